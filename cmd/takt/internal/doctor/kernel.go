package doctor

import (
	"fmt"
	"slices"
	"strings"
)

func checkKernel(m *machine) Finding {
	release := m.read("proc/sys/kernel/osrelease")
	if release == "" {
		return found(Fail, "/proc does not describe a Linux kernel").remedy("run on Linux, with /proc mounted")
	}
	build := strings.Fields(m.read("proc/sys/kernel/version"))
	var preemption string
	switch {
	case slices.Contains(build, "PREEMPT_RT") || m.read("sys/kernel/realtime") == "1":
		return found(OK, "Linux %s with PREEMPT_RT", release)
	case slices.Contains(build, "PREEMPT") || slices.Contains(strings.Fields(m.read("proc/cmdline")), "preempt=full"):
		preemption = "interrupt handlers and locked kernel code can delay the worker"
	default:
		preemption = "any long system call on the core may delay the worker"
	}
	finding := found(Warn, "Linux %s without PREEMPT_RT: %s", release, preemption)
	switch {
	case !m.isPi():
		return finding.remedy("install your distribution's PREEMPT_RT kernel")
	case m.field("etc/os-release", "ID=") == "ubuntu":
		return finding.remedy("with Ubuntu Pro on 24.04, run `sudo pro enable realtime-kernel --variant=raspi` and reboot")
	}
	return finding.remedy("install linux-image-rpi-v8-rt, set kernel=kernel8_rt.img in config.txt and reboot")
}

// leastRealtimeShare is the part of a core below which a budget is worth a warning.
const leastRealtimeShare = 0.9

// checkThrottling takes a reserve for ordinary threads as healthy: it costs a
// schedulable node nothing, and lets the kernel's own threads outlive a runaway.
func checkThrottling(m *machine) Finding {
	runtime, okRuntime := m.number("proc/sys/kernel/sched_rt_runtime_us")
	period, okPeriod := m.number("proc/sys/kernel/sched_rt_period_us")
	if !okRuntime || !okPeriod || period <= 0 {
		return found(Unknown, "the kernel does not show its real-time throttling")
	}
	const restore = "run `sudo sysctl kernel.sched_rt_period_us=1000000 kernel.sched_rt_runtime_us=950000`, and check /etc/sysctl.d"
	off := runtime < 0 || runtime >= period
	switch {
	case runtime == 0:
		return found(Fail, "real-time threads are given no time").remedy(restore)
	case !off && float64(runtime) < leastRealtimeShare*float64(period):
		return found(Warn, "real-time threads may be held to %.0f%% of a core", 100*float64(runtime)/float64(period)).remedy(restore)
	case m.hasFairServer() && (off || !m.hasGroupThrottling()):
		return found(OK, "the kernel's fair server interrupts the worker only for an ordinary thread that starves on its core")
	case off && m.listsCPU(cpuDir+"isolated"):
		return found(OK, "off: a callback that never returns holds CPU %d for good", m.CPU)
	case off:
		return found(Warn, "off, and CPU %d is shared: a busy worker starves whatever else is there", m.CPU).
			remedy("isolate the core, or %s", restore)
	}
	return found(OK, "on: a worker that is busy for %v of %v is stopped for the rest", micros(runtime), micros(period))
}

// hasFairServer reports Linux 6.12 or later, where the fair server has taken
// over from throttling except for real-time control groups.
func (m *machine) hasFairServer() bool {
	var major, minor int
	_, err := fmt.Sscanf(m.read("proc/sys/kernel/osrelease"), "%d.%d", &major, &minor)
	return err == nil && (major > 6 || major == 6 && minor >= 12)
}

func (m *machine) hasGroupThrottling() bool {
	return len(m.glob("sys/fs/cgroup/cpu*/cpu.rt_runtime_us")) > 0
}
