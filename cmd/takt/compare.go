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

	"github.com/takt-rt/takt/workload"
)

var compareCommand = command{
	name:    "compare",
	summary: "simulate a workload under each policy, side by side",
	usage:   "FILE [flags]",
	help: `Simulates the workload in FILE under rm, edf, fifo and waitset; also under dm if it sets deadlines,
and under fixed if it sets priorities. Prints each root's worst response and each path's worst latency.
fifo stands for ROS 2's events executor, and waitset is a model of its default executor.`,
	example: `takt compare examples/workloads/many-to-many-90.yaml
takt compare examples/workloads/autoware.yaml --policy rm,fifo --report compare.html`,
	setup: func(flags *pflag.FlagSet) action {
		c := comparison{
			policies: policyListFlag(flags),
			duration: durationFlag(flags, time.Minute, "release jobs for this `time`, then finish what waits"),
			json:     flags.Bool("json", false, "print the results as JSON"),
			report:   pathFlag(flags, "report", "write the comparison to this HTML `file`"),
		}
		return c.run
	},
}

// comparison holds the flags of compare.
type comparison struct {
	policies *[]string
	duration *time.Duration
	json     *bool
	report   *string
}

// policyListFlag declares a --policy that takes a list, and may be repeated.
func policyListFlag(flags *pflag.FlagSet) *[]string {
	f := parsedFlag[[]string]{value: new([]string)}
	f.parse = func(text string) ([]string, error) {
		policies := *f.value
		for word := range strings.SplitSeq(text, ",") {
			name, err := parsePolicyName(word, workload.WaitSet)
			if err != nil {
				return nil, err
			}
			if !slices.Contains(policies, name) {
				policies = append(policies, name)
			}
		}
		return policies, nil
	}
	flags.Var(f, "policy", "compare these `policies`, with commas between them")
	return f.value
}

// usefulPolicies leaves out dm where it would repeat rm, and fixed where it has nothing to go by.
func usefulPolicies(w *workload.Workload) []string {
	policies := []string{"rm"}
	if w.Policy == "dm" || slices.ContainsFunc(w.Callbacks, func(c workload.Callback) bool { return c.Deadline != 0 }) {
		policies = append(policies, "dm")
	}
	if w.Policy == "fixed" || slices.ContainsFunc(w.Callbacks, func(c workload.Callback) bool { return c.Priority != 0 }) {
		policies = append(policies, "fixed")
	}
	return append(policies, "edf", "fifo", workload.WaitSet)
}

func (c comparison) run(ctx context.Context, con console, args []string) error {
	w, err := loadWorkload(args)
	if err != nil {
		return err
	}
	if err := checkOutput("report", *c.report, args[0]); err != nil {
		return err
	}
	page := startReport(con, *c.report, args[0], w)
	results, err := c.simulate(ctx, con, w, page)
	switch {
	case len(results) == 0:
	case *c.json:
		err = errors.Join(err, con.printJSON(map[string][]*workload.Result{"results": results}))
	default:
		printComparison(con.out, results)
	}
	return errors.Join(err, page.finish())
}

// simulate returns the results so far, also with an error.
func (c comparison) simulate(ctx context.Context, con console, w *workload.Workload, page *reportFile) (results []*workload.Result, err error) {
	policies := *c.policies
	if policies == nil {
		policies = usefulPolicies(w)
	}
	for _, policy := range policies {
		runner, err := workload.NewRunner(w, workload.RunOptions{Policy: policy, Duration: *c.duration, Simulate: true})
		if err != nil {
			return results, inputError{err}
		}
		page.follow(runner)
		result, err := execute(ctx, con, runner, "simulating "+policy, *c.duration)
		if result != nil {
			page.add(result)
			results = append(results, result)
		}
		if err != nil || ctx.Err() != nil {
			return results, err
		}
	}
	return results, nil
}

// printComparison prints one table, so that each policy keeps its column.
func printComparison(w io.Writer, results []*workload.Result) {
	first, last := results[0], results[len(results)-1]
	fmt.Fprintf(w, "Simulated %v under each policy.", first.Duration)
	if last.Interrupted {
		fmt.Fprintf(w, " Interrupted: %s got only to %v.", last.Policy, last.Elapsed.Round(time.Millisecond))
	}
	fmt.Fprint(w, "\n\n")

	var t table
	row := func(title, deadline string, cell func(*workload.Result) string) {
		cells := []string{title, deadline}
		for _, r := range results {
			cells = append(cells, cell(r))
		}
		t.add(cells...)
	}
	section := func(title, deadline string) {
		if len(t) > 0 {
			t.add(make([]string, len(t[0]))...)
		}
		row(title, deadline, func(r *workload.Result) string { return r.Policy })
	}
	total := func(title string, count func(*workload.RootResult) uint64) {
		row(title, "", func(r *workload.Result) string {
			var sum uint64
			for _, root := range r.Roots {
				sum += count(root)
			}
			return formatCount(sum)
		})
	}

	section("WORST RESPONSE", "DEADLINE")
	for i, root := range first.Roots {
		row(root.Name, formatDuration(root.Deadline), func(r *workload.Result) string { return lossMark(r.Roots[i]) + worst(&r.Roots[i].Response) })
	}
	for i, path := range first.Paths {
		if i == 0 {
			section("WORST PATH LATENCY", "")
		}
		row(path.Name, formatLimit(path.Deadline, path.Deadline > 0, ""), func(r *workload.Result) string {
			return lossMark(&workload.RootResult{DeadlineMisses: r.Paths[i].DeadlineMisses}) + worst(&r.Paths[i].Latency)
		})
	}
	section("TOTAL", "")
	total("jobs", func(r *workload.RootResult) uint64 { return r.Jobs })
	total("missed deadlines", func(r *workload.RootResult) uint64 { return r.DeadlineMisses })
	total("dropped releases", func(r *workload.RootResult) uint64 { return r.Dropped })
	total("dropped messages", func(r *workload.RootResult) uint64 { return r.DroppedMessages })
	t.print(w)
}

// lossMark keeps a root that lost work from looking good for its short responses.
func lossMark(r *workload.RootResult) string {
	switch {
	case r.DeadlineMisses > 0:
		return "LATE "
	case r.Dropped+r.DroppedMessages > 0:
		return "DROPS "
	}
	return ""
}

func worst(d *workload.Distribution) string {
	if d.Count() == 0 {
		return "-"
	}
	return formatDuration(d.Max())
}
