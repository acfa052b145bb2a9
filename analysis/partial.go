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

const stored = -1

// cut leaves out of [costs.workBefore] the part of one job that is still to come.
type cut struct {
	saved    int64           // what that part adds to the trees' costs
	withheld map[inlet]int64 // its messages
	// pending is a join whose last counted firing is still to come.
	pending *node
	// first, if set, is a callback that runs once more than the jobs account for.
	first *node
	// unstarted, if set, is a root whose last counted job is all still to come.
	unstarted *root
}

func (c *costs) withhold(in *cut, e edge) {
	in.saved = add(in.saved, c.handed(e.to))
	in.withheld[inlet{e.to, e.input}]++
}

// cutsTo returns a cut before each callback on the route to c that may not pass
// the job on, and then the one before c itself. The route starts below top, or
// at the root if that is nil. With works set, c is known to do its work.
//
// A join or a gate on the route is counted as passing this job on. Until it
// really has, the same count may stand for another job's whole subtree. So each
// cut holds only from the time by which the one before it is reached.
func (p *pathSolver) cutsTo(c, top *copyOf, works bool) (cuts []*cut) {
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
	for last := w.cuts[len(w.cuts)-1]; len(w.cuts) > 1 && w.effort > 0; {
		next := add(blocking, w.demandBefore(last, offset, at))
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
	return c.input == in.input || in.input == stored && c.works != never
}

// startOf bounds the start of an inlet's runs in the jobs of r.
func (p *pathSolver) startOf(r *root, in inlet) start {
	return remember(p.starts, inletInJob{r, in}, func() (latest start) {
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
			if b := p.startOfCopy(r, c, in.input == stored, job); latest.copy == nil || b.response > latest.response {
				latest = start{b, c}
			}
		}
		return latest
	})
}

// startOfCopy improves on a bound that is known to hold.
func (p *pathSolver) startOfCopy(r *root, c *copyOf, works bool, known bound) bound {
	known.truncated = true
	p.ration(p.effort/4, func() {
		w := p.newWindow(r)
		if w.cuts = p.cutsTo(c, nil, works); c.parent == nil {
			w.cuts = []*cut{{unstarted: r}}
		}
		if len(w.cuts) > 0 && p.effort > 0 {
			known = w.search(p.periods[p.busyLevel(r)], known.response, p.effort)
		}
	})
	return known
}

// tail bounds the time from the start of a reader to the start of a callback
// that it leads to, in one job of r. Nothing more urgent waits as the reader starts.
func (p *pathSolver) tail(r *root, reader, end *node) (latest start) {
	all := p.copiesOf(r, end)
	if all.many {
		return start{bound: bound{response: endless}}
	}
	for _, c := range all.list {
		top := c
		for p.spend(c.depth); top != nil && top.to != reader; {
			top = top.parent
		}
		if top == nil || c.works == never {
			continue
		}
		took := p.wakeup
		if top != c {
			took = endless
			p.ration(p.effort/4, func() {
				w := p.interrupters(r)
				if w.cuts = p.cutsTo(c, top, true); len(w.cuts) > 0 {
					took = w.reach(p.wakeup, 0, p.bounds[r.index].response)
				}
			})
		}
		if latest.copy == nil || took > latest.response {
			latest = start{bound{response: took}, c}
		}
	}
	return latest
}

// interrupters returns a window that starts with one of the callbacks of a job of r.
func (s *solver) interrupters(r *root) window {
	clear(s.jobs)
	s.rivals = s.rivals[:0]
	for _, other := range s.roots {
		v := rival{index: other.index, period: other.period, jitter: other.jitter, lead: always}
		if s.edf() {
			v.lead = r.deadline - other.deadline
		}
		if s.interrupts(other, r) {
			s.rivals = append(s.rivals, v)
		}
	}
	return window{solver: s, root: r, rivals: s.rivals}
}
