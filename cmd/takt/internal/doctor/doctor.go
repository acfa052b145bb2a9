// Package doctor judges whether a machine is fit to run a real-time executor.
// It reads /proc and /sys, tries the executor itself, and changes nothing.
package doctor

import (
	"context"
	"io/fs"
	"os"
	"time"
)

// defaultPriority is the executor's.
const defaultPriority = 70

// Options say what to examine.
type Options struct {
	CPU      int           // the executor's core, or [DefaultCPU] if negative
	Priority int           // its SCHED_FIFO priority, or the executor's default if not positive
	Duration time.Duration // how long to measure wake-ups
}

// DefaultCPU returns the best core for an executor: the last isolated one in
// the cpuset, or else the last that the process may use.
func DefaultCPU() int { return (&machine{root: os.DirFS("/")}).defaultCPU() }

// Examine checks this machine. It blocks for the duration, or until ctx is
// done, and reports what it measured until then.
func Examine(ctx context.Context, options Options) (*Report, error) {
	return examine(ctx, os.DirFS("/"), runTrial, options)
}

func examine(ctx context.Context, root fs.FS, try func(context.Context, Options) (trial, error), options Options) (*Report, error) {
	m := &machine{root: root, Options: options}
	if m.CPU < 0 {
		m.CPU = m.defaultCPU()
	}
	if m.Priority <= 0 {
		m.Priority = defaultPriority
	}
	var err error
	if m.trial, err = try(ctx, m.Options); err != nil {
		return nil, err
	}
	report := &Report{CPU: m.CPU, Priority: m.Priority, Wakeup: m.trial.wakeup}
	for _, c := range checks {
		finding := found(Unknown, "not checked, for want of CPU %d", m.CPU)
		if !c.ofCore || !m.cpuAbsent() {
			finding = c.run(m)
		}
		finding.Check = c.name
		report.Findings = append(report.Findings, finding)
	}
	report.Verdict = report.verdict()
	return report, nil
}

// The names are part of the JSON format.
var checks = []struct {
	name   string
	run    func(*machine) Finding
	ofCore bool // it means nothing if the core is absent
}{
	{"kernel", checkKernel, false},
	{"cpus", checkCPUs, false},
	{"priority", checkPriority, false},
	{"memlock", checkMemlock, false},
	{"isolation", checkIsolation, true},
	{"tick", checkTick, true},
	{"interrupts", checkInterrupts, true},
	{"governor", checkGovernor, true},
	{"throttling", checkThrottling, false},
	{"thermal", checkThermal, false},
	{"power", checkPower, false},
	{"cgroup", checkCgroup, false},
	{"arch", checkArch, false},
	{"runtime", checkRuntime, false},
	{"wakeup", checkWakeup, false},
}
