package analysis

import (
	"cmp"
	"slices"
)

// defaultDepth is that of a callback that gives none.
const defaultDepth = 10

// queues sizes every queue, in the workload's order. bounds is by root.
func (c *costs) queues(bounds []bound) []Queue {
	var queues []Queue
	if c.backlog == nil {
		c.backlog = c.backlogs(depthEffort)
	}
	lodgers := map[string][]*root{}
	for _, r := range c.roots {
		lodgers[r.QueuedIn] = append(lodgers[r.QueuedIn], r)
	}
	for _, n := range c.nodes[:len(c.byName)] {
		q := Queue{Callback: n.Name, Depth: cmp.Or(n.Depth, defaultDepth)}
		if r := n.root; r != nil {
			q.Needed = c.rootNeeds(r, bounds)
			queues = append(queues, q)
		}
		for _, t := range n.inputs {
			q.Topic, q.Needed = t.name, c.backlog[cmp.Or(n.queue, t).id]
			for _, r := range lodgers[n.Name] {
				if q.Needed > 0 && slices.Contains(cmp.Or(n.queue, t).publishers, r.end) {
					waiting := c.rootNeeds(r, bounds)
					if q.Needed += waiting; waiting == 0 {
						q.Needed = 0
					}
				}
			}
			queues = append(queues, q)
		}
	}
	return queues
}

// rootNeeds is how many of a root's releases can wait, or 0 if that has no bound.
func (c *costs) rootNeeds(r *root, bounds []bound) int64 {
	response := bounds[r.index].response
	if response == endless {
		return 0
	}
	// The bound charges the whole tree, none of which runs before the root starts.
	return (response-c.tree[r.id]+r.bunching)/r.period + 1
}

// sizer bounds the messages of a topic that can wait for one subscriber.
//
// Timing plays no part. The jobs under way form a stack, each strictly more
// urgent than the one below, so there is at most one from each tier. A job runs
// depth first, so its waiting messages were all published on one path from its root.
type sizer struct {
	*graph
	effort int64
	walk   int64 // the effort of one walk of the graph
	tier   []int // by root
	tiers  int

	// For the topic in hand:
	sent     []int64 // by node: its messages to it
	onPath   []int64 // by node: the most of those on one path from there
	below    []int64 // by topic: the most onPath of a subscriber
	furthest []int   // by topic: the last place in sorted of a subscriber that leads to it

	own, others []bool // scratch space, by topic
}

// backlogs sizes each topic. When the effort runs out, the rest get a cruder bound.
func (g *graph) backlogs(effort int64) []int64 {
	nodes, topics := len(g.nodes), len(g.topics)
	s := &sizer{
		graph: g, effort: effort, sent: make([]int64, nodes), onPath: make([]int64, nodes),
		below: make([]int64, topics), furthest: make([]int, topics), own: make([]bool, topics), others: make([]bool, topics),
	}
	for _, n := range g.nodes {
		s.walk += int64(1 + len(n.inputs) + len(n.outputs))
	}
	s.findTiers()
	backlogs := make([]int64, topics)
	for _, t := range g.topics {
		if backlogs[t.id] = int64(s.tiers) * int64(len(t.publishers)); (len(t.subscribers) > 0 || t.pooled) && s.effort > 0 {
			backlogs[t.id] = s.size(t)
		}
	}
	return backlogs
}

// interrupts reports whether a job of a can run while one of b is under way.
// Under EDF that takes a shorter relative deadline, or an early stamp.
func (g *graph) interrupts(a, b *root) bool {
	if g.edf() {
		return a != b && a.level-a.jitter < b.level
	}
	return a.level < b.level
}

// findTiers numbers the roots so that none interrupts another of its number.
func (s *sizer) findTiers() {
	byLevel := map[int64]int{}
	for _, r := range s.roots {
		tier, known := byLevel[r.level]
		if alone := s.edf() && r.jitter > 0; alone || !known {
			tier = s.tiers
			if s.tiers++; !alone {
				byLevel[r.level] = tier
			}
		}
		s.tier = append(s.tier, tier)
	}
}

func (s *sizer) size(target *topic) int64 {
	s.findPaths(target)
	inTier := make([]int64, s.tiers)
	var stacked, single int64
	for i, r := range s.roots {
		most := &inTier[s.tier[i]]
		stacked += max(0, s.onPath[r.id]-*most)
		*most, single = max(*most, s.onPath[r.id]), max(single, s.onPath[r.id])
	}
	open := func(r *root) bool { return s.onPath[r.id] > 0 && !s.shielded(r, target) }
	if stacked == single || len(s.upstream) == 0 || target.pooled || s.contested || slices.ContainsFunc(s.roots, open) {
		return stacked
	}
	return single
}

func (s *sizer) findPaths(target *topic) {
	s.effort -= s.walk
	clear(s.sent)
	clear(s.below)
	clear(s.furthest)
	for _, n := range target.publishers {
		s.sent[n.id]++
	}
	for place, n := range slices.Backward(s.sorted) {
		var most int64
		for _, t := range n.outputs {
			most = max(most, s.below[t.id])
		}
		if s.onPath[n.id] = most + s.sent[n.id]; s.onPath[n.id] == 0 {
			continue
		}
		for _, t := range n.inputs {
			s.below[t.id], s.furthest[t.id] = max(s.below[t.id], s.onPath[n.id]), max(s.furthest[t.id], place)
		}
	}
	s.furthest[target.id] = len(s.sorted)
}

// shielded reports whether no other job can publish the target while a message
// that a job of r published on it still waits.
//
// A join on every path from r to the target has just fired and holds nothing.
// Until the message is handled, r's job runs only what is below that join, so
// it fires again only if jobs that interrupt r feed all its inputs.
func (s *sizer) shielded(r *root, target *topic) bool {
	if s.effort -= s.walk; s.effort < 0 {
		return false
	}
	clear(s.own)
	clear(s.others)
	bypass := 0 // the last place that r's paths reach from the places so far
	for place, n := range s.sorted {
		own, fed := n == r.node, 0
		for _, t := range n.inputs {
			if own = own || s.own[t.id]; s.others[t.id] {
				fed++
			}
		}
		others := fed > 0 || n.root != nil && s.interrupts(n.root, r)
		if own = own && s.onPath[n.id] > 0; own && n.join && bypass <= place {
			others = fed == len(n.inputs)
		}
		for _, t := range n.outputs {
			if s.others[t.id] = s.others[t.id] || others; own {
				s.own[t.id], bypass = true, max(bypass, s.furthest[t.id])
			}
		}
	}
	return !s.others[target.id]
}
