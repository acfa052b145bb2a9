package analysis

import (
	"maps"
	"slices"
)

// This file bounds when one callback of a job starts, which may be long before the job ends.

// inlet is one input of a callback. With the input stored, it stands instead
// for the runs in which the callback works, and for the data that these store.
type inlet struct {
	*node
	input int
}

const (
	stored = -1
	away   = -2 // the work that its runs start off the worker
)

// cut leaves out of [costs.workBefore] the part of one job that is still to come.
type cut struct {
	saved    int64           // what that part adds to the trees' costs
	withheld map[inlet]int64 // its messages
	// pending is a join whose last counted firing is still to come.
	pending *node
	// first, if set, is a callback that runs once more than the jobs account for.
	first *node
	// unstarted and overtaker, if set, are roots whose last counted job is all still to come.
	unstarted, overtaker *root
	// omitted, if set, is a root that would have had a release at the end of the time counted.
	omitted *root
}

func (c *costs) withhold(in *cut, e edge) {
	in.saved = add(in.saved, c.handed(e.to))
	in.withheld[inlet{e.to, e.input}]++
}

// cutsTo returns a cut before each callback on the route to c that may not pass
// the job on, and then the one before c itself. The route starts below top, or
// at the root if that is nil. With works set, c is known to do its work. It returns
// nil if the effort runs out.
//
// A join or a gate on the route is counted as passing this job on. Until it
// really has, the same count may stand for another job's whole subtree. So each
// cut holds only from the time by which the one before it is reached.
func (p *pathSolver) cutsTo(c, top *copyOf, works bool) (cuts []*cut) {
	if c.parent == nil {
		return []*cut{{unstarted: c.to.root}}
	}
	var route []*copyOf
	for at := c; at != top && at.parent != nil; at = at.parent {
		route = append(route, at)
	}
	sofar := &cut{withheld: map[inlet]int64{}}
	if top != nil {
		sofar.first = top.to
	}
	before := func(at *copyOf) *cut {
		p.effort -= int64(len(sofar.withheld))
		next := &cut{saved: sofar.saved, withheld: maps.Clone(sofar.withheld), first: sofar.first}
		p.withhold(next, at.edge)
		return next
	}
	for _, at := range slices.Backward(route) {
		siblings := p.children(at.parent.to)
		if p.effort -= int64(len(siblings)); p.effort <= 0 || len(siblings) == 0 {
			return nil
		}
		for _, later := range siblings[at.turn+1:] {
			if (!p.anyOrder || later.to.Rank < at.to.Rank) && (!later.gated || at.gated) {
				p.withhold(sofar, later)
			}
		}
		if at == c || at.to.join || at.to.gated > 0 {
			cuts = append(cuts, before(at))
		}
	}
	if works && c.to.join {
		sofar.saved, sofar.pending = add(sofar.saved, p.overhead), c.to
		cuts = append(cuts, sofar)
	}
	return cuts
}

// reach bounds when the job at an offset comes to the last of the window's cuts.
func (w window) reach(blocking, offset, horizon int64) int64 {
	at := int64(0)
	for _, c := range w.cuts {
		for {
			next := add(blocking, w.demandBefore(c, offset, at))
			if next > horizon || w.effort <= 0 {
				return endless
			} else if next <= at {
				break
			}
			at = next
		}
	}
	// The core is busy until then with nothing but the work before the last cut.
	// An overtaker may be released before the job has come to that one.
	cuts := w.cuts[len(w.cuts)-1:]
	if w.overtaker != nil {
		cuts = w.cuts
	}
	for w.effort > 0 {
		var next int64
		for _, c := range cuts {
			without := *c
			without.overtaker = w.overtaker
			next = max(next, add(blocking, w.demandBefore(&without, offset, at)))
		}
		if next >= at {
			break
		}
		at = next
	}
	return at
}

// start is a bound on the time from a job's nominal release to the start of a callback.
type start struct {
	bound
	copy *copyOf // that gives it; nil if there are too many
}

type inletInJob struct {
	root *root
	inlet
}

// takes reports whether a copy of the inlet's callback can be one of the inlet's runs.
func (in inlet) takes(c *copyOf) bool {
	return c.input == in.input || in.input == stored
}

type startKey struct {
	inletInJob
	overtaker *root
}

// startOf bounds the start of an inlet's runs in the jobs of r. With an
// overtaker, it bounds instead the release of a job of that root that still gets
// in before the run. That is sooner, as the job itself is not in the way.
func (p *pathSolver) startOf(r *root, in inlet, overtaker *root) start {
	return remember(p.starts, startKey{inletInJob{r, in}, overtaker}, func() (latest start) {
		job, all := p.bounds[r.index], p.copiesOf(r, in.node)
		if job.response != endless && in.input == stored {
			job.response -= p.run(in.node)
		}
		if all.many || job.response == endless {
			job.truncated = job.truncated || all.many
			return start{bound: job}
		}
		for _, c := range all.list {
			if !in.takes(c) {
				continue
			}
			if b := p.startOfCopy(r, c, in.input == stored, overtaker, job); latest.copy == nil || b.response > latest.response {
				latest = start{b, c}
			}
		}
		return latest
	})
}

// startOfCopy improves on a bound that is known to hold.
func (p *pathSolver) startOfCopy(r *root, c *copyOf, works bool, overtaker *root, known bound) bound {
	known.truncated = true
	if p.effort -= p.steps; p.effort <= 0 {
		return known
	}
	p.ration(p.effort/4, func() {
		w := p.newWindow(r)
		w.overtaker = overtaker
		if w.cuts = p.cutsTo(c, nil, works); w.cuts != nil && p.effort > 0 {
			known = w.search(p.periods[p.busyLevel(r)], known.response, p.effort)
		}
	})
	return known
}
