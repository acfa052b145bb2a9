package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// files maps paths to contents. The content "" removes a file.
type files map[string]string

const (
	status     = "proc/self/status"
	limits     = "proc/self/limits"
	release    = "proc/sys/kernel/osrelease"
	build      = "proc/sys/kernel/version"
	rtRuntime  = "proc/sys/kernel/sched_rt_runtime_us"
	model      = "sys/firmware/devicetree/base/model"
	isolated   = cpuDir + "isolated"
	cpufreq    = cpuDir + "cpu3/cpufreq/scaling_"
	zone       = "sys/class/thermal/thermal_zone0/"
	alarm      = "sys/class/hwmon/hwmon1/in0_lcrit_alarm"
	ethernet   = "proc/irq/28/effective_affinity_list"
	groups     = "proc/self/cgroup"
	mounts     = "proc/self/mountinfo"
	slice      = "sys/fs/cgroup/system.slice/"
	service    = slice + "node.service/"
	userLimits = "Max locked memory         8388608              8388608              bytes\nMax realtime priority     70    99\n"
	rootStatus = "CapEff:\t000001ffffffffff\nCpus_allowed_list:\t0-2\n"
)

// tunedPi is written after the kernel's formats; it was not captured from a Pi.
var tunedPi = files{
	status:                               "CapEff:\t0000000000000000\nCpus_allowed:\t7\nCpus_allowed_list:\t0-2\n",
	limits:                               "Max locked memory         unlimited   unlimited   bytes\nMax realtime priority     99    99\n",
	release:                              "6.6.74-rt48-v8\n",
	build:                                "#1 SMP PREEMPT_RT Mon Jan 27 12:00:00 UTC 2025\n",
	rtRuntime:                            "950000\n",
	"proc/sys/kernel/sched_rt_period_us": "1000000\n",
	model:                                "Raspberry Pi 4 Model B Rev 1.4\x00",
	cpuDir + "online":                    "0-3\n",
	isolated:                             "3\n",
	cpuDir + "nohz_full":                 "3\n",
	cpufreq + "governor":                 "performance\n",
	cpufreq + "min_freq":                 "600000\n",
	cpufreq + "max_freq":                 "1800000\n",
	zone + "type":                        "cpu-thermal\n",
	zone + "temp":                        "48686\n",
	zone + "trip_point_0_type":           "critical\n",
	zone + "trip_point_0_temp":           "110000\n",
	zone + "trip_point_1_type":           "active\n",
	zone + "trip_point_1_temp":           "45000\n",
	"sys/class/hwmon/hwmon0/name":        "cpu_thermal\n",
	"sys/class/hwmon/hwmon1/name":        "rpi_volt\n",
	alarm:                                "0\n",
	"proc/interrupts": `           CPU0       CPU1       CPU2       CPU3
 11:     901234     801234     701234       1234     GICv2  30 Level     arch_timer
 28:      51234          0          0         17     GICv2 189 Level     eth0
 29:          0          0          0          0     GICv2 190 Level     mmc1
IPI0:      1234       1234       1234         12       Rescheduling interrupts
Err:          0
`,
	groups:                                "0::/system.slice/node.service\n",
	mounts:                                "23 1 179:2 / / rw - ext4 /dev/root rw\n30 23 0:26 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw,nsdelegate\n",
	slice + "cpu.max":                     "max 100000\n",
	"sys/fs/cgroup/cpuset.cpus.effective": "0-3\n",
	"proc/irq/11/effective_affinity_list": "\n",
	"proc/irq/11/smp_affinity_list":       "0-3\n",
	ethernet:                              "0\n",
	"proc/irq/28/smp_affinity_list":       "0-3\n",
	"proc/irq/29/effective_affinity_list": "3\n",
}

func wakeupUpTo(worst time.Duration, realtime bool) Wakeup {
	return Wakeup{Realtime: realtime, Period: time.Millisecond, Samples: 2000, StartDelay: Quantiles{P50: 20_000, P99: 40_000, P997: 50_000, Max: worst}}
}

