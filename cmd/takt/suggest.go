package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/cmd/takt/internal/advice"
	"github.com/takt-rt/takt/workload"
)

var suggestCommand = command{
	name:    "suggest",
	summary: "find a policy or priorities under which the deadlines are proved",
	usage:   "FILE [flags]",
	help: `Looks for a policy, priorities and ranks under which the deadlines of FILE's roots and paths are
proved, and prints the changes to the file (exit status 0). If it finds none, it says which callback
to split or to shorten, and by how much (1).`,
	example: "takt suggest examples/workloads/brake.yaml --out proved.yaml",
	setup: func(flags *pflag.FlagSet) action {
		f := suggestFlags{margins: declareMargins(flags)}
		f.json = flags.Bool("json", false, "print the results as one JSON object")
		f.out = pathFlag(flags, "out", "write the changed workload to this `file`, with the first cure if it needs one")
		return f.run
	},
}

type suggestFlags struct {
	margins
	json *bool
	out  *string
}

// suggestionJSON is what suggest --json prints. docs/reference/cli.md describes it.
type suggestionJSON struct {
	Proved   bool            `json:"proved"`
	Changes  []advice.Change `json:"changes"`
	Cures    []advice.Cure   `json:"cures"`
	Hopeless []string        `json:"hopeless_paths"`
	Gaps     []string        `json:"gaps"`
}

func (f suggestFlags) run(ctx context.Context, con console, args []string) error {
	w, err := loadWorkload(args)
	if err != nil {
		return err
	}
	if err := checkOutput("out", *f.out, args[0]); err != nil {
		return err
	}
	found, err := advice.Find(ctx, w, f.options(""))
	if ctx.Err() != nil {
		return errors.New("interrupted")
	} else if err != nil {
		return usageError{err}
	}
	var gaps []string
	for _, gap := range slices.DeleteFunc(slices.Clone(w.Gaps), func(g workload.Gap) bool { return g.Waived }) {
		gaps = append(gaps, gap.What)
	}
	if *f.json {
		err = con.printJSON(suggestionJSON{found.Proved, found.Changes, orEmpty(found.Cures), orEmpty(found.Hopeless), orEmpty(gaps)})
	} else {
		printAdvice(con.out, found)
		printGaps(con.out, gaps)
	}
	if err := errors.Join(err, f.write(con, found)); err != nil || found.Proved && len(gaps) == 0 {
		return err
	}
	return errVerdict
}

func (f suggestFlags) write(con console, found *advice.Advice) error {
	switch {
	case *f.out == "":
		return nil
	case found.Proved:
		return writeWorkload(con, "changed workload", *f.out, "", found.Workload)
	case len(found.Cures) > 0:
		return writeWorkload(con, "changed workload", *f.out, "# This describes the node once its code is changed as takt suggest said.\n", found.Cures[0].Apply(found.Workload))
	}
	con.warn("%s is not written, as nothing was found", *f.out)
	return nil
}

func writeWorkload(con console, what, path, header string, w *workload.Workload) error {
	out := createOutput(con, what, path)
	_, _ = io.WriteString(out, header) // out keeps its error
	_, err := w.WriteTo(out)
	return errors.Join(err, out.Close())
}

func printAdvice(w io.Writer, a *advice.Advice) {
	switch {
	case a.Proved && len(a.Changes) == 0:
		fmt.Fprintln(w, "The deadlines are proved as the file stands.")
	case a.Proved:
		fmt.Fprint(w, "The deadlines are proved with these changes to the file:\n\n")
	case len(a.Changes) > 0:
		fmt.Fprint(w, "No policy or order of priorities was found that is proved by itself. Make these changes to the file:\n\n")
	default:
		fmt.Fprintln(w, "No policy or order of priorities was found that is proved.")
	}
	for _, c := range a.Changes {
		place := "at the top"
		if c.Callback != "" {
			place = "in " + printable(c.Callback)
		}
		fmt.Fprintf(w, "  %s: %s  # %s; was %s\n", c.Key, c.New, place, c.Old)
	}
	if a.Proved {
		fmt.Fprintln(w)
		printPaths(w, a.Result.Paths)
		printBounds(w, a.Result.Roots)
		return
	}
	if len(a.Cures) > 0 {
		fmt.Fprintln(w, "\nAny one of these then gives a proof:")
	}
	for i, cure := range a.Cures {
		for k, step := range cure.Steps {
			lead := "     and"
			if k == 0 {
				lead = fmt.Sprintf("  %d.", i+1)
			}
			fmt.Fprintln(w, lead, describeStep(step))
		}
	}
	if len(a.Cures) == 0 {
		printUnproved(w, a.Result, a.Hopeless)
	}
}

func describeStep(s advice.Step) string {
	if s.Yield {
		return fmt.Sprintf("have %s (%v) yield at least every %v", printable(s.Callback), s.WCET, s.NewWCET)
	}
	if s.Pieces > 1 {
		return fmt.Sprintf("split %s (%v) into %d callbacks of %v, with a topic between each two", printable(s.Callback), s.WCET, s.Pieces, s.NewWCET)
	}
	return fmt.Sprintf("shorten %s by %v, from %v to %v", printable(s.Callback), s.WCET-s.NewWCET, s.WCET, s.NewWCET)
}

func printUnproved(w io.Writer, r *analysis.Result, hopeless []string) {
	fmt.Fprintln(w, "No callback can be split or shortened enough.")
	for _, p := range r.Paths {
		if slices.Contains(hopeless, p.Name) {
			printPathCauses(w, p)
			fmt.Fprintln(w, "It would not be proved if no callback took any time: raise its deadline, or the rates of the roots that its data waits for.")
		}
	}
	for _, root := range r.Roots {
		if len(hopeless) == 0 && !root.Proved() {
			printCauses(w, root)
		}
	}
}
