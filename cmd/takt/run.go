package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

var runCommand = command{
	name:    "run",
	summary: "run a workload on the real executor",
	usage:   "FILE [flags]",
	help: `Runs the workload in FILE on the real executor. Each callback burns its wcet as CPU time.
Prints each root's response times and each path's latency. Ctrl-C prints the results so far.`,
	example: `takt run examples/workloads/autoware.yaml --duration 5s
sudo takt run examples/workloads/many-to-many-90.yaml --cpu 1 --policy edf --json`,
	setup: func(flags *pflag.FlagSet) action {
		f := declareRunFlags(flags, false, 10*time.Second)
		f.realtime, f.metrics = declareRealtimeFlags(flags), metricsFlag(flags)
		return f.run
	},
}

// runFlags are the flags of run and sim.
type runFlags struct {
	simulate bool
	policy   *string
	duration *time.Duration
	json     *bool
	schedule *string
	trace    *string
	report   *string

	// Of run only.
	realtime realtimeFlags
	metrics  *string
}

func declareRunFlags(flags *pflag.FlagSet, simulate bool, duration time.Duration) *runFlags {
	f := &runFlags{simulate: simulate}
	const span = "release jobs for this `time`, then finish what waits"
	if simulate {
		f.policy, f.duration = policyFlag(flags, workload.WaitSet), durationFlag(flags, duration, span)
	} else {
		f.policy, f.duration = policyFlag(flags), endlessDurationFlag(flags, duration, span)
	}
	f.json = flags.Bool("json", false, "print the results as JSON")
	f.schedule = pathFlag(flags, "schedule", "write a row for each callback run to this CSV `file`")
	f.trace = pathFlag(flags, "trace", "write the newest callback runs to this JSON `file`, for Perfetto")
	f.report = pathFlag(flags, "report", "write the results, the schedule and the graph to this HTML `file`")
	return f
}

func (f *runFlags) run(ctx context.Context, con console, args []string) (err error) {
	options := workload.RunOptions{Policy: *f.policy, Duration: *f.duration, Simulate: f.simulate}
	label := "simulating"
	if !f.simulate {
		label, options.OnStart = "running", func(mode executor.Mode) { con.warn("%v", brief(mode)) }
		if options.Realtime, err = f.realtime.settings(); err != nil {
			return err
		}
	}
	w, err := loadWorkload(args)
	if err != nil {
		return err
	}
	if err := checkOutputs(args[0], map[string]string{"schedule": *f.schedule, "trace": *f.trace, "report": *f.report}); err != nil {
		return err
	}
	var schedule *output
	if *f.schedule != "" {
		schedule = createOutput(con, "schedule", *f.schedule)
		options.Schedule = schedule
	}
	defer func() { err = errors.Join(err, schedule.Close()) }()
	runner, err := workload.NewRunner(w, options)
	if err != nil {
		return inputError{err}
	}
	if !f.simulate && *f.metrics != "" {
		stop, err := serveMetrics(con, *f.metrics, runner.Executor())
		if err != nil {
			return err
		}
		defer stop()
	}
	traced, err := startTrace(con, *f.trace, runner)
	if err != nil {
		return err
	}
	page := startReport(con, *f.report, args[0], w)
	page.follow(runner)
	defer func() { err = errors.Join(err, traced.finish(con), page.finish()) }()

	result, err := execute(ctx, con, runner, label, options.Duration)
	if result == nil {
		return err
	}
	page.add(result)
	if *f.json {
		return errors.Join(err, con.printJSON(result))
	}
	printResult(con.out, result)
	return err
}

// brief leaves out a mode's note, which the executor logs itself.
func brief(mode executor.Mode) executor.Mode {
	mode.Note = ""
	return mode
}
