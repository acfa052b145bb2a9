package analysis

import (
	"math"
	"math/big"
	"slices"
)

// roundingMargin is far more than the relative error of a load summed in float64.
const roundingMargin = 1e-9

// load bounds the long-run share of the core that the roots up to a level can
// ask for. A join fires as often as its slowest input.
func (c *costs) load(level int64) (sum float64) {
	for i, r := range c.roots {
		if r.level <= level && c.rootTree[i] == endless {
			return c.walkLoad(level)
		} else if r.level <= level {
			sum += float64(c.rootTree[i]) / float64(r.period)
		}
	}
	if len(c.upstream) > 0 {
		return c.walkLoad(level)
	}
	return sum
}

// walkLoad is load for any graph, also one whose trees cost more than an int64
// holds. It stops at the largest float64.
func (c *costs) walkLoad(level int64) (sum float64) {
	rates := make([]float64, len(c.topics))
	for _, n := range c.sorted {
		runs, slowest := 0.0, math.MaxFloat64
		for _, t := range n.inputs {
			runs, slowest = min(runs+rates[t.id], math.MaxFloat64), min(slowest, rates[t.id])
		}
		if n.root != nil && n.root.level <= level {
			runs = 1 / float64(n.root.period)
		}
		works := runs
		if n.join {
			works = slowest
		}
		sum += works*float64(c.wcet(n)) + runs*float64(c.dispatch(n))
		for output, t := range n.outputs {
			rates[t.id] = min(rates[t.id]+works/float64(n.every(output)), math.MaxFloat64)
		}
	}
	return min(sum, math.MaxFloat64)
}

// overloaded reports whether the work is certain to exceed the core, if every
// root is released at its highest rate and every callback takes its WCET.
//
// A join can fire less often than its slowest input, so load proves nothing
// here. This sums the work that would have to be done if no deadline were
// missed and no message lost. If that exceeds the core, one of the two happens.
func (c *costs) overloaded() bool {
	if c.load(endless) < 1-roundingMargin {
		return false
	}
	intervals, trees := c.sureIntervals(), c.meanTrees()
	var sum float64
	for id, interval := range intervals {
		if interval != endless {
			sum += float64(trees[id]) / float64(interval)
		}
	}
	if math.Abs(sum-1) > roundingMargin {
		return sum > 1
	}
	exact := new(big.Rat)
	for id, interval := range intervals {
		if interval != endless {
			exact.Add(exact, big.NewRat(trees[id], interval))
		}
	}
	return exact.Cmp(big.NewRat(1, 1)) > 0
}

// meanTrees is tree with each gate's share of what it releases, rounded down.
func (c *costs) meanTrees() []int64 {
	trees, perMessage := slices.Clone(c.tree), make([]int64, len(c.topics)) // of what tree leaves out
	for _, n := range slices.Backward(c.sorted) {
		var extra int64
		if n.gated > 0 {
			extra = c.gatedTree[n.id] / int64(n.PublishEvery)
		}
		for output, t := range n.outputs {
			extra = add(extra, perMessage[t.id]/n.every(output))
		}
		if trees[n.id] = add(trees[n.id], extra); n.join {
			continue
		}
		for _, t := range n.inputs {
			perMessage[t.id] = add(perMessage[t.id], extra)
		}
	}
	return trees
}

// every is the number of runs for each message of an output.
func (n *node) every(output int) int64 {
	if output < n.gated {
		return int64(n.PublishEvery)
	}
	return 1
}

// sureIntervals gives, by node, an interval in which each root and join is sure
// to work once on average while deadlines are met. For the rest it is endless.
func (g *graph) sureIntervals() []int64 {
	intervals := slices.Repeat([]int64{endless}, len(g.nodes))

	// A join fires at least once in the longest gap between one input's runs.
	// A message is handled within its job's deadline of being published.
	gaps, delays := slices.Repeat([]int64{endless}, len(g.topics)), make([]int64, len(g.topics))
	for _, n := range g.upstream {
		gap, widest, delay := int64(endless), int64(0), int64(0)
		for _, t := range n.inputs {
			gap, widest, delay = min(gap, gaps[t.id]), max(widest, gaps[t.id]), max(delay, delays[t.id])
		}
		if n.root != nil && n.After == "" { // nothing is sure of a result's rate
			gap, delay = n.root.period+n.root.deadline, n.root.deadline
		} else if n.join {
			intervals[n.id], gap = widest, add(widest, delay)
		}
		for output, t := range n.outputs {
			gaps[t.id], delays[t.id] = min(gaps[t.id], mul(gap, n.every(output))), max(delays[t.id], delay)
		}
	}

	// It also fires during each round of jobs that is sure to reach all its
	// inputs. Roots of one period and level take turns, so rounds do not overlap.
	reached, done := make([]bool, len(g.topics)), map[[2]int64]bool{}
	is := func(t *topic) bool { return reached[t.id] }
	isNot := func(t *topic) bool { return !reached[t.id] }
	for _, r := range g.roots {
		if r.After != "" {
			continue
		}
		intervals[r.id] = r.period
		round := [2]int64{r.period, r.level}
		if !r.feedsJoin || done[round] || int64(len(done))*g.steps > proofEffort {
			continue
		}
		done[round] = true
		clear(reached)
		for _, n := range g.upstream {
			sure := slices.ContainsFunc(n.inputs, is)
			if n.root != nil {
				sure = n.After == "" && [2]int64{n.root.period, n.root.level} == round
			} else if n.join {
				sure = !slices.ContainsFunc(n.inputs, isNot)
			}
			if !sure {
				continue
			}
			if n.join {
				intervals[n.id] = min(intervals[n.id], r.period)
			}
			for _, t := range n.outputs[n.gated:] {
				reached[t.id] = true
			}
		}
	}
	return intervals
}

// hyperperiod is the least common multiple of the periods up to a level, or endless.
func (g *graph) hyperperiod(level int64) int64 {
	multiple := int64(1)
	for _, r := range g.roots {
		if r.level <= level && multiple != endless {
			divisor := multiple
			for rest := r.period; rest != 0; {
				divisor, rest = rest, divisor%rest
			}
			multiple = mul(multiple/divisor, r.period)
		}
	}
	return multiple
}
