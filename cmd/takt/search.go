package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/internal/worstcase"
	"github.com/takt-rt/takt/workload"
)

var searchCommand = command{
	name:    "search",
	summary: "search for a workload's worst case, and set it beside the bound",
	usage:   "FILE [flags]",
	help: `Simulates FILE many times, with other phases, arrivals and execution times, and climbs towards the
slowest. Prints the worst case found for each path and root beside its bound. The same seed gives
the same result. The exit status is 1 if a case misses a deadline.`,
	example: `takt search examples/workloads/autoware.yaml --for hot_path --out worst.yaml
takt sim worst.yaml --report worst.html`,
	setup: func(flags *pflag.FlagSet) action {
		return searchFlags{
			policy:   policyFlag(flags),
			name:     flags.String("for", "", "search only for the latency of the path, or the response of the root, of this `name`"),
			reaction: flags.Bool("reaction", false, "with --for, search for the path's reaction time"),
			seed:     flags.Uint64("seed", 1, "the `number` that the random choices start from"),
			trials:   flags.Uint32("trials", 3000, "simulate this `many` cases, or fewer if they are long"),
			duration: optionalDurationFlag(flags, "release jobs for this `time` in each case (default: some times the longest period)"),
			out:      pathFlag(flags, "out", "write the first row's case to this workload `file`, which takt sim replays"),
			json:     flags.Bool("json", false, "print the results as one JSON object"),
		}.run
	},
}

type searchFlags struct {
	policy, name, out *string
	reaction, json    *bool
	seed              *uint64
	trials            *uint32
	duration          *time.Duration
}

// searchJSON is what search --json prints. docs/reference/cli.md describes it.
type searchJSON struct {
	Policy      string        `json:"policy"`
	Seed        uint64        `json:"seed"`
	Trials      int           `json:"trials"`
	Duration    time.Duration `json:"duration_ns"`
	Interrupted bool          `json:"interrupted"`
	Cases       []caseJSON    `json:"cases"`
}

type caseJSON struct {
	Name      string            `json:"name"`
	Measure   worstcase.Measure `json:"measure"`
	AsWritten *time.Duration    `json:"as_written_ns"`
	Worst     *time.Duration    `json:"worst_ns"`
	Bound     *time.Duration    `json:"bound_ns"`
	Deadline  *time.Duration    `json:"deadline_ns"`
	target    worstcase.Target
}

func (c caseJSON) misses() bool { return c.Worst != nil && c.Deadline != nil && *c.Worst > *c.Deadline }

func (f searchFlags) run(ctx context.Context, con console, args []string) error {
	if *f.trials == 0 {
		return usagef("--trials must be at least 1")
	}
	w, err := loadWorkload(args)
	if err != nil {
		return err
	}
	if err := checkOutput("out", *f.out, args[0]); err != nil {
		return err
	}
	w.Policy = cmp.Or(*f.policy, w.Policy, "rm")
	rows, err := f.rows(w)
	if err != nil {
		return err
	}
	options := worstcase.Options{Seed: *f.seed, Trials: int(*f.trials), Span: *f.duration}
	for _, row := range rows {
		options.Targets = append(options.Targets, row.target)
	}
	found, err := worstcase.Search(ctx, w, options)
	if err != nil {
		return inputError{err}
	}
	for i, c := range found.Cases {
		rows[i].Worst, rows[i].AsWritten = orNull(c.Time, c.Workload != nil), orNull(found.AsWritten[i].Time, found.AsWritten[i].Workload != nil)
	}
	out := searchJSON{w.Policy, *f.seed, found.Trials, found.Span, ctx.Err() != nil, rows}
	if *f.json {
		err = con.printJSON(out)
	} else {
		printSearch(con.out, out)
	}
	if err := errors.Join(err, f.write(con, out, found.Cases[0])); err != nil || !slices.ContainsFunc(rows, caseJSON.misses) {
		return err
	}
	return errVerdict
}

// rows lists what to search for, with its bound and its deadline.
func (f searchFlags) rows(w *workload.Workload) (rows []caseJSON, err error) {
	policy := w.Policy
	if policy == "fifo" { // it has no bounds, and any other policy tells the deadlines
		policy = "rm"
	}
	result, err := analysis.Analyze(w, analysis.Options{Policy: policy, NoHeadroom: true})
	if err != nil {
		return nil, inputError{err}
	}
	add := func(name string, measure worstcase.Measure, i int, bound time.Duration, bounded bool, deadline time.Duration) {
		rows = append(rows, caseJSON{
			Name: name, Measure: measure, Bound: orNull(bound, bounded && policy == w.Policy), Deadline: orNull(deadline, deadline > 0),
			target: worstcase.Target{Measure: measure, Index: i},
		})
	}
	for i, p := range result.Paths {
		add(p.Name, worstcase.Latency, i, p.Bound, p.Bounded, p.Deadline)
		add(p.Name, worstcase.Reaction, i, p.Reaction, p.ReactionBounded, p.ReactionDeadline)
	}
	for i, r := range result.Roots {
		add(r.Name, worstcase.Response, i, r.Bound, r.Bounded, r.Deadline)
	}
	switch i := slices.IndexFunc(rows, func(c caseJSON) bool { return c.Name == *f.name && (c.Measure == worstcase.Reaction) == *f.reaction }); {
	case i >= 0:
		return rows[i:][:1], nil
	case *f.reaction:
		return nil, usagef("--reaction needs --for with the name of a path")
	case *f.name != "":
		return nil, usagef("--for: no path or root is named %q", *f.name)
	}
	return rows, nil
}

func (f searchFlags) write(con console, s searchJSON, c worstcase.Case) error {
	row := s.Cases[0]
	switch {
	case *f.out == "":
		return nil
	case c.Workload == nil:
		return fmt.Errorf("%s is not written: no case had a sample of %s; try a longer --duration", *f.out, printable(row.Name))
	}
	replay := fmt.Sprintf("takt sim %s --duration %v", printable(*f.out), s.Duration)
	header := fmt.Sprintf("# The worst %s found for %s: %v. To replay it:\n#   %s\n", row.Measure, printable(row.Name), c.Time, replay)
	if err := writeWorkload(con, "worst case", *f.out, header, c.Workload); err != nil {
		return err
	}
	con.warn("to replay the worst %s of %s: %s", row.Measure, printable(row.Name), replay)
	return nil
}

func printSearch(w io.Writer, s searchJSON) {
	fmt.Fprintf(w, "Simulated %d cases of %v under %s, from the seed %d.", s.Trials, s.Duration, s.Policy, s.Seed)
	if s.Interrupted {
		fmt.Fprint(w, " Interrupted.")
	}
	fmt.Fprint(w, "\n\n")
	cell := func(d *time.Duration, format func(time.Duration) string) string {
		if d == nil {
			return "-"
		}
		return format(*d)
	}
	t := table{{"", "", "AS WRITTEN", "WORST FOUND", "BOUND", "BOUND/WORST", "DEADLINE", ""}}
	for _, c := range s.Cases {
		ratio, mark := "-", ""
		if c.Bound != nil && c.Worst != nil && *c.Worst > 0 {
			ratio = fmt.Sprintf("%.2f", float64(*c.Bound)/float64(*c.Worst))
		}
		if c.misses() {
			mark = "MISSED"
		}
		t.add(c.Name, string(c.Measure), cell(c.AsWritten, formatDuration), cell(c.Worst, formatDuration), cell(c.Bound, formatBound), ratio, cell(c.Deadline, formatDuration), mark)
	}
	t.print(w)
	fmt.Fprintln(w, "\nThe true worst case is at least the one found, and at most the bound.")
}
