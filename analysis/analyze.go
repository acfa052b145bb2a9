package analysis

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

// Options adjust an analysis. The zero value takes the workload as it is.
type Options struct {
	// Policy is "rm", "dm", "edf" or "fixed". Default: the workload's, or "rm".
	Policy string
	// Overhead is the executor's own time for each callback that it runs,
	// including a join's runs that only store a message.
	Overhead time.Duration
	// Jitter is added to each root's own.
	Jitter time.Duration
	// NoHeadroom leaves [Result.Headroom] zero, which saves most of the time.
	NoHeadroom bool
}

// Analyze bounds the response time of each root and the latency of each path, and sizes each queue. It fails
// only on an invalid workload or options, or a policy that it has no analysis
// for. It neither changes nor keeps w, and the same input gives the same result.
func Analyze(w *workload.Workload, options Options) (*Result, error) {
	g, err := newGraph(w, options)
	if err != nil {
		return nil, err
	}
	g.settle(unscaled)
	s := newSolver(g, unscaled, proofEffort)
	result := &Result{Policy: g.policy, Verdict: Schedulable, Utilization: s.load(endless), Roots: make([]Root, len(g.roots))}
	bounds, works := make([]bound, len(g.roots)), s.jobWorks()
	for _, r := range s.byLevel {
		bounds[r.index] = s.bound(r, polishEffort/int64(len(g.roots)))
		if result.Roots[r.index] = s.explain(r, bounds[r.index], works); !result.Roots[r.index].Proved() {
			result.Verdict = NotProven
		}
	}
	if result.Verdict != Schedulable && s.overloaded() {
		result.Verdict = Overloaded
	}
	result.Queues = s.queues(bounds)
	if len(w.Paths) > 0 {
		paths := newPathSolver(s, bounds, pathEffort)
		for _, path := range w.Paths {
			result.Paths = append(result.Paths, paths.path(path))
		}
	}
	if result.Verdict == Schedulable && slices.ContainsFunc(result.Paths, func(p Path) bool { return !p.Proved() }) {
		result.Verdict = NotProven
	}
	if !options.NoHeadroom {
		result.Headroom = headroom(g, result.Verdict == Schedulable)
	}
	for _, gap := range w.Gaps {
		if !gap.Waived {
			result.Gaps = append(result.Gaps, gap.What)
		}
	}
	if result.Verdict == Schedulable && len(result.Gaps) > 0 {
		result.Verdict = NotProven
	}
	return result, nil
}
