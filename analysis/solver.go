package analysis

import (
	"cmp"
	"container/heap"
	"slices"
)

// Exact response-time analysis can take time in proportion to the hyperperiod,
// so effort is rationed. It is counted in steps, one for each root or edge
// visited, and not by the clock, so that results repeat. Running out leaves a
// higher bound or none, never a wrong one.
const (
	proofEffort    = 200_000_000 // for all roots, to bring their bounds within their deadlines
	polishEffort   = 40_000_000  // for all roots, to lower bounds that are already within
	headroomEffort = 20_000_000  // for each scale that the search for the headroom tries
	depthEffort    = 50_000_000  // for all subscriptions
	pathEffort     = 100_000_000 // for all paths, to find when their callbacks start
	pathSteps      = 2_000_000   // for all paths, to follow their data; each may fill a table
	callSteps      = 8           // the fixed part of the effort of summing work
)

// solver bounds response times at one scale.
type solver struct {
	*costs
	effort  int64             // what is left
	byLevel []*root           // most urgent first
	periods map[int64]busyEnd // by level
	slack   []int64           // see [solver.findSlack]; nil until needed

	jobs   []int64 // scratch space, by root
	rivals []rival // scratch space
}

// busyEnd is the last instant at which a job can join a busy period.
type busyEnd struct {
	at        int64 // endless if none was found
	horizon   int64 // when to stop looking for the end of one of its jobs
	truncated bool  // none was found, though the load does not exceed the core
}

// bound is what the solver found for a root.
type bound struct {
	response  int64 // endless if there is none
	offset    int64 // of the job that gives it
	truncated bool  // more effort might have lowered it
}

func newSolver(g *graph, scale, effort int64) *solver {
	s := &solver{costs: newCosts(g, scale), effort: effort, periods: map[int64]busyEnd{}, jobs: make([]int64, len(g.roots))}
	s.byLevel = slices.SortedStableFunc(slices.Values(g.roots), func(a, b *root) int { return cmp.Compare(a.level, b.level) })
	return s
}

// ration calls f with only so much of the effort that is left.
func (s *solver) ration(effort int64, f func()) {
	kept := s.effort - effort
	s.effort = effort
	f()
	s.effort += kept
}

// longestBeyond is the root, other than except, that has the longest callback
// among those less urgent than a level. It may be nil.
func (s *solver) longestBeyond(level int64, except *root) (found *root) {
	longest := int64(-1)
	for _, r := range slices.Backward(s.byLevel) {
		if r.level <= level {
			break
		}
		if s.effort--; r != except && r.longestStretch > longest {
			found, longest = r, r.longestStretch
		}
	}
	return found
}

// blocking is how long the core can be kept from a busy window as it starts, by the roots
// that [solver.longestBeyond] looks at.
func (s *solver) blocking(level int64, except *root) int64 {
	blocking, _ := s.reentry(level)
	if blocker := s.longestBeyond(level, except); blocker != nil {
		blocking = add(blocking, s.stretch(blocker.longest))
	}
	return add(s.wakeup, blocking)
}

// busyLevel is the least urgent level whose jobs can be in r's windows.
func (s *solver) busyLevel(r *root) int64 {
	if s.edf() {
		return endless
	}
	return r.level
}

// levelDemand is the blocking of a level, and its work that arrives by t.
func (s *solver) levelDemand(level, blocking, t int64) int64 {
	s.effort -= s.steps
	for i, r := range s.roots {
		if s.jobs[i] = 0; r.level <= level {
			s.jobs[i] = r.releases(t)
		}
	}
	return add(blocking, s.work(s.jobs))
}

// busyPeriod finds how long the roots up to a level can keep the core busy.
//
// A job that arrives just as the work runs out starts a new period, which lets
// a load of exactly 1 be proved. With joins it does not: a message may still be
// on its way to one, at no cost, and [costs.work] allows for none.
func (s *solver) busyPeriod(level int64) busyEnd {
	if end, known := s.periods[level]; known {
		return end
	}
	if s.effort -= s.steps; s.effort <= 0 {
		return busyEnd{at: endless, truncated: true}
	}
	load, limit := s.load(level), int64(maxWindow)
	if load >= 1-roundingMargin {
		limit = min(limit, s.hyperperiod(level)) // on a full core it ends by then or never
	}
	end := busyEnd{at: endless, truncated: load <= 1+roundingMargin}
	blocking, open := s.blocking(level, nil), int64(1)
	if len(s.upstream) > 0 {
		open = 0
	}
	for t := int64(0); end.truncated && t <= limit && s.effort > 0; {
		next := s.levelDemand(level, blocking, t) - open
		if next <= t {
			end = busyEnd{at: t, horizon: min(mul(3, limit), maxWindow)}
		}
		t = next
	}
	s.periods[level] = end
	return end
}

// bound bounds r's response time. Once the bound is within the deadline, it
// spends no more than polish on lowering it.
func (s *solver) bound(r *root, polish int64) (b bound) {
	var busy busyEnd
	s.ration(s.effort/2, func() { busy = s.busyPeriod(s.busyLevel(r)) })
	if busy.at == endless {
		return bound{response: endless, truncated: busy.truncated}
	}
	ceiling := int64(endless)
	if s.edf() {
		ceiling = s.slackBound(r, busy.at)
	}
	if polish == 0 && ceiling <= r.deadline {
		return bound{response: ceiling, truncated: true}
	}
	s.effort += polish
	s.ration(polish+(s.effort-polish)/4, func() { b = s.newWindow(r).search(busy, ceiling, polish) })
	return b
}

// search finds the longest response at any offset in a busy period, given that none
// exceeds ceiling.
//
// It is a branch and bound. A later job ends no earlier, so the jobs in a span
// of offsets respond within the time from the first one's release to the last
// one's end. The span with the highest such bound is halved until it is down to
// one offset that matters. Stopping sooner leaves a bound that still holds.
func (w window) search(busy busyEnd, ceiling, polish int64) bound {
	polished := w.effort - polish
	var open spans
	push := func(first, last, ceiling int64) {
		response := w.finish(first, last, busy.horizon)
		if response != endless {
			response -= first - w.root.jitter
		}
		heap.Push(&open, span{first, last, min(response, ceiling)})
	}
	push(0, busy.at+w.root.jitter, ceiling)
	for {
		top := open[0]
		if w.effort <= 0 || w.effort <= polished && top.response <= w.root.deadline {
			return bound{top.response, top.first, true}
		}
		second := w.nextOffset(top.first)
		if second > top.last {
			return bound{top.response, top.first, top.response == endless}
		}
		heap.Pop(&open)
		middle := max(second-1, top.first+(top.last-top.first)/2)
		if next := w.nextOffset(middle); next <= top.last {
			push(next, top.last, top.response)
		}
		push(top.first, middle, top.response)
	}
}

// span is a range of offsets, with a bound on the response at each.
type span struct{ first, last, response int64 }

// spans is a heap with the highest bound on top, and among equals the earliest span.
type spans []span

func (h spans) Len() int      { return len(h) }
func (h spans) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h spans) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[j].response, h[i].response), cmp.Compare(h[i].first, h[j].first)) < 0
}
func (h *spans) Push(x any) { *h = append(*h, x.(span)) }
func (h *spans) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
