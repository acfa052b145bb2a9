package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/workload"
)

const truncatedNote = "+ pessimistic: the analysis reached its limit, and a lower bound may exist"

func printAnalysis(w io.Writer, r *analysis.Result, file *workload.Workload, options analysis.Options) {
	fmt.Fprintf(w, "policy %s, utilization %s: %s\n%s\n\n", r.Policy, formatLoad(r.Utilization), r.Verdict, describeHeadroom(r.Headroom))
	printPaths(w, r.Paths)
	printBounds(w, r.Roots)
	for _, path := range r.Paths {
		printPathCauses(w, path)
		printShallowQueues(w, path, r.Queues)
	}
	for _, root := range r.Roots {
		if !root.Proved() {
			printCauses(w, root)
		}
	}
	printQueues(w, r.Queues)
	printGaps(w, r.Gaps)

	fmt.Fprintln(w)
	switch {
	case r.Verdict == analysis.Overloaded:
		fmt.Fprintln(w, "At these rates there is more work than time: deadlines will be missed or messages lost.")
	case r.Verdict == analysis.NotProven && r.Utilization > 1:
		fmt.Fprintln(w, "The utilization has each join fire as often as its slowest input. It may fire less, so overload is not certain.")
	case r.Verdict == analysis.NotProven && r.Headroom < 1:
		fmt.Fprintln(w, "The bounds cover the worst phases and may be pessimistic, so a miss is not certain.\n"+
			"takt search looks for one, and takt suggest for priorities that are proved.")
	}
	if waived := len(file.Gaps) - len(r.Gaps); waived > 0 {
		fmt.Fprintf(w, "The bounds leave out what the file's waived gaps name (%d).\n", waived)
	}
	if file.WakeupDelay > 0 {
		fmt.Fprintf(w, "Each bound includes the file's wake-up delay of %v.\n", file.WakeupDelay)
	}
	if len(r.Paths) > 0 && !file.AnyOrder {
		fmt.Fprintln(w, "The paths' bounds take callbacks to be created, and to publish, as listed (any_order, may_skip).")
	}
	fmt.Fprintf(w, "The bounds assume that no callback exceeds its wcet (a measured time is no guarantee),\n"+
		"that nothing else uses the core, and an overhead of %v for each callback (--overhead).\n", options.Overhead)
}

func formatLoad(utilization float64) string {
	if utilization >= 1000 {
		return fmt.Sprintf("%.3g cores", utilization)
	}
	return fmt.Sprintf("%.1f%%", 100*utilization)
}

func describeHeadroom(factor float64) string {
	switch {
	case math.IsInf(factor, 1):
		return "headroom: unlimited, as every wcet is zero"
	case factor == 0:
		return "headroom: none; no proof was found even with every wcet at a thousandth"
	case factor < 1:
		return fmt.Sprintf("headroom: none; the proof holds if every wcet shrinks to %.3f times its value", factor)
	}
	return fmt.Sprintf("headroom: the proof holds if every wcet grows to %.3f times its value", factor)
}

// formatBound rounds up, so that what is printed is still a bound.
func formatBound(d time.Duration) string {
	if d > math.MaxInt64-time.Microsecond {
		return "over 292 years"
	}
	return formatDuration((d + time.Microsecond - 1).Truncate(time.Microsecond))
}

func printBounds(w io.Writer, roots []analysis.Root) {
	t := table{{"root", "work", "bound", "deadline", "proved", ""}}
	var joins, truncated bool
	for _, r := range roots {
		bound, proved, marks := "none", "NO", ""
		if r.Bounded {
			bound = formatBound(r.Bound)
		}
		if r.Proved() {
			proved = "yes"
		}
		if r.Joins && r.Bounded {
			marks, joins = "*", true
		}
		if r.Truncated {
			marks, truncated = marks+"+", true
		}
		t.add(r.Name, formatBound(r.Work), bound, formatBound(r.Deadline), proved, marks)
	}
	t.print(w)
	if joins {
		fmt.Fprintln(w, "* pessimistic: each join is taken to fire as early and as often as its inputs allow")
	}
	if truncated {
		fmt.Fprintln(w, truncatedNote)
	}
}

func printCauses(w io.Writer, r analysis.Root) {
	switch {
	case r.Bounded:
		fmt.Fprintf(w, "\n%s may end %s after its deadline:\n", printable(r.Name), formatBound(r.Bound-r.Deadline))
	case r.Truncated:
		fmt.Fprintf(w, "\n%s has no bound within the limits of the analysis. Up to its deadline:\n", printable(r.Name))
	default:
		fmt.Fprintf(w, "\n%s has no bound, as the core may never run out of work. Up to its deadline:\n", printable(r.Name))
	}
	fmt.Fprintf(w, "  %s of its own work\n", formatBound(r.Work))
	if r.Jitter > 0 {
		fmt.Fprintf(w, "  %s of release jitter\n", formatBound(r.Jitter))
	}
	if b := r.Blocker; b != nil {
		job := ""
		if b.Root != b.Callback {
			job = ", in a job of " + printable(b.Root)
		}
		fmt.Fprintf(w, "  %s blocked by the less urgent callback %s%s\n", formatBound(b.Time), printable(b.Callback), job)
	}
	for _, i := range r.Interferers {
		jobs := "jobs"
		if i.Jobs == 1 {
			jobs = "job"
		}
		fmt.Fprintf(w, "  %s for %d %s of %s\n", formatBound(i.Time), i.Jobs, jobs, printable(i.Root))
	}
}

// printQueues lists the queues for which a depth of 1 is not proved enough.
func printQueues(w io.Writer, queues []analysis.Queue) {
	t := table{{"queue", "depth", "needs", "lossless"}}
	for _, q := range queues {
		if q.Needed == 1 {
			continue
		}
		name, needs, lossless := q.Callback, "unknown", "NO"
		if q.Topic != "" {
			name = q.Topic + " → " + name
		}
		if q.Needed > 0 {
			needs = strconv.FormatInt(q.Needed, 10)
		}
		if q.Lossless() {
			lossless = "yes"
		}
		t.add(name, strconv.Itoa(q.Depth), needs, lossless)
	}
	fmt.Fprintln(w)
	if len(t) == 1 {
		fmt.Fprintln(w, "Every queue needs a depth of only 1.")
	} else if t.print(w); len(t) <= len(queues) {
		fmt.Fprintln(w, "Every other queue needs a depth of only 1.")
	}
	if slices.ContainsFunc(queues, analysis.Queue.MayHoldTwo) {
		fmt.Fprintln(w, "The subscriptions listed may hold two messages, where a FIFO DDS reader could hand over the wrong one.")
	} else if slices.ContainsFunc(queues, func(q analysis.Queue) bool { return q.Topic != "" }) {
		fmt.Fprintln(w, "No subscriber can hold two messages, so a FIFO DDS reader would hand over the right one.")
	}
}
