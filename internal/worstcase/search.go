// Package worstcase searches for the phases, arrivals and execution times under
// which a workload's paths and roots are slowest.
//
// It climbs: it changes the worst case so far a little, simulates that, and keeps
// it if it is no faster. Every case is a workload, so replaying one is a plain simulation.
package worstcase

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

const (
	// maxRuns ends a search after so many simulated callbacks, however few the trials.
	maxRuns = 30_000_000
	// maxReleases bounds the releases of one root in a trial of the default length.
	maxReleases = 100_000
	// patience is how many trials for one target may fail to raise it before its climb starts anew.
	patience = 150
)

// Measure is a kind of time that a search makes long.
type Measure string

// The measures.
const (
	Latency  Measure = "latency"  // of a path
	Reaction Measure = "reaction" // of a path
	Response Measure = "response" // of a root
)

// Target is a measure of a path or of a root, by its index among those.
type Target struct {
	Measure Measure
	Index   int
}

// Options say how to search.
type Options struct {
	Seed    uint64
	Trials  int           // simulations, for all targets together
	Span    time.Duration // of each; 0 for enough periods to fill every join and store
	Targets []Target
	// Stop also counts data that grows old only because the releases have stopped,
	// which a longer simulation of the same case would not show.
	Stop bool
}

// Case is the worst that was found for a target.
type Case struct {
	// Workload gives Time when it is simulated for [Result.Span]. It is nil if no trial had a sample.
	Workload *workload.Workload
	Time     time.Duration
}

// Result is what a search found.
type Result struct {
	Cases []Case // by target
	// AsWritten has, by target, the worst of the workload's own phases and times.
	AsWritten []Case
	Span      time.Duration
	Trials    int // those that were made
}

// climb is the search for one target.
type climb struct {
	Target
	best    Case
	current Case
	starts  []time.Duration // of the callbacks that led up to the current case's worst sample
	stalled int
}

// Search simulates under the workload's own policy. It returns the same result for the same input. If ctx ends, it returns
// what it has found by then. It does not change w.
func Search(ctx context.Context, w *workload.Workload, o Options) (Result, error) {
	if err := w.Validate(); err != nil {
		return Result{}, err
	}
	result := Result{Span: cmp.Or(o.Span, defaultSpan(w))}
	result.AsWritten = make([]Case, len(o.Targets))
	changer := changer{rand.New(rand.NewPCG(o.Seed, 0)), w, keptInStep(w)}
	climbs := make([]climb, len(o.Targets))
	for i, target := range o.Targets {
		climbs[i].Target = target
	}
	t := trial{stop: o.Stop}
	for runs := 0; result.Trials < o.Trials && runs < maxRuns && len(climbs) > 0; result.Trials++ {
		c := &climbs[result.Trials%len(climbs)]
		switch c.stalled++; {
		case result.Trials == 0:
			t.workload = w
		case c.current.Workload == nil || c.stalled > patience:
			t.workload, c.current, c.stalled = changer.fresh(), Case{}, 0
		default:
			t.workload = changer.near(c.current.Workload, c.starts)
		}
		if err := t.run(ctx, result.Span); err != nil {
			return Result{}, err
		} else if t.result.Interrupted {
			break
		}
		runs += t.runs + len(w.Callbacks)
		for i := range climbs {
			if climbs[i].consider(&t, &climbs[i] == c); result.Trials == 0 {
				result.AsWritten[i] = climbs[i].best
			}
		}
	}
	for _, c := range climbs {
		result.Cases = append(result.Cases, c.best)
	}
	return result, nil
}

// consider takes a trial that was made for this climb if it is no faster, and
// any other only if it is the slowest yet.
func (c *climb) consider(t *trial, own bool) {
	took, end, sampled := t.worst(c.Target)
	if !sampled {
		return
	}
	record := c.best.Workload == nil || took > c.best.Time
	if record {
		c.best = Case{t.workload, took}
	}
	if !record && (!own || took < c.current.Time) {
		return
	}
	if took > c.current.Time {
		c.stalled = 0
	}
	c.current = Case{t.workload, took}
	first, _ := slices.BinarySearch(t.starts, end-took)
	last, _ := slices.BinarySearch(t.starts, end+1)
	c.starts = append(c.starts[:0], t.starts[max(0, first-2):last]...)
}

// yieldsPerRun is about how many yields take as long to simulate as one run.
const yieldsPerRun = 4

// trial is one simulation.
type trial struct {
	stop     bool
	workload *workload.Workload
	result   *workload.Result
	runs     int
	starts   []time.Duration // of the first runs
	slowest  map[string]executor.JobEnd
}

func (t *trial) run(ctx context.Context, span time.Duration) error {
	runner, err := workload.NewRunner(t.workload, workload.RunOptions{Duration: span, Simulate: true})
	if err != nil {
		return err
	}
	t.runs, t.starts, t.slowest = 0, t.starts[:0], map[string]executor.JobEnd{}
	runner.Observe(t)
	t.result, err = runner.Run(ctx)
	return err
}

func (t *trial) Watch(e *executor.Entity) executor.Hooks {
	slowest, every := time.Duration(-1), time.Duration(0)
	if i := slices.IndexFunc(t.workload.Callbacks, func(c workload.Callback) bool { return c.Name == e.Name() }); i >= 0 {
		every = t.workload.Callbacks[i].YieldEvery
	}
	return executor.Hooks{
		Ran: func(run *executor.CallbackRun) {
			if every > 0 {
				t.runs += int(run.Took() / every / yieldsPerRun)
			}
			if t.runs++; len(t.starts) < maxReleases {
				t.starts = append(t.starts, run.Start)
			}
		},
		JobEnded: func(job *executor.JobEnd) {
			if job.End-job.Release > slowest {
				slowest, t.slowest[e.Name()] = job.End-job.Release, *job
			}
		},
	}
}

// worst returns a target's largest sample, and when that ended.
func (t *trial) worst(target Target) (took, end time.Duration, sampled bool) {
	if target.Measure == Response {
		root := t.result.Roots[target.Index]
		return root.Response.Max(), t.slowest[root.Name].End, root.Jobs > 0
	}
	path := t.result.Paths[target.Index]
	if target.Measure == Reaction {
		return path.Reaction.Max(), path.MaxAt, path.Reaction.Count() > 0
	}
	return path.Latency.Max(), path.MaxAt, path.Samples > 0 && (t.stop || path.MaxAt <= t.result.Duration)
}

// longestGap is the longest time between a root's releases that the search tries, and 0 for any other callback.
func longestGap(c *workload.Callback) time.Duration {
	if c.After != "" { // its releases follow from others'
		return 0
	}
	return cmp.Or(c.Period, c.MaxInterarrival, 2*c.MinInterarrival)
}

func defaultSpan(w *workload.Workload) time.Duration {
	const mostWaits, aYear = 12, 365 * 24 * time.Hour
	longest, shortest, phase := time.Duration(0), aYear, time.Duration(0)
	every, waits := 1, 0
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		if longest = max(longest, c.Delay); longestGap(c) > 0 {
			longest, shortest, phase = max(longest, longestGap(c), c.Bunching), min(shortest, cmp.Or(c.Period, c.MinInterarrival)), max(phase, c.Phase)
		}
		if every = max(every, c.PublishEvery); c.Join || len(c.Reads) > 0 || c.After != "" {
			waits++
		}
	}
	span := float64(phase) + float64(longest)*float64(4+(every-1)*2+min(waits, mostWaits))
	return time.Duration(min(span, float64(shortest)*maxReleases, float64(10*aYear)))
}
