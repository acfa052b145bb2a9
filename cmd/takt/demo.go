package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/cmd/takt/internal/doctor"
	"github.com/takt-rt/takt/examples/workloads"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

var demoCommand = command{
	name:    "demo",
	summary: "run the Autoware graph under fifo and rm, and prove its hot path",
	usage:   "[flags]",
	help: `Runs the graph of the Autoware reference system twice: in order of arrival (fifo), as ROS 2's events
executor does, and by rate-monotonic priority (rm). Prints the latency from LiDAR to the collision
estimator under each, and its proved bound. It uses real-time threads if it may;
with --cpu it fails without them.`,
	example: "takt demo",
	setup: func(flags *pflag.FlagSet) action {
		d := &demo{duration: durationFlag(flags, 3*time.Second, "run each policy for this `time`")}
		d.flags = declareRealtimeFlags(flags)
		return d.run
	},
}

type demo struct {
	duration *time.Duration
	flags    realtimeFlags
	realtime *executor.Realtime
	optional bool // whether it may do without realtime
}

func (d *demo) run(ctx context.Context, con console, args []string) error {
	if err := noArguments(args); err != nil {
		return err
	}
	var err error
	if d.realtime, err = d.flags.settings(); err != nil {
		return err
	}
	if d.optional = d.realtime == nil; d.optional {
		d.realtime = &executor.Realtime{CPU: doctor.DefaultCPU()}
	}
	w, err := workload.Read("autoware.yaml", strings.NewReader(workloads.Autoware))
	if err != nil {
		return err
	}
	rows := table{{"POLICY", "SAMPLES", "P50", "MAX", "SIMULATED MAX", "LATE JOBS, ALL ROOTS"}}
	var cases []demoCase
	for _, policy := range []string{"fifo", "rm"} {
		var c demoCase
		if c.measured, err = d.measure(ctx, con, w, policy); err != nil {
			return err
		}
		span := max(1, min(c.measured.Duration, c.measured.Elapsed))
		if c.simulated, err = workload.Simulate(context.WithoutCancel(ctx), w, policy, span); err != nil {
			return err
		}
		cases = append(cases, c)
		if rows.add(c.row()...); c.measured.Interrupted {
			break
		}
	}
	fmt.Fprint(con.out, "Autoware reference system, hot path: from the LiDARs' release to the end of the collision estimator.\n\n")
	rows.print(con.out)
	fmt.Fprintf(con.out, "\n%s\n", demoSummary(cases))
	return printDemoProof(con.out, w)
}

// printDemoProof gives what holds for any phases, where the runs had only the file's.
func printDemoProof(out io.Writer, w *workload.Workload) error {
	result, err := analysis.Analyze(w, analysis.Options{Policy: "rm", NoHeadroom: true})
	if err != nil {
		return err
	}
	fmt.Fprint(out, "\nIn these runs the two LiDARs were in step. Under rm this holds for any phases, with the core to itself:\n\n")
	printPathTable(out, result.Paths)
	printPathCauses(out, result.Paths[0])
	return nil
}

// measure runs one policy, and falls back on ordinary scheduling if it may.
func (d *demo) measure(ctx context.Context, con console, w *workload.Workload, policy string) (*workload.Result, error) {
	runner, err := workload.NewRunner(w, workload.RunOptions{
		Policy: policy, Duration: *d.duration, Realtime: d.realtime,
		OnStart: func(mode executor.Mode) { con.warn("%s for %v: %v", policy, *d.duration, brief(mode)) },
	})
	if err != nil {
		return nil, inputError{err}
	}
	result, err := execute(ctx, con, runner, policy, *d.duration)
	if d.optional && d.realtime != nil && result == nil && errors.Is(err, executor.ErrRealtime) {
		con.warn("%v", err)
		con.warn("the demo goes on without it")
		d.realtime = nil
		return d.measure(ctx, con, w, policy)
	}
	return result, err
}

// demoCase is a measured run, and a simulation of the same span.
type demoCase struct{ measured, simulated *workload.Result }

func hotPath(r *workload.Result) *workload.Distribution { return &r.Paths[0].Latency }

func (c demoCase) row() []string {
	hot, late := hotPath(c.measured), uint64(0)
	for _, root := range c.measured.Roots {
		late += root.DeadlineMisses
	}
	times := []string{"-", "-", "-"}
	if hot.Count() > 0 {
		times = []string{formatDuration(hot.Quantile(0.5)), formatDuration(hot.Max()), formatDuration(hotPath(c.simulated).Max())}
	}
	return slices.Concat([]string{c.measured.Policy, formatCount(hot.Count())}, times, []string{formatCount(late)})
}

// crowded reports whether the callbacks took a tenth longer than their CPU
// time, which is enough to change the schedule.
func (c demoCase) crowded() bool { return c.measured.Busy > c.simulated.Busy*11/10 }

func demoSummary(cases []demoCase) string {
	if len(cases) < 2 || cases[1].measured.Interrupted {
		return "Interrupted before both runs had ended."
	}
	fifo, rm := cases[0], cases[1]
	summary := fmt.Sprintf("The worst hot path was %s under rm than under fifo.", gain(fifo.measured, rm.measured))
	if fifo.crowded() || rm.crowded() {
		summary += fmt.Sprintf("\nOther programs took the core during callbacks, so these times show the machine's load more than\n"+
			"the policies. With the core to itself, as simulated, it is %s.", gain(fifo.simulated, rm.simulated))
	}
	if !rm.measured.Realtime {
		summary += "\nWithout real-time threads, other programs' load counts in these times."
	}
	return summary
}

// gain compares two worst hot paths, as in "54% shorter".
func gain(before, after *workload.Result) string {
	percent := 100 * (1 - hotPath(after).Max().Seconds()/hotPath(before).Max().Seconds())
	if percent < 0 {
		return fmt.Sprintf("%.0f%% longer", -percent)
	}
	return fmt.Sprintf("%.0f%% shorter", percent)
}
