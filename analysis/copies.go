package analysis

import (
	"cmp"
	"slices"
)

// This file unfolds as much of a job as leads to one callback.

// maxCopies is the most copies of one callback in one job that are told apart.
// Beyond it, each is taken to be the job's last.
const maxCopies = 64

// edge is a message from a callback to one subscriber.
type edge struct {
	to    *node
	input int  // of to
	gated bool // it is sent only on every Nth run
}

// chance says in how many of a root's jobs something happens.
type chance uint8

const (
	never chance = iota
	sometimes
	eachTime
)

// copyOf is a run of a callback in a job, at the end of one route from the root.
type copyOf struct {
	edge
	parent      *copyOf
	turn, depth int
	arrives     chance // its message
	works       chance // less than arrives for a join
}

// copies lists the copies of a callback in one root's job, in the order run.
type copies struct {
	list []*copyOf
	many bool // there are too many to list
	// cleared marks, for a join that only this root feeds, each input whose
	// message is never kept for a later job.
	cleared []bool
}

type inJob struct {
	root *root
	node *node
}

// children lists what a run of n releases, in the order run.
func (p *pathSolver) children(n *node) []edge {
	return remember(p.childLists, n, func() (edges []edge) {
		for output, t := range slices.Backward(n.outputs) {
			for _, s := range slices.Backward(t.subscribers) {
				if !p.spend(len(s.inputs)) {
					return nil
				}
				edges = append(edges, edge{s, slices.Index(s.inputs, t), output < n.gated})
			}
		}
		slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.to.Rank, a.to.Rank) })
		return edges
	})
}

// senders lists the callbacks that send to one of the topics, each once.
func (p *pathSolver) senders(topics ...*topic) []*node {
	var nodes []*node
	for _, t := range topics {
		if p.spend(len(t.publishers)) {
			nodes = append(nodes, t.publishers...)
		}
	}
	return distinct(nodes)
}

// feeders lists the roots in whose jobs a callback can run.
func (p *pathSolver) feeders(n *node) []*root {
	return remember(p.feederLists, n, func() []*root {
		if n.root != nil {
			return []*root{n.root}
		}
		return p.feedersOf(n.inputs...)
	})
}

func (p *pathSolver) feedersOf(topics ...*topic) (roots []*root) {
	for _, sender := range p.senders(topics...) {
		if more := p.feeders(sender); p.spend(len(more)) {
			roots = append(roots, more...)
		}
	}
	return distinct(roots)
}

func (p *pathSolver) copiesOf(r *root, n *node) copies {
	return remember(p.copyLists, inJob{r, n}, func() (c copies) {
		if n == r.node {
			return copies{list: []*copyOf{{edge: edge{to: n}, arrives: eachTime, works: eachTime}}}
		}
		for _, sender := range p.senders(n.inputs...) {
			above := p.copiesOf(r, sender)
			for _, parent := range above.list {
				c.list = p.appendChildren(c.list, parent, n)
			}
			if above.many || len(c.list) > maxCopies {
				return copies{many: true}
			}
		}
		slices.SortFunc(c.list, func(a, b *copyOf) int {
			a, b = p.fork(a, b)
			return cmp.Compare(a.turn, b.turn)
		})
		if n.join && len(c.list) > 0 && len(p.feeders(n)) == 1 {
			c.cleared = p.playJoin(n, c.list)
		}
		return c
	})
}

func (p *pathSolver) appendChildren(list []*copyOf, parent *copyOf, n *node) []*copyOf {
	children := p.children(parent.to)
	if parent.works == never || !p.spend(len(children)) {
		return list
	}
	for turn, e := range children {
		if e.to != n {
			continue
		}
		c := &copyOf{edge: e, parent: parent, turn: turn, depth: parent.depth + 1, arrives: parent.works}
		if e.gated || parent.to.MaySkip || p.shallow[n.id] {
			c.arrives = sometimes
		}
		if c.works = c.arrives; n.join {
			c.works = sometimes
		}
		list = append(list, c)
	}
	return list
}

// fork returns the siblings at which the routes to two copies part. They are
// the same if one copy is on the route to the other.
func (p *pathSolver) fork(a, b *copyOf) (*copyOf, *copyOf) {
	p.spend(a.depth + b.depth)
	for a.depth > b.depth {
		a = a.parent
	}
	for b.depth > a.depth {
		b = b.parent
	}
	for a.parent != b.parent {
		a, b = a.parent, b.parent
	}
	return a, b
}

// precedes reports whether a is sure to run before b, in a job in which both run.
func (p *pathSolver) precedes(a, b *copyOf) bool {
	first, second := p.fork(a, b)
	switch {
	case first == second:
		return a.depth < b.depth
	case p.anyOrder:
		return first.to.Rank > second.to.Rank
	}
	return first.turn < second.turn
}

// playJoin finds which messages fire a join that gets the same ones from each
// job, and returns [copies.cleared]. It returns nil if they may differ.
func (p *pathSolver) playJoin(join *node, messages []*copyOf) []bool {
	if slices.ContainsFunc(messages, func(c *copyOf) bool { return c.arrives != eachTime }) {
		return nil
	}
	cleared := slices.Repeat([]bool{true}, len(join.inputs))
	if p.anyOrder {
		if len(messages) > len(join.inputs) {
			return nil
		}
		return cleared // the last message fires it
	}
	// What it holds depends only on which message last fired it, so after this
	// many jobs it has been through every state that it can reach.
	jobs := len(messages) + 2
	heldFrom, missing := make([]int, len(join.inputs)), len(join.inputs) // jobs count from 1
	firings := make([]int, len(messages))
	for job := 1; job <= jobs; job++ {
		for i, c := range messages {
			if heldFrom[c.input] == 0 {
				missing--
			}
			if heldFrom[c.input] = job; missing > 0 {
				continue
			}
			for input, from := range heldFrom {
				cleared[input] = cleared[input] && from == job
			}
			clear(heldFrom)
			missing = len(heldFrom)
			firings[i]++
		}
	}
	for i, c := range messages {
		switch firings[i] {
		case 0:
			c.works = never
		case jobs:
			c.works = eachTime
		}
	}
	return cleared
}

// remember returns the table's value for a key, and finds it if there is none.
func remember[K comparable, V any](table map[K]V, key K, find func() V) V {
	value, known := table[key]
	if !known {
		value = find()
		table[key] = value
	}
	return value
}

// distinct keeps the first of each item, in place.
func distinct[T comparable](items []T) []T {
	if len(items) < 2 {
		return items
	}
	seen := map[T]bool{}
	return slices.DeleteFunc(items, func(item T) bool {
		again := seen[item]
		seen[item] = true
		return again
	})
}
