package doctor

import (
	"context"
	"errors"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// wakeupPeriod is the measuring timer's. A start that is later still is worth a warning.
const wakeupPeriod = time.Millisecond

// Wakeup is how late an otherwise idle executor started a timer's callback.
type Wakeup struct {
	Realtime   bool          `json:"realtime"` // false if it had to be measured on an ordinary thread
	Period     time.Duration `json:"period_ns"`
	Samples    uint64        `json:"samples"`
	StartDelay Quantiles     `json:"start_delay_ns"`
}

// Quantiles sum up a distribution of times.
type Quantiles struct {
	P50  time.Duration `json:"p50"`
	P99  time.Duration `json:"p99"`
	P997 time.Duration `json:"p99_7"`
	Max  time.Duration `json:"max"`
}

// trial is the outcome of running the executor.
type trial struct {
	refusal error // why it could not run in real time
	program program
	mode    executor.Mode
	wakeup  Wakeup
}

// runTrial runs the executor in real time, or without if that is refused.
func runTrial(ctx context.Context, options Options) (trial, error) {
	t, err := measure(ctx, &executor.Realtime{CPU: options.CPU, Priority: options.Priority}, options.Duration)
	if refusal := err; errors.Is(refusal, executor.ErrRealtime) {
		t, err = measure(ctx, nil, options.Duration)
		t.refusal = refusal
	}
	t.program = thisProgram()
	return t, err
}

func measure(ctx context.Context, realtime *executor.Realtime, duration time.Duration) (trial, error) {
	var t trial
	// The depth keeps the releases that fall in a stall of 10 s, so the tail is not lost.
	timer := workload.Callback{Name: "wakeup", Period: wakeupPeriod, Depth: 10_000}
	runner, err := workload.NewRunner(&workload.Workload{Callbacks: []workload.Callback{timer}},
		workload.RunOptions{Duration: duration, Realtime: realtime, OnStart: func(mode executor.Mode) { t.mode = mode }})
	if err != nil {
		return t, err
	}
	result, err := runner.Run(ctx)
	if err != nil {
		return t, err
	}
	d := &result.Roots[0].StartDelay
	if d.Count() == 0 {
		return t, errors.New("interrupted before the first wake-up")
	}
	t.wakeup = Wakeup{Realtime: t.mode.Realtime, Period: wakeupPeriod, Samples: d.Count(),
		StartDelay: Quantiles{P50: d.Quantile(0.5), P99: d.Quantile(0.99), P997: d.Quantile(0.997), Max: d.Max()}}
	return t, nil
}

func checkWakeup(m *machine) Finding {
	w := m.trial.wakeup
	d := w.StartDelay
	finding := found(OK, "a %v timer started late by %v (median), %v (p99) and %v (worst of %d)",
		w.Period, d.P50.Round(time.Microsecond), d.P99.Round(time.Microsecond), d.Max.Round(time.Microsecond), w.Samples)
	if !w.Realtime {
		finding.Detail += ", without real-time priority"
	}
	if d.Max <= w.Period {
		return finding
	}
	finding.Status = Warn
	return finding.remedy("follow the other remedies and measure again; `rtla timerlat` finds what delays a core, " +
		"and in a virtual machine it is often the host")
}
