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

// copyOf is a run of a callback in a job, at the end of one route from the root.
type copyOf struct {
	edge
	parent      *copyOf
	turn, depth int
	sure        bool // every job has it
}

// copies lists the copies of a callback in one root's job.
type copies struct {
	list []*copyOf
	many bool // there are too many to list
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
			return copies{list: []*copyOf{{edge: edge{to: n}, sure: true}}}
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
		return c
	})
}

func (p *pathSolver) appendChildren(list []*copyOf, parent *copyOf, n *node) []*copyOf {
	children := p.children(parent.to)
	if !p.spend(len(children)) {
		return list
	}
	for turn, e := range children {
		if e.to == n {
			sure := parent.sure && !parent.to.join && p.certain(parent.to, e)
			list = append(list, &copyOf{e, parent, turn, parent.depth + 1, sure})
		}
	}
	return list
}

// certain reports whether a child follows each run of its parent that does its work.
func (p *pathSolver) certain(parent *node, e edge) bool {
	return !e.gated && !parent.MaySkip && !p.shallow[e.to.id]
}

// precedes reports whether a is sure to run before b, in a job in which both run.
func (p *pathSolver) precedes(a, b *copyOf) bool {
	p.spend(a.depth + b.depth)
	higher := a.depth < b.depth
	for a.depth > b.depth {
		a = a.parent
	}
	for b.depth > a.depth {
		b = b.parent
	}
	for a.parent != b.parent {
		a, b = a.parent, b.parent
	}
	switch {
	case a == b: // one is on the route to the other
		return higher
	case p.anyOrder:
		return a.to.Rank > b.to.Rank
	}
	return a.turn < b.turn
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
