package main

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/cmd/takt/internal/doctor"
)

func TestSimPrintsJSON(t *testing.T) {
	r := runTakt(t, "sim", "--policy", "FIFO", example("autoware"), "--json", "--duration=6 s").expect(0, "{", "").result()
	if hot := r.Paths[0]; r.Policy != "fifo" || *r.Realtime || len(r.Roots) != 7 || hot.Name != "hot_path" || hot.Samples != 60 || hot.Latency["max"] != 56_110_000 {
		t.Errorf("%+v", r)
	}
}

func TestTheWaitSetLosesARelease(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.csv")
	tau1 := runTakt(t, "sim", example("three-timers"), "--policy", "waitset", "--duration", "30ms", "--schedule", path, "--json").expect(0, "{", "").result().Roots[0]
	if tau1.Name != "tau1" || tau1.Jobs != 2 || tau1.Dropped != 1 || tau1.Misses != 1 || tau1.StartDelay["max"] != 13e6 ||
		!maps.Equal(tau1.Response, map[string]int64{"p50": 3e6, "p99": 16e6, "p99_7": 16e6, "max": 16e6}) {
		t.Errorf("%+v", tau1)
	}
	const want = `start_ns,end_ns,callback,root,job
0,3000000,tau1,tau1,0
3000000,13000000,tau2,tau2,0
13000000,23000000,tau3,tau3,0
23000000,26000000,tau1,tau1,1
`
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%v\n%s", err, got)
	}
}

func TestSimPrintsTables(t *testing.T) {
	file := tempFile(t, `
callbacks:
  - {name: scan, period: 10ms, wcet: 1500us, publishes: [a, b]}
  - {name: never, period: 1s, phase: 1s, wcet: 1ms}
  - {name: slow, subscribes: [a, b], depth: 1, wcet: 5ms}
paths: [{name: all, from: [scan], to: slow}]`)
	runTakt(t, "sim", file, "--duration", "30ms", "--policy", "waitset").expect(0, `Simulated 30ms under waitset; the core was 100.0% busy.

RESPONSE  JOBS  MISSED  DROPPED     DEADLINE        P50        P99      P99.7        MAX
scan         3       3        0    10.000 ms  13.000 ms  14.500 ms  14.500 ms  14.500 ms
never        0       0        0  1000.000 ms          -          -          -          -

START DELAY       P50       P99     P99.7       MAX
scan         1.500 ms  3.000 ms  3.000 ms  3.000 ms
never               -         -         -         -

PATH LATENCY  SAMPLES       P50        P99      P99.7        MAX
all                 6  9.500 ms  14.500 ms  14.500 ms  14.500 ms
`, "")
}

func TestRunSaysItsMode(t *testing.T) {
	r := runTakt(t, "run", example("three-timers"), "--duration", "60ms", "--json").expect(0, "{", "ordinary scheduling").result()
	if tau2 := r.Roots[1]; *r.Realtime || r.Interrupted || tau2.Jobs != 2 || tau2.Response["p50"] < 13e6 {
		t.Errorf("%+v", r)
	}
}

func TestCtrlCPrintsTheResultsSoFar(t *testing.T) {
	for name, progress := range map[string]string{"run": "running: ", "sim": "simulating: "} {
		p := newProcess(t, nil, name, tempFile(t, "callbacks: [{name: a, period: 10ms, wcet: 1ms}]"), "--duration", "80000h", "--json").start()
		if rest := p.await(progress); !strings.Contains(rest, "of 80000h0m0s") {
			t.Errorf("the progress reads %q", rest)
		}
		if r := p.interrupt().expect(0, "{", "").result(); !r.Interrupted || r.Roots[0].Jobs == 0 {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestRunForeverEndsAtSIGTERM(t *testing.T) {
	p := newProcess(t, nil, "run", tempFile(t, "callbacks: [{name: a, period: 10ms, wcet: 0s}]"), "--duration", "forever").start()
	p.await("running: ")
	if err := p.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if p.wait().expect(0, "Jobs left unfinished", ""); !regexp.MustCompile(`\na +[1-9]`).MatchString(p.stdout) || strings.Contains(p.stdout, "asked for") {
		t.Error(p.stdout)
	}
}

func TestARepeatedSignalKeepsTheResults(t *testing.T) {
	p := newProcess(t, nil, "run", tempFile(t, "callbacks: [{name: a, period: 1s, wcet: 1h}]"), "--duration", "forever").start()
	p.await("running: ")
	for first := time.Now(); time.Since(first) < signalGrace/4; time.Sleep(time.Millisecond) {
		_ = p.Process.Signal(os.Interrupt) // it may have ended
	}
	p.wait().expect(0, "Jobs left unfinished", "")
}

func TestResultsOutliveAFailedSchedule(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "absent", "out.csv")
	for _, name := range []string{"run", "sim"} {
		runTakt(t, name, example("three-timers"), "--duration", "30ms", "--schedule", missing).
			expect(1, "tau3", "cannot write the schedule to "+missing+": no such file or directory")
	}
}

func TestFullDisk(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skipf("no device stands for a full disk: %v", err)
	}
	defer func() { _ = full.Close() }()
	for _, name := range []string{"run", "sim"} {
		runTakt(t, name, example("three-timers"), "--duration", "30ms", "--schedule", full.Name()).
			expect(1, "tau3", "cannot write the schedule to /dev/full: no space left on device")
	}
	endless := newProcess(t, nil, "run", example("three-timers"), "--duration", "forever", "--schedule", full.Name()).start()
	endless.await("going on without the schedule")
	endless.interrupt().expect(1, "tau3", "cannot write the schedule")

	p := newProcess(t, nil, "sim", example("three-timers"), "--json")
	p.Stdout = full
	p.start().wait().expect(1, "", "cannot print the results")
}

func TestAnAbsentCoreIsAFailure(t *testing.T) {
	for _, args := range [][]string{{"run", example("three-timers")}, {"demo"}} {
		newProcess(t, killTimeout(t), append(args, "--cpu", "900")...).start().wait().expect(1, "", "real-time scheduling is unavailable")
	}
}

func TestRunOnRealtimeThreads(t *testing.T) {
	cpu := strconv.Itoa(doctor.DefaultCPU())
	p := newProcess(t, killTimeout(t), "run", example("many-to-many-50"), "--cpu", cpu, "--rt-priority", "12", "--duration", "100ms", "--json").start().wait()
	if p.status == 1 && strings.Contains(p.stderr, "real-time scheduling is unavailable") {
		t.Skip(p.stderr)
	}
	if r := p.expect(0, "{", "SCHED_FIFO 12 on CPU "+cpu).result(); !*r.Realtime || r.Roots[0].Jobs != 4 {
		t.Errorf("%+v", r)
	}
}
