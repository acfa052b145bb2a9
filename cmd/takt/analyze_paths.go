package main

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/takt-rt/takt/analysis"
)

func formatLimit(d time.Duration, present bool, otherwise string) string {
	if !present {
		return otherwise
	}
	return formatBound(d)
}

// printPaths prints a table and an empty line, if there are paths.
func printPaths(w io.Writer, paths []analysis.Path) {
	if len(paths) > 0 {
		printPathTable(w, paths)
		fmt.Fprintln(w)
	}
}

func printPathTable(w io.Writer, paths []analysis.Path) {
	t := table{{"path", "bound", "deadline", "reaction", "its deadline", "proved", ""}}
	for _, p := range paths {
		proved, mark := "NO", ""
		if p.Deadline == 0 && p.ReactionDeadline == 0 {
			proved = "-"
		} else if p.Proved() {
			proved = "yes"
		}
		if p.Truncated {
			mark = "+"
		}
		t.add(p.Name, formatLimit(p.Bound, p.Bounded, "none"), formatLimit(p.Deadline, p.Deadline > 0, "-"),
			formatLimit(p.Reaction, p.ReactionBounded, "none"), formatLimit(p.ReactionDeadline, p.ReactionDeadline > 0, "-"), proved, mark)
	}
	t.print(w)
	if slices.ContainsFunc(paths, func(p analysis.Path) bool { return p.Truncated }) {
		fmt.Fprintln(w, truncatedNote)
	}
}

// sureRoots says what it takes for a callback to be sure to run again.
const sureRoots = "That takes a timer or a root with max_interarrival, with a bound, and no may_skip on the way."

// printPathCauses says what a path's bound is made of, or why it has none.
func printPathCauses(w io.Writer, p analysis.Path) {
	name := printable(p.Name)
	switch {
	case p.Bounded && p.Deadline > 0 && p.Bound > p.Deadline:
		fmt.Fprintf(w, "\n%s may end %s after its deadline, in a job of %s:\n", name, formatBound(p.Bound-p.Deadline), printable(p.Root))
	case p.Bounded:
		fmt.Fprintf(w, "\n%s takes at most %s, and then ends in a job of %s:\n", name, formatBound(p.Bound), printable(p.Root))
	case p.Root == "" && p.Truncated:
		fmt.Fprintf(w, "\n%s has no bound within the limits of the analysis.\n", name)
	case p.Root == "":
		fmt.Fprintf(w, "\n%s has no bound: other data always replaces its own on the way.\n", name)
	case !slices.ContainsFunc(p.Waits, func(x analysis.Wait) bool { return !x.Bounded }):
		fmt.Fprintf(w, "\n%s has no bound, as it can end in a job of %s, which has none.\n", name, printable(p.Root))
		return
	default:
		fmt.Fprintf(w, "\n%s has no bound:\n", name)
	}
	for _, x := range p.Waits {
		place := "the store of "
		if x.Join {
			place = "the join "
		}
		switch place += printable(x.Callback); {
		case x.Offload && x.Bounded:
			fmt.Fprintf(w, "  %s in the job that runs %s and off the worker, until %s is released\n", formatBound(x.Time), printable(x.Callback), printable(x.Root))
		case x.Offload:
			fmt.Fprintf(w, "  the job that runs %s has no bound, or asks for more work than can be done one at a time.\n", printable(x.Callback))
		case x.Bounded:
			fmt.Fprintf(w, "  %s waiting in %s for a job of %s\n", formatBound(x.Time), place, printable(x.Root))
		default:
			fmt.Fprintf(w, "  its data can wait for ever in %s, as nothing is sure to take or replace it.\n  %s\n", place, sureRoots)
		}
	}
	for _, part := range []struct {
		time time.Duration
		what string
	}{
		{p.Parts.Wakeup, "release jitter and wake-up delay"}, {p.Parts.Blocking, "blocking by a less urgent callback"},
		{p.Parts.Interference, "interference from other jobs and branches"}, {p.Parts.Work, "work on the path"},
	} {
		if part.time > 0 {
			fmt.Fprintf(w, "  %s of %s\n", formatBound(part.time), part.what)
		}
	}
	switch {
	case p.ReactionDeadline == 0 || !p.Bounded:
	case !p.ReactionBounded:
		fmt.Fprintf(w, "Its reaction has no bound, as nothing is sure to bring it new data.\n%s\n", sureRoots)
	case p.Reaction > p.ReactionDeadline:
		fmt.Fprintf(w, "Its reaction, which adds the wait for the next run, may come %s too late.\n", formatBound(p.Reaction-p.ReactionDeadline))
	}
}

// printShallowQueues names the depths that may be why a path lacks a bound.
func printShallowQueues(w io.Writer, p analysis.Path, queues []analysis.Queue) {
	if p.Bounded && (p.ReactionBounded || p.ReactionDeadline == 0) {
		return
	}
	for _, q := range queues {
		if q.Needed > int64(q.Depth) {
			fmt.Fprintf(w, "  Nothing counts on the messages of %s, which has a depth of %d and needs %d.\n", printable(q.Callback), q.Depth, q.Needed)
		}
	}
}

func printGaps(w io.Writer, gaps []string) {
	if len(gaps) > 0 {
		fmt.Fprintln(w, "\nNothing is proved while the file has these gaps. Close each and delete it from `gaps`, or give it `waived: true`.")
	}
	for _, gap := range gaps {
		fmt.Fprintln(w, "  -", printable(gap))
	}
}
