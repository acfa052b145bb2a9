// Package advice looks for changes to a workload under which its deadlines are
// proved. Everything that it returns has been through the analysis.
package advice

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/workload"
)

// Advice is what was found.
type Advice struct {
	// Workload has Changes made. Proved says whether they are enough by themselves.
	Workload *workload.Workload
	Changes  []Change
	Proved   bool
	// Result is the analysis of Workload, apart from its gaps.
	Result *analysis.Result
	// Cures are alternatives, if Changes are not enough. Each is, together with Changes.
	Cures []Cure
	// Hopeless names the paths that would not be proved even if no callback took any time.
	Hopeless []string
}

// Change sets a key of a callback, or the policy if Callback is empty.
type Change struct {
	Callback string `json:"callback"`
	Key      string `json:"key"`
	Old      string `json:"old"`
	New      string `json:"new"`
}

// advisor counts its analyses, and not the time, so that its advice repeats.
type advisor struct {
	ctx     context.Context
	options analysis.Options
	left    int
	err     error
}

// candidate is a workload with its analysis.
type candidate struct {
	*workload.Workload
	result *analysis.Result
	// excess sums the shares by which bounds pass their deadlines.
	excess float64
}

func (c candidate) proved() bool { return c.result != nil && c.result.Verdict == analysis.Schedulable }

// Find does not change w. It fails as [analysis.Analyze] does, or if ctx ends.
func Find(ctx context.Context, w *workload.Workload, options analysis.Options) (*Advice, error) {
	original := clone(w)
	original.Policy, original.Gaps = cmp.Or(w.Policy, "rm"), nil
	options.Policy, options.NoHeadroom = "", true
	a := &advisor{ctx: ctx, options: options}
	start := clone(original)
	if start.Policy == "fifo" { // it has no analysis
		start.Policy = "rm"
	}
	own := a.judge(start)
	if a.err != nil {
		return nil, a.err
	}
	allowance := min(max(300_000/(len(w.Callbacks)*len(own.result.Roots)), 20), 2000)
	a.left = allowance
	best, advice := a.reorder(own), new(Advice)
	if best.proved() {
		best = a.simplify(best, own, []Cure{{}})
	} else {
		a.left = allowance
		advice.Cures = a.cures(own)
		a.left = allowance
		if others := a.cures(best); len(others) > 0 && (len(advice.Cures) == 0 || others[0].cost < advice.Cures[0].cost) {
			best, advice.Cures = a.simplify(best, own, others), others
		} else {
			best = own
		}
		advice.Hopeless = a.hopeless(best)
	}
	advice.Workload, advice.Changes, advice.Proved, advice.Result = clone(best.Workload), changes(original, best.Workload), best.proved(), best.result
	advice.Workload.Gaps = w.Gaps
	return advice, a.err
}

func clone(w *workload.Workload) *workload.Workload {
	out := *w
	out.Callbacks, out.Paths = slices.Clone(w.Callbacks), slices.Clone(w.Paths)
	return &out
}

func (a *advisor) spent() bool { return a.left <= 0 || a.err != nil }

// unbounded is the excess of what has no bound.
const unbounded = 100

func (a *advisor) judge(w *workload.Workload) candidate {
	a.left--
	c := candidate{Workload: w, excess: unbounded * float64(len(w.Callbacks)+2*len(w.Paths))}
	if a.err = cmp.Or(a.err, a.ctx.Err()); a.err != nil {
		return c
	}
	if c.result, a.err = analysis.Analyze(w, a.options); a.err != nil {
		return c
	}
	c.excess = 0
	add := func(bound float64, bounded bool, deadline float64) {
		if deadline > 0 && bounded {
			c.excess += min(unbounded, max(0, bound/deadline-1))
		} else if deadline > 0 {
			c.excess += unbounded
		}
	}
	for _, r := range c.result.Roots {
		add(float64(r.Bound), r.Bounded, float64(r.Deadline))
	}
	for _, p := range c.result.Paths {
		add(float64(p.Bound), p.Bounded, float64(p.Deadline))
		add(float64(p.Reaction), p.ReactionBounded, float64(p.ReactionDeadline))
	}
	return c
}

// judgeDeepened first raises each depth that w's order makes too small.
func (a *advisor) judgeDeepened(w *workload.Workload) candidate {
	c := a.judge(w)
	if c.result == nil || c.result.Lossless() {
		return c
	}
	const most = 1024
	needed := map[string]int{}
	for _, q := range c.result.Queues {
		if q.Needed > int64(q.Depth) && q.Needed <= most {
			needed[q.Callback] = max(needed[q.Callback], int(q.Needed))
		}
	}
	deeper := clone(w)
	for i := range deeper.Callbacks {
		deeper.Callbacks[i].Depth = cmp.Or(needed[w.Callbacks[i].Name], w.Callbacks[i].Depth)
	}
	if len(needed) == 0 || deeper.Validate() != nil {
		return c
	}
	return a.judge(deeper)
}

// simplify takes back each change of a rank or a depth that none of the cures
// needs, unless that would let a queue overflow which did not before.
func (a *advisor) simplify(c, own candidate, cures []Cure) candidate {
	for i := range c.Callbacks {
		for _, undo := range []func(*workload.Callback){
			func(x *workload.Callback) { x.Rank = own.Callbacks[i].Rank },
			func(x *workload.Callback) { x.Depth = own.Callbacks[i].Depth },
		} {
			w := clone(c.Workload)
			if undo(&w.Callbacks[i]); w.Callbacks[i].Rank == c.Callbacks[i].Rank && w.Callbacks[i].Depth == c.Callbacks[i].Depth {
				continue
			}
			simpler := a.judge(w)
			fails := func(cure Cure) bool { return !a.cured(simpler, cure.Steps...) }
			if !slices.ContainsFunc(cures, fails) && !losesMore(simpler.result, own.result) {
				c = simpler
			}
		}
	}
	return c
}

func losesMore(after, before *analysis.Result) bool {
	for i, q := range after.Queues {
		if !q.Lossless() && before.Queues[i].Lossless() {
			return true
		}
	}
	return false
}

func changes(before, after *workload.Workload) []Change {
	list := []Change{}
	if before.Policy != after.Policy {
		list = append(list, Change{"", "policy", before.Policy, after.Policy})
	}
	for i, c := range after.Callbacks {
		note := func(key string, was, is int) {
			if was != is {
				list = append(list, Change{c.Name, key, strconv.Itoa(was), strconv.Itoa(is)})
			}
		}
		const usualDepth = 10
		was := before.Callbacks[i]
		note("priority", was.Priority, c.Priority)
		note("rank", was.Rank, c.Rank)
		note("depth", cmp.Or(was.Depth, usualDepth), cmp.Or(c.Depth, usualDepth))
	}
	return list
}
