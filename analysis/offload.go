package analysis

import (
	"slices"
)

// This file bounds how the results of work off the worker arrive.
//
// A result is a root. It comes between the release of the job that asked for it, and that job's
// end plus the delay. So results bunch by more the longer those jobs take, and those jobs take longer
// the more the results bunch. The two are raised in turn until they agree.

// settleRounds is how often that is tried, before the results get no bound.
const settleRounds = 24

// asker is a root whose jobs each ask for so many results at most.
type asker struct {
	*root
	requests int64
}

func (g *graph) findAskers() {
	for _, r := range g.roots {
		if r.After == "" {
			continue
		}
		byNode, byTopic := make([]int64, len(g.nodes)), make([]int64, len(g.topics))
		for _, n := range g.byName[r.After].instances {
			byNode[n.id] = 1
		}
		for _, n := range slices.Backward(g.sorted) {
			for _, t := range n.outputs {
				byNode[n.id] = add(byNode[n.id], byTopic[t.id])
			}
			for _, t := range n.inputs {
				byTopic[t.id] = add(byTopic[t.id], byNode[n.id])
			}
			if n.root != nil && byNode[n.id] > 0 {
				r.askers = append(r.askers, asker{n.root, byNode[n.id]})
			}
		}
		g.results = append(g.results, r)
	}
	done := map[*root]bool{}
	for _, r := range g.results {
		r.findPeriod(done)
	}
}

// findPeriod gives a result the rate of all its requests together.
func (r *root) findPeriod(done map[*root]bool) {
	if done[r] || r.After == "" {
		return
	}
	done[r] = true
	rate := 0.0
	for _, a := range r.askers {
		a.findPeriod(done)
		rate += float64(a.requests) / float64(a.period)
	}
	if r.period = int64((1 - roundingMargin) / rate); len(r.askers) == 1 {
		r.period = r.askers[0].period / r.askers[0].requests
	}
	r.tooDense, r.period = r.period == 0, max(1, r.period)
}

// settle finds the results' bunching at a scale.
func (g *graph) settle(scale int64) {
	for _, r := range g.results {
		r.bunching, r.delay = 0, 0
	}
	for round, raised := 0, len(g.results) > 0; raised; round++ {
		raised = false
		s, responses := newSolver(g, scale, headroomEffort), map[*root]int64{}
		needs := make([]int64, len(g.results))
		for i, r := range g.results {
			var asking int64 // the bunching of the requests, plus a period
			for _, a := range r.askers {
				response := remember(responses, a.root, func() int64 { return s.bound(a.root, headroomEffort/int64(len(g.roots))).response })
				asking = add(asking, mul(a.requests, mulDivUp(add(response, add(a.bunching, a.period)), r.period, a.period)))
			}
			r.delay = max(r.delay, r.delayOf(asking))
			needs[i] = add(asking, r.delay)
		}
		for i, r := range g.results {
			need := min(needs[i]-r.period, maxWindow)
			if r.tooDense || need > r.bunching && round >= settleRounds {
				need, r.delay = maxWindow, endless
			}
			if need > r.bunching {
				r.bunching, raised = need, true
			}
		}
	}
}

// delayOf bounds the time from a request to its result, if n+1 requests span at least n+1 periods less asking.
// One at a time, the longest is that of the last of those that can come at once, or of the next.
func (r *root) delayOf(asking int64) int64 {
	work := int64(r.Delay)
	if !r.Serial {
		return work
	} else if work > r.period || asking > maxWindow {
		return endless
	}
	together := asking / r.period
	return max(mul(together, work), mul(together+1, work)-(r.period-asking%r.period))
}

// fromOffload passes data on from the runs that ask to the jobs of their results.
func (f *flow) fromOffload(r *root, keep func(aged)) {
	for _, end := range f.ends(r.After) {
		for _, a := range f.agesOf(end) {
			time := add(f.endOf(a, end).total, r.delay)
			if time != endless {
				time = max(0, time-a.atRelease.age)
			}
			keep(aged{stage: stage{root: r}, atRelease: a.atRelease.after(inlet{end, away}, r, time), atRead: trail{age: endless}})
		}
	}
}
