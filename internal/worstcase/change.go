package worstcase

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

// maxPhase is the most that a workload allows.
const maxPhase = 10 * 365 * 24 * time.Hour

// changer makes cases of a workload. It changes only what the analysis leaves open.
type changer struct {
	*rand.Rand
	original *workload.Workload
	inStep   map[string]bool // see keptInStep
}

// keptInStep finds the callbacks that lead to a join with a skew. Other arrivals than those written
// would break that promise.
func keptInStep(w *workload.Workload) map[string]bool {
	names, topics := map[string]bool{}, map[string]bool{}
	for more := true; more; {
		more = false
		for _, c := range w.Callbacks {
			feeds := c.Skew > 0 || slices.ContainsFunc(c.Publishes, func(topic string) bool { return topics[topic] }) ||
				slices.ContainsFunc(c.Calls, func(call workload.Call) bool { return names[call.Service] || names[call.Reply] })
			if feeds && !names[c.Name] {
				names[c.Name], more = true, true
				for _, topic := range c.Subscribes {
					topics[topic] = true
				}
			}
		}
	}
	return names
}

func clone(w *workload.Workload) *workload.Workload {
	out := *w
	out.Callbacks = slices.Clone(w.Callbacks)
	return &out
}

// fresh returns a case with full execution times, whose roots start at random or together.
func (g changer) fresh() *workload.Workload {
	w, together := clone(g.original), g.IntN(3) == 0
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		if c.RunTimes = nil; g.inStep[c.Name] {
			continue
		}
		if c.Delays, c.Pauses = nil, nil; longestGap(c) == 0 {
			continue
		}
		if c.Phase = g.upTo(g.latestPhase(i)); together {
			c.Phase = g.upTo(min(1, c.Phase))
		}
		g.changeArrivals(c)
	}
	return w
}

// latestPhase is the last first release that the bounds allow for.
func (g changer) latestPhase(i int) time.Duration {
	c := &g.original.Callbacks[i]
	return min(max(c.Phase, longestGap(c)), maxPhase)
}

// near returns w with a few changes. starts are times at which a release is likely to matter.
func (g changer) near(w *workload.Workload, starts []time.Duration) *workload.Workload {
	w = clone(w)
	var roots []int
	for i := range w.Callbacks {
		if longestGap(&w.Callbacks[i]) > 0 {
			roots = append(roots, i)
		}
	}
	for more := true; more; more = g.IntN(3) == 0 {
		i := roots[g.IntN(len(roots))]
		root, latest := &w.Callbacks[i], g.latestPhase(i)
		every := cmp.Or(root.Period, root.MinInterarrival)
		kind := g.IntN(10)
		if g.inStep[root.Name] {
			kind = 9
		}
		switch {
		case kind < 4 && len(starts) > 0: // a release just before, at or just after a start
			root.Phase = starts[g.IntN(len(starts))] + g.upTo(2) - 1 - root.Jitter*time.Duration(g.IntN(2))
		case kind < 6:
			root.Phase += (g.upTo(2*every) - every) >> g.IntN(12)
		case kind < 7:
			root.Phase = g.upTo(latest)
		case kind < 8 && g.changeArrivals(root):
		default:
			c := &w.Callbacks[g.IntN(len(w.Callbacks))]
			if c.After != "" && g.IntN(2) == 0 {
				c.Delays = g.changeList(c.Delays, c.Delay, c.Delay)
			} else {
				c.RunTimes = g.changeList(c.RunTimes, c.WCET, c.WCET)
			}
		}
		if root.Phase < 0 || root.Phase > latest {
			root.Phase = (root.Phase%every + every) % every
		}
	}
	return w
}

// changeArrivals reports whether the root has any freedom but its phase.
func (g changer) changeArrivals(c *workload.Callback) bool {
	slack := min(longestGap(c), maxPhase) - cmp.Or(c.Period, c.MinInterarrival)
	late := c.Jitter + c.Bunching
	switch {
	case late > 0 && (slack == 0 || g.IntN(2) == 0):
		c.Delays = g.changeList(c.Delays, 0, late)
	case slack > 0:
		c.Pauses = g.changeList(c.Pauses, 0, slack)
	}
	return late > 0 || slack > 0
}

// changeList returns a new list of times up to most, or nil if all are the usual one.
func (g changer) changeList(list []time.Duration, usual, most time.Duration) []time.Duration {
	const longest = 6
	if list = slices.Clone(list); len(list) == 0 || g.IntN(3) == 0 {
		list = slices.Repeat([]time.Duration{usual}, 1+g.IntN(longest))
	}
	list[g.IntN(len(list))] = [...]time.Duration{0, most, most - usual, g.upTo(most)}[g.IntN(4)]
	if !slices.ContainsFunc(list, func(d time.Duration) bool { return d != usual }) {
		return nil
	}
	return list
}

func (g changer) upTo(most time.Duration) time.Duration {
	return time.Duration(g.Int64N(int64(most) + 1))
}
