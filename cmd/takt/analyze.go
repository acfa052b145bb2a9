package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/workload"
)

var analyzeCommand = command{
	name:    "analyze",
	summary: "prove that a workload meets its deadlines",
	usage:   "FILE [flags]",
	help: `Bounds the response time of each root in FILE, and the latency and reaction time of each path, for
any phases and any execution times up to each wcet. It also finds the depth that each queue needs.
The verdict is schedulable (exit status 0), not_proven or overloaded (both 1).`,
	example: `takt analyze examples/workloads/autoware.yaml --policy edf --overhead 20us
takt analyze examples/workloads/many-to-many-90.yaml --unfold --dot forest.dot --nptest m90`,
	setup: func(flags *pflag.FlagSet) action { return declareAnalyzeFlags(flags).run },
}

type analyzeFlags struct {
	policy, dot, nptest    *string
	json, unfold, fromZero *bool
	duration               *time.Duration
	margins
}

// margins are the flags that add the machine's own times to an analysis.
type margins struct{ overhead, jitter *time.Duration }

func declareMargins(flags *pflag.FlagSet) margins {
	return margins{
		spanFlag(flags, "overhead", "add this `time` to each run of a callback, for the executor's own work"),
		spanFlag(flags, "jitter", "add this `time` to each root's release jitter"),
	}
}

func (m margins) options(policy string) analysis.Options {
	return analysis.Options{Policy: policy, Overhead: *m.overhead, Jitter: *m.jitter}
}

func declareAnalyzeFlags(flags *pflag.FlagSet) analyzeFlags {
	policy := parsedFlag[string]{value: new(string), parse: func(text string) (string, error) {
		if name := strings.ToLower(strings.TrimSpace(text)); slices.Contains([]string{"rm", "dm", "edf", "fixed"}, name) {
			return name, nil
		}
		return "", errors.New("only rm, dm, edf and fixed can be analysed")
	}}
	flags.Var(policy, "policy", "analyse this `policy`: rm, dm, edf, fixed (default: the file's, or rm)")
	return analyzeFlags{
		policy:   policy.value,
		json:     flags.Bool("json", false, "print the results as one JSON object"),
		margins:  declareMargins(flags),
		unfold:   flags.Bool("unfold", false, "print the unfolded graph before the results"),
		dot:      pathFlag(flags, "dot", "write the unfolded graph to this `file`, for Graphviz"),
		nptest:   pathFlag(flags, "nptest", "write `NAME`.csv and NAME.prec.csv, for nptest"),
		duration: spanFlag(flags, "nptest-duration", "export the releases before this `time` (default: the last phase plus the hyperperiod)"),
		fromZero: flags.Bool("nptest-from-zero", false, "export execution times from zero to wcet, not exact ones"),
	}
}

func (f analyzeFlags) run(ctx context.Context, con console, args []string) error {
	switch {
	case *f.unfold && *f.json:
		return usagef("--unfold would mix text into the JSON: use --dot FILE")
	case *f.nptest == "" && (*f.duration > 0 || *f.fromZero):
		return usagef("--nptest-duration and --nptest-from-zero need --nptest")
	}
	w, err := loadWorkload(args)
	if err != nil {
		return err
	}
	options := f.options(*f.policy)
	result, err := analysis.Analyze(w, options)
	if err != nil {
		return usageError{err}
	}
	forest, err := analysis.Unfold(w)
	if err != nil {
		return err
	}
	exports, err := f.exports(w, options, forest)
	if err != nil {
		return err
	}
	for _, e := range exports {
		if err := checkOutput(e.flag, e.path, args[0]); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}

	var failures []error
	if *f.unfold {
		_ = forest.WriteText(con.out) // con.out keeps its error
		_, _ = io.WriteString(con.out, "\n")
	}
	if *f.json {
		failures = append(failures, con.printJSON(newAnalysisJSON(result)))
	} else {
		printAnalysis(con.out, result, w, options)
	}
	if !result.Lossless() && result.Verdict == analysis.Schedulable {
		con.warn("the deadlines are proved, but a queue may be too shallow and drop messages or releases")
	}
	for _, e := range exports {
		out := createOutput(con, e.what, e.path)
		failures = append(failures, e.write(out), out.Close())
	}
	if err := errors.Join(failures...); err != nil || result.Verdict == analysis.Schedulable {
		return err
	}
	return errVerdict
}

// export is a file that analyze writes beside its results.
type export struct {
	flag, what, path string
	write            func(io.Writer) error
}

func (f analyzeFlags) exports(w *workload.Workload, options analysis.Options, forest *analysis.Forest) (exports []export, err error) {
	if *f.dot != "" {
		exports = append(exports, export{"dot", "unfolded graph", *f.dot, forest.WriteDOT})
	}
	if *f.nptest == "" {
		return exports, nil
	}
	if err := checkOutput("nptest", *f.nptest, ""); err != nil {
		return nil, err
	}
	set, err := analysis.NewJobSet(w, analysis.JobSetOptions{Options: options, Duration: *f.duration, FromZero: *f.fromZero})
	if err != nil {
		return nil, usagef("--nptest: %v", err)
	}
	name := strings.TrimSuffix(*f.nptest, ".csv")
	if *f.dot == name+".csv" || *f.dot == name+".prec.csv" {
		return nil, usagef("--dot and --nptest would both write %s", *f.dot)
	}
	return append(exports, export{"nptest", "job set", name + ".csv", set.WriteJobs},
		export{"nptest", "precedence constraints", name + ".prec.csv", set.WritePrecedence}), nil
}
