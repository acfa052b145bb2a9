package analysis

import "slices"

// This file is what a callback that yields changes.
//
// It becomes two nodes. The first takes all its time, and blocks others by one stretch only. The
// second takes none, and does what the callback does as it ends: it publishes, calls and writes
// its store. More urgent jobs get in between the two as they do between any callbacks.

// yielder is a callback that yields, with the range of the jobs that run it.
type yielder struct {
	*node
	audience
}

// audience is the roots that lead to a callback.
type audience struct {
	laxest  *root // the least urgent; nil if there is none
	several bool
	most    int64 // the level of the most urgent
}

func (a audience) with(b audience) audience {
	if a.laxest == nil {
		return b
	} else if b.laxest == nil {
		return a
	}
	a.several, a.most = a.several || b.several || a.laxest != b.laxest, min(a.most, b.most)
	if b.laxest.level > a.laxest.level {
		a.laxest = b.laxest
	}
	return a
}

// contested reports whether one job can need the callback while another is suspended in it.
func (a audience) contested() bool { return a.several && a.most < a.laxest.level }

func (g *graph) splitYields() {
	for _, n := range g.nodes {
		if n.end = n; n.YieldEvery == 0 {
			continue
		}
		first, second := *n.Callback, *n.Callback
		first.MaySkip, second.WCET, second.YieldEvery = false, 0, 0
		end := &node{Callback: &second, id: len(g.nodes), outputs: n.outputs, gated: n.gated, isEnd: true}
		n.Callback, n.outputs, n.gated, n.end, end.end = &first, nil, 0, end, end
		between := g.newTopic(n.Name)
		n.publish(between)
		end.subscribe(between)
		g.nodes = append(g.nodes, end)
	}
	for _, t := range g.topics {
		for i, n := range t.publishers {
			if !slices.Contains(t.subscribers, n.end) {
				t.publishers[i] = n.end
			}
		}
	}
}

// dispatch is the overhead of one of a node's runs.
func (g *graph) dispatch(n *node) int64 {
	if n.isEnd {
		return 0
	}
	return g.overhead
}

// ends returns the nodes with which the runs of a callback end.
func (g *graph) ends(name string) (ends []*node) {
	for _, n := range g.byName[name].instances {
		ends = append(ends, n.end)
	}
	return ends
}

func (g *graph) findYielders() {
	byTopic, byName := make([]audience, len(g.topics)), map[string]audience{}
	for _, n := range g.sorted {
		var a audience
		if r := n.root; r != nil {
			if a = (audience{r, false, r.level}); g.edf() {
				a.most -= r.jitter // an early stamp lets it interrupt its equals
			}
		}
		for _, t := range n.inputs {
			a = a.with(byTopic[t.id])
		}
		for _, t := range n.outputs {
			byTopic[t.id] = byTopic[t.id].with(a)
		}
		if n.YieldEvery > 0 {
			byName[n.Name] = byName[n.Name].with(a)
		}
	}
	for _, n := range g.nodes[:len(g.byName)] {
		if a := byName[n.Name]; a.laxest != nil {
			g.yielders, g.contested = append(g.yielders, yielder{n, a}), g.contested || a.contested()
		}
	}
}

// blocks is the longest that a callback keeps a more urgent job waiting, unless that needs it.
func (n *node) blocks() int64 {
	if n.YieldEvery > 0 {
		return int64(min(n.WCET, n.YieldEvery))
	}
	return int64(n.WCET)
}

// stretch is blocks as a cost.
func (c *costs) stretch(n *node) int64 {
	return add(mulDivUp(n.blocks(), c.scale, unscaled), c.overhead)
}

// reentry is what the jobs up to a level can wait for callbacks in which less urgent jobs are
// suspended. If they need one of those, it must end first, and so must all that are suspended within it.
// needed is one that they can need, or nil.
func (c *costs) reentry(level int64) (sum int64, needed *yielder) {
	if !c.contested {
		return 0, nil
	}
	for i, y := range c.yielders {
		if y.laxest.level <= level {
			continue
		}
		if sum = add(sum, c.run(y.node)); y.contested() && (c.edf() || y.most <= level) {
			needed = &c.yielders[i]
		}
	}
	if needed == nil {
		return 0, nil
	}
	return sum, needed
}
