package main

import (
	"fmt"
	"io"
	"time"

	"github.com/takt-rt/takt/workload"
)

// printResult is the readable form of a run or a simulation.
func printResult(w io.Writer, r *workload.Result) {
	fmt.Fprintln(w, headline(r))
	responses := table{{"RESPONSE", "JOBS", "MISSED", "DROPPED", "DEADLINE", "P50", "P99", "P99.7", "MAX"}}
	delays := table{{"START DELAY", "P50", "P99", "P99.7", "MAX"}}
	for _, root := range r.Roots {
		responses.add(withQuantiles(&root.Response, root.Name,
			formatCount(root.Jobs), formatCount(root.DeadlineMisses), formatCount(root.Dropped), formatDuration(root.Deadline))...)
		delays.add(withQuantiles(&root.StartDelay, root.Name)...)
	}
	paths := table{{"PATH LATENCY", "SAMPLES", "P50", "P99", "P99.7", "MAX"}}
	deadlines := table{{"PATH DEADLINE", "MISSED", "DEADLINE"}}
	reactions := table{{"REACTION TIME", "SAMPLES", "P50", "P99", "P99.7", "MAX"}}
	for _, p := range r.Paths {
		paths.add(withQuantiles(&p.Latency, p.Name, formatCount(p.Samples))...)
		reactions.add(withQuantiles(&p.Reaction, p.Name, formatCount(p.Reaction.Count()))...)
		if p.Deadline > 0 {
			deadlines.add(p.Name, formatCount(p.DeadlineMisses), formatDuration(p.Deadline))
		}
	}
	losses := table{{"FULL QUEUE", "RUNS", "DROPPED"}}
	for _, c := range r.Callbacks {
		if c.Dropped > 0 {
			losses.add(c.Name, formatCount(c.Runs), formatCount(c.Dropped))
		}
	}
	for _, t := range []table{responses, delays, paths, deadlines, reactions, losses} {
		if len(t) > 1 {
			fmt.Fprintln(w)
			t.print(w)
		}
	}
}

func headline(r *workload.Result) string {
	how := "Ran %v under %s with ordinary scheduling"
	if r.Simulated {
		how = "Simulated %v under %s"
	} else if r.Realtime {
		how = "Ran %v under %s on real-time threads"
	}
	span, note := r.Duration, ""
	if r.Interrupted {
		unfinished := uint64(0)
		for _, root := range r.Roots {
			unfinished += root.Unfinished
		}
		span = r.Elapsed.Round(time.Millisecond)
		if r.Duration > 0 {
			note = fmt.Sprintf(" Interrupted: %v was asked for.", r.Duration)
		}
		note += fmt.Sprintf(" Jobs left unfinished: %d.", unfinished)
	}
	load := 100 * r.Busy.Seconds() / max(span, r.Elapsed, 1).Seconds()
	return fmt.Sprintf(how+"; the core was %.1f%% busy.%s", span, r.Policy, load, note)
}

// withQuantiles appends p50, p99, p99.7 and the maximum to a row.
func withQuantiles(d *workload.Distribution, row ...string) []string {
	if d.Count() == 0 {
		return append(row, "-", "-", "-", "-")
	}
	for _, q := range []float64{0.5, 0.99, 0.997, 1} {
		row = append(row, formatDuration(d.Quantile(q)))
	}
	return row
}