var (
	granted  = trial{mode: executor.Mode{Realtime: true, MemoryLocked: true}, wakeup: wakeupUpTo(time.Millisecond, true)}
	unlocked = trial{mode: executor.Mode{Realtime: true, Note: "mlockall: denied"}}
	refused  = trial{refusal: errors.New("widen the cpuset"), wakeup: wakeupUpTo(1001*time.Microsecond, false)}
)

func examineFake(t *testing.T, cpu int, outcome trial, layers ...files) *Report {
	t.Helper()
	all, root := files{}, fstest.MapFS{}
	for _, layer := range layers {
		maps.Copy(all, layer)
	}
	for path, text := range all {
		if text != "" {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	if outcome.program.arch == "" {
		outcome.program = program{arch: "arm64", goVersion: "go1.26.1"}
	}
	try := func(context.Context, Options) (trial, error) { return outcome, nil }
	report, err := examine(t.Context(), root, try, Options{CPU: cpu})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range report.Findings {
		if needsRemedy := f.Status == Warn || f.Status == Fail; needsRemedy != (f.Remedy != "") || strings.Contains(f.Detail+f.Remedy, "%!") {
			t.Errorf("malformed finding %+v", f)
		}
	}
	return report
}

func TestFindings(t *testing.T) {
	const plain = "#1 SMP PREEMPT Debian 1:6.6.74-1+rpt1"
	const (
		vendorRule = "usr/lib/udev/rules.d/60-ondemand-governor.rules"
		setsTo     = `SUBSYSTEM=="cpu", ATTR{cpufreq/scaling_governor}=`
	)
	built := func(arch string, lack rt.Lack) trial { return trial{program: program{arch, "go1.99", lack}} }
	// A container under version 1 sees the host's name for its group, and only that group mounted.
	const v1 = "sys/fs/cgroup/cpu,cpuacct/"
	container := func(name, value string) files {
		return files{
			groups: "3:cpuset:/docker/a\\x2db\n2:cpu,cpuacct:/docker/a\\x2db\n0::/\n",
			mounts: tunedPi[mounts] + "40 30 0:31 /docker/a\\134x2db /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n" +
				"41 30 0:30 /docker/a /elsewhere ro - cgroup cgroup rw,cpu,cpuacct\n" +
				"42 30 0:30 /docker/a\\134x2db /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n",
			v1 + "cpu.cfs_period_us": "100000", v1 + "cpu.rt_period_us": "1000000", name: value,
		}
	}
	noBudget := container(v1+"cpu.rt_runtime_us", "0")
	unthrottled := maps.Clone(noBudget)
	unthrottled[rtRuntime] = "-1"
	for _, c := range []struct {
		check   string
		change  files
		outcome trial
		status  Status
		text    string
	}{
		{"kernel", files{build: plain}, granted, Warn, "linux-image-rpi-v8-rt"},
		{"kernel", files{build: plain, "etc/os-release": "VERSION_ID=24\nID=ubuntu\n"}, granted, Warn, "--variant=raspi"},
		{"kernel", files{build: plain, "sys/kernel/realtime": "1\n"}, granted, OK, "with PREEMPT_RT"},
		{"kernel", files{build: "#1 SMP PREEMPT_DYNAMIC", model: ""}, granted, Warn, "long system call"},
		{"kernel", files{build: "#1 SMP PREEMPT_DYNAMIC", "proc/cmdline": "ro preempt=full"}, granted, Warn, "interrupt handlers"},
		{"cpus", files{status: "Cpus_allowed_list:\t3\n"}, refused, Fail, "taskset"},
		{"cpus", files{status: "Cpus_allowed_list:\t3-63\n"}, refused, Fail, "only one"},
		{"cpus", files{cpuDir + "online": "0-2\n"}, refused, Fail, "one of 0-2"},
		{"priority", files{limits: userLimits}, refused, Fail, "limit is 70, and priority 70 needs 71"},
		{"priority", files{limits: userLimits, model: ""}, refused, Fail, "limits.d"},
		{"priority", files{limits: userLimits, status: rootStatus}, refused, Fail, "widen the cpuset"},
		{"priority", files{cpuDir + "online": "0-2\n"}, refused, Unknown, "not tried"},
		{"memlock", files{limits: userLimits}, unlocked, Warn, "8192 KiB"},
		{"memlock", files{limits: userLimits}, refused, Warn, "LimitMEMLOCK=infinity"},
		{"memlock", files{limits: userLimits, status: rootStatus}, refused, OK, "allow"},
		{"memlock", nil, refused, OK, "allow"},
		{"memlock", nil, unlocked, Warn, "mlockall: denied"},
		{"isolation", files{isolated: "\n"}, granted, Warn, "takt-pi-setup --cpu 3"},
		{"isolation", files{isolated: "\n", model: ""}, granted, Warn, "isolcpus=managed_irq,domain,3"},
		{"isolation", files{cpuDir + "online": "0-2\n", isolated: "\n"}, refused, Unknown, "for want of CPU 3"},
		{"governor", files{cpufreq + "governor": "ondemand\n", isolated: "2-3\n"}, granted, Warn, "takt-pi-setup --cpu 2,3`"},
		{"isolation", files{isolated: "1-2\n"}, granted, Warn, "--cpu 2"},
		{"isolation", files{cpuDir + "cpu3/topology/thread_siblings_list": "1,3\n"}, granted, Warn, "CPU 1 is a thread"},
		{"tick", files{cpuDir + "nohz_full": "  (null)\n", model: ""}, granted, Warn, "nohz_full=3 rcu_nocbs=3"},
		{"tick", files{cpuDir + "nohz_full": "", "proc/cmdline": "nohz_full=3"}, granted, OK, "ignores nohz_full"},
		{"interrupts", files{ethernet: "3\n"}, granted, Warn, "CPU 3: 28 (eth0) "},
		{"interrupts", files{ethernet: ""}, granted, Warn, "eth0"},
		{"governor", files{cpufreq + "governor": "ondemand\n"}, granted, Warn, "ondemand"},
		{"governor", files{cpufreq + "governor": "ondemand\n", cpufreq + "min_freq": "1800000"}, granted, OK, "1800 MHz"},
		{"throttling", nil, granted, OK, "950ms of 1s"},
		{"throttling", files{rtRuntime: "-1"}, granted, OK, "off"},
		{"throttling", files{rtRuntime: "-1", isolated: "\n"}, granted, Warn, "starves"},
		{"throttling", files{rtRuntime: "500000"}, granted, Warn, "50%"},
		{"throttling", files{rtRuntime: "0"}, granted, Fail, "sysctl"},
		{"throttling", files{release: "6.12.47+rpt-rpi-v8"}, granted, OK, "fair server"},
		{"throttling", files{release: "7.0.1", "sys/fs/cgroup/cpu/cpu.rt_runtime_us": "950000"}, granted, OK, "950ms"},
		{"thermal", files{zone + "temp": "70000"}, granted, OK, "limit is 80"},
		{"thermal", files{zone + "temp": "70100"}, granted, Warn, "70.1 °C"},
		{"thermal", files{zone + "temp": "80000"}, granted, Fail, "fan"},
		{"thermal", files{zone + "temp": "80000", model: ""}, granted, OK, "limit is 110"},
		{"thermal", files{"sys/class/thermal/thermal_zone1/temp": "75000"}, granted, Warn, "75.0"},
		{"power", files{alarm: "1\n"}, granted, Fail, "5.1 V"},
		{"governor", files{vendorRule: setsTo + `"ondemand"`}, granted, Warn, "60-ondemand-governor.rules sets ondemand"},
		{"governor", files{vendorRule: setsTo + `"ondemand"`, "etc/udev/rules.d/99-takt.rules": setsTo + `"performance"`}, granted, OK, "performance"},
		{"governor", files{vendorRule: setsTo + `"ondemand"`, "etc/udev/rules.d/10-mine.rules": setsTo + `"performance"`}, granted, Warn, "takt-pi-setup"},
		{"governor", files{vendorRule: setsTo + `"ondemand"`, "etc/udev/rules.d/60-ondemand-governor.rules": "\n"}, granted, OK, "performance"},
		{"governor", files{vendorRule: "# " + setsTo + "\"ondemand\"\n" + setsTo + `="powersave"`}, granted, OK, "performance"},
		{"cgroup", nil, granted, OK, "no cpuset"},
		{"cgroup", files{mounts: ""}, granted, Unknown, "not mounted"},
		{"cgroup", files{groups: "0::/../other"}, granted, Unknown, "not mounted"},
		{"cgroup", files{service + "cpu.max": "50000 100000"}, granted, Warn, "50ms in 100ms"},
		{"cgroup", files{service + "cpu.max": "200000 100000", slice + "cpu.max": "10000 10000"}, granted, Warn, "system.slice) stops the ordinary threads once they have run for 10ms in 10ms"},
		{"cgroup", files{service + "cpu.max": "300000 100000"}, granted, OK, "no cpuset"},
		{"cgroup", files{groups: "0::/", "sys/fs/cgroup/cpu.max": "150000 100000"}, granted, Warn, "--cpus"},
		{"cgroup", files{slice + "cpuset.cpus.effective": "0-1"}, refused, Fail, "0-1, without CPU 3"},
		{"cgroup", files{service + "cpuset.cpus.effective": "3", service + "cpu.max": "1000 100000"}, refused, Fail, "CPU 3 alone; the cgroup's CPU quota"},
		{"cgroup", nil, refused, Warn, "CONFIG_RT_GROUP_SCHED"},
		{"cgroup", files{limits: userLimits}, refused, OK, "no cpuset"},
		{"cgroup", files{slice + "cpu.max": ""}, refused, OK, "no cpuset"},
		{"cgroup", container(v1+"cpu.cfs_quota_us", "-1"), granted, OK, "no cpuset"},
		{"cgroup", container(v1+"cpu.cfs_quota_us", "20000"), granted, Warn, "20ms in 100ms"},
		{"cgroup", container("sys/fs/cgroup/cpuset/cpuset.effective_cpus", "0,2"), refused, Fail, "--cpuset-cpus"},
		{"cgroup", container(v1+"cpu.rt_runtime_us", "950000"), granted, OK, "no cpuset"},
		{"cgroup", container(v1+"cpu.rt_runtime_us", "200000"), granted, Warn, "200ms of 1s"},
		{"cgroup", noBudget, refused, Fail, "--cpu-rt-runtime"},
		{"cgroup", unthrottled, granted, OK, "no cpuset"},
		{"priority", noBudget, refused, Unknown, "real-time budget"},
		{"priority", files{slice + "cpuset.cpus.effective": "0-1"}, refused, Unknown, "not tried"},
		{"isolation", files{isolated: "1", slice + "cpuset.cpus.effective": "2-3"}, granted, Warn, "isolated CPU 1 to the cpuset"},
		{"arch", nil, built("arm", rt.Lack{}), Warn, "32-bit build (arm): every hop between callbacks allocates"},
		{"arch", nil, built("riscv64", rt.Lack{}), Warn, "on riscv64 every hop"},
		{"arch", files{"lib/ld-linux-armhf.so.3": "ELF"}, granted, Warn, "system is 32-bit"},
		{"arch", files{"lib/ld-linux-armhf.so.3": "ELF", "lib/ld-linux-aarch64.so.1": "ELF"}, granted, OK, "arm64"},
		{"runtime", nil, granted, OK, "go1.26.1"},
		{"runtime", nil, built("arm64", rt.Lack{Measures: rt.CollectorPauses, Why: "because"}), Warn, "go1.99, does not shorten the collector's pauses because"},
		{"runtime", nil, built("arm64", rt.Lack{Measures: rt.TimeSlice | rt.CollectorPauses, Why: "because"}), Warn, "time slice or shorten"},
		{"wakeup", nil, refused, Warn, "1.001ms (worst of 2000), without real-time priority"},
	} {
		findings := examineFake(t, 3, c.outcome, tunedPi, c.change).Findings
		f := findings[slices.IndexFunc(findings, func(f Finding) bool { return f.Check == c.check })]
		if f.Status != c.status || !strings.Contains(f.Detail+" "+f.Remedy, c.text) {
			t.Errorf("with %q:\n got %+v\nwant %s and %q", c.change, f, c.status, c.text)
		}
	}
}

func TestVerdictIsTheWorstFinding(t *testing.T) {
	if r := examineFake(t, 3, granted, tunedPi); r.checksWith(Unknown) != "" {
		t.Errorf("a tuned Pi tells everything:\n%s", r)
	}
	for _, c := range []struct {
		change  files
		verdict Verdict
		last    string
	}{
		{nil, Fit, "Fit for real time on CPU 3.\n"},
		{files{alarm: ""}, Fit, "Fit for real time on CPU 3.\n"},
		{files{build: "#1", ethernet: "3"}, Usable, "see: kernel, interrupts.\n"},
		{files{build: "#1", alarm: "1"}, Unfit, "Fix: power.\n"},
	} {
		if r := examineFake(t, 3, granted, tunedPi, c.change); r.Verdict != c.verdict || !strings.HasSuffix(r.String(), c.last) {
			t.Errorf("with %q: want %s, got %s\n%s", c.change, c.verdict, r.Verdict, r)
		}
	}
}

func TestDefaultCPU(t *testing.T) {
	for list, want := range map[string]int{"3": 3, "1": 1, "1,3": 3, "\n": 2} {
		if got := examineFake(t, anyCPU, granted, tunedPi, files{isolated: list}).CPU; got != want {
			t.Errorf("isolated %q: CPU %d, want %d", list, got, want)
		}
	}
	if got := examineFake(t, anyCPU, granted, tunedPi, files{isolated: "2-3", service + "cpuset.cpus.effective": "0-2"}).CPU; got != 2 {
		t.Errorf("CPU %d, want the last isolated one in the cpuset", got)
	}
}

func TestNoProcIsUnfitAndClaimsNothingOfTheMachine(t *testing.T) {
	if r := examineFake(t, anyCPU, refused); r.Verdict != Unfit || r.checksWith(OK) != "arch, runtime" {
		t.Error(r)
	}
}

// examineFake checks that each finding is still well formed.
func TestAnyFileMayBeMissingOrGarbled(t *testing.T) {
	for path := range tunedPi {
		for _, text := range []string{"", "\n", "x", "-", "9-1", "-5", "0-99999999999", "CPU3\n\n:\n1: 2"} {
			examineFake(t, anyCPU, refused, tunedPi, files{path: text})
		}
	}
}

func TestTextWrapsUnderItsColumn(t *testing.T) {
	r := Report{Verdict: Usable, CPU: 1, Findings: []Finding{{"tick", Warn, strings.Repeat("123456789 ", 9), "do this"}}}
	want := "warn    tick       " + strings.Repeat(" 123456789", 8) + "\n" +
		"                    123456789\n" +
		"                    -> do this\n\n" +
		"Usable for real time on CPU 1. For less latency see: tick.\n"
	if got := r.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestJSONFormat(t *testing.T) {
	r := examineFake(t, 3, granted, tunedPi, files{cpufreq + "governor": "x", model: ""})
	r.Findings = []Finding{r.Findings[4], {"governor", Warn, "d", "r"}}
	const want = `{"verdict":"usable","cpu":3,"priority":70,"findings":[{"check":"isolation","status":"ok","detail":"CPU 3 is isolated"},` +
		`{"check":"governor","status":"warn","detail":"d","remedy":"r"}],"wakeup":{"realtime":true,"period_ns":1000000,"samples":2000,` +
		`"start_delay_ns":{"p50":20000,"p99":40000,"p99_7":50000,"max":1000000}}}`
	if got, err := json.Marshal(r); err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}
