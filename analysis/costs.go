package analysis

import (
	"math"
	"slices"
)

// unscaled is the scale that leaves each WCET as it is: scales count thousandths.
const unscaled = 1000

// costs says how much work jobs bring, with every WCET multiplied by one scale.
//
// Trees are cut at the joins. A job pays for all that it is sure to release,
// and for the overhead of handing a message to a join. A join pays for itself
// and what it releases, as often as it can fire. Likewise a gate, which publishes
// on every Nth run, pays for what its messages release.
type costs struct {
	*graph
	scale     int64
	tree      []int64 // by node: its cost and its descendants', down to the joins
	gatedTree []int64 // by node: the cost of what a gate releases, which tree leaves out
	// last is, by node, the least that the final callback of its tree can cost.
	// Only rank is trusted to order siblings: a node may well create its
	// subscriptions in another order than its workload file lists them.
	last     []int64
	rootTree []int64 // tree, by root
	messages []int64 // scratch space, by topic
}

func newCosts(g *graph, scale int64) *costs {
	c := &costs{graph: g, scale: scale, tree: make([]int64, len(g.nodes)), last: make([]int64, len(g.nodes)), messages: make([]int64, len(g.topics))}
	c.gatedTree = make([]int64, len(g.nodes))
	perMessage, last := make([]int64, len(g.topics)), slices.Repeat([]int64{endless}, len(g.topics))
	for _, n := range slices.Backward(g.sorted) {
		tree, lastRank := c.wcet(n), math.MaxInt
		for _, t := range n.outputs[:n.gated] {
			c.gatedTree[n.id] = add(c.gatedTree[n.id], perMessage[t.id])
		}
		for _, t := range n.outputs[n.gated:] {
			tree, lastRank = add(tree, perMessage[t.id]), min(lastRank, t.lastRank)
		}
		final, leaf := int64(endless), true
		for _, t := range n.outputs {
			if len(t.subscribers) > 0 && (t.lastRank == lastRank || n.gated > 0) {
				final, leaf = min(final, last[t.id]), false
			}
		}
		if leaf || n.gated > 0 {
			final = min(final, c.run(n))
		}
		if n.join {
			final = 0 // it may not fire
		} else {
			tree = add(tree, g.dispatch(n))
		}
		c.tree[n.id], c.last[n.id] = tree, final
		for _, t := range n.inputs {
			perMessage[t.id] = add(perMessage[t.id], c.handed(n))
			if n.Rank == t.lastRank {
				last[t.id] = min(last[t.id], final)
			}
		}
	}
	for _, r := range g.roots {
		c.rootTree = append(c.rootTree, c.tree[r.id])
	}
	return c
}

func (c *costs) wcet(n *node) int64 { return mulDivUp(int64(n.WCET), c.scale, unscaled) }

// run is the cost of one run of a callback.
func (c *costs) run(n *node) int64 { return add(c.wcet(n), c.dispatch(n)) }

// handed is what a job pays for one message to n.
func (c *costs) handed(n *node) int64 {
	if n.join {
		return c.overhead
	}
	return c.tree[n.id]
}

var uncut cut

// work bounds the work of so many jobs of each root, in any stretch of time in
// which no other job starts a callback, whatever the joins held before it and
// however many runs the gates had counted.
func (c *costs) work(jobs []int64) int64 { return c.workBefore(&uncut, jobs) }

// workBefore is work without what a cut leaves out.
func (c *costs) workBefore(cut *cut, jobs []int64) (sum int64) {
	for i, n := range jobs {
		sum = add(sum, mul(n, c.rootTree[i]))
	}
	if cut.first != nil {
		if sum = add(sum, c.tree[cut.first.id]); cut.first.join {
			sum = add(sum, c.overhead)
		}
	}
	if len(c.upstream) > 0 {
		sum = add(sum, c.countedWork(cut, jobs))
	}
	if sum == endless {
		return endless
	}
	return sum - cut.saved
}

// countedWork is that of the joins, and of what the gates release.
func (c *costs) countedWork(cut *cut, jobs []int64) (sum int64) {
	clear(c.messages)
	for _, n := range c.upstream {
		var runs int64
		if n.root != nil {
			runs = jobs[n.root.index]
		} else if runs = c.runs(cut, n); n.join {
			sum = add(sum, mul(runs, c.tree[n.id]))
		}
		if n == cut.first {
			runs = add(runs, 1)
		}
		opened := runs
		if n.gated > 0 {
			opened = mulDivUp(runs, 1, int64(n.PublishEvery))
			sum = add(sum, mul(opened, c.gatedTree[n.id]))
		}
		for _, t := range n.outputs[:n.gated] {
			c.messages[t.id] = add(c.messages[t.id], opened)
		}
		for _, t := range n.outputs[n.gated:] {
			c.messages[t.id] = add(c.messages[t.id], runs)
		}
	}
	return sum
}

// runs bounds how often a subscriber works on the messages counted so far.
//
// Each firing of a join uses up a message of every input. An input may hold one
// from before, but not all do, or the join would have fired and forgotten them.
func (c *costs) runs(cut *cut, n *node) int64 {
	all, fewest, most := int64(0), int64(endless), int64(0)
	for input, t := range n.inputs {
		messages := c.messages[t.id]
		if cut.withheld != nil && messages != endless {
			messages -= cut.withheld[inlet{n, input}]
		}
		all, fewest, most = add(all, messages), min(fewest, messages), max(most, messages)
	}
	if !n.join {
		return all
	}
	firings := min(add(fewest, 1), most)
	if n == cut.pending && firings != endless {
		firings--
	}
	return firings
}
