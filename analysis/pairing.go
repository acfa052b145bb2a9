package analysis

import (
	"maps"
	"slices"
)

// This file finds whose messages a join can ever put together. It leaves time
// out: jobs come in any order, and any job that may interrupt another does so
// between any two of its callbacks. It visits every state that the join and the
// joins above it can then reach.

const (
	pairingSteps    = 100_000 // for one join
	allPairingSteps = 2_000_000
	maxPairedRoots  = 127 // a holder is one byte
)

// pairing says that a job of taker can fire a join with a message from a job of bringer on an input.
type pairing struct {
	input          int
	bringer, taker *root
	underWay       bool // the bringer's job has not ended; if the roots are the same, so are the jobs
	last           bool // it is the message that fires the join
}

// holdings has a byte for each input of the joins: 0 if it is empty, and else
// twice the number of the root that filled it, plus one while that job is under way.
type holdings = string

type holdingSet map[holdings]struct{}

// explorer finds the pairings of one join.
type explorer struct {
	*pathSolver
	join   *node
	above  map[*node]bool // the callbacks that lead to it, and itself
	places map[*node]int  // of each join's first input in holdings
	roots  []*root        // numbered from 1
	steps  int            // what is left
	active map[*root]bool
	ends   map[jobStart]holdingSet
	found  map[pairing]bool
}

type jobStart struct {
	root *root
	holdings
}

// pairs reports whether a pairing is possible. Beyond the limits, every one is.
func (p *pathSolver) pairs(join *node, asked pairing) bool {
	found := remember(p.pairings, join, func() map[pairing]bool { return p.explore(join) })
	return found == nil || found[asked]
}

func (p *pathSolver) explore(join *node) map[pairing]bool {
	budget := min(pairingSteps, allPairingSteps-p.paired)
	x := &explorer{
		pathSolver: p, join: join, above: map[*node]bool{join: true}, places: map[*node]int{}, roots: p.feeders(join), steps: budget,
		active: map[*root]bool{}, ends: map[jobStart]holdingSet{}, found: map[pairing]bool{},
	}
	inputs := 0
	for open := []*node{join}; len(open) > 0 && x.step(1); open = open[1:] {
		if n := open[0]; n.join {
			x.places[n], inputs = inputs, inputs+len(n.inputs)
		}
		for _, sender := range p.senders(open[0].inputs...) {
			if !x.above[sender] {
				x.above[sender], open = true, append(open, sender)
			}
		}
	}
	fits := len(x.roots) <= maxPairedRoots
	if fits {
		x.interrupt(nil, holdingSet{string(make([]byte, inputs)): {}})
	}
	if p.paired += budget - max(0, x.steps); !fits || x.steps <= 0 || p.left <= 0 {
		return nil
	}
	return x.found
}

func (x *explorer) step(steps int) bool {
	x.steps -= steps
	return x.steps > 0
}

// interrupt adds the states after any number of whole jobs that may interrupt one of r, or of any jobs if r is nil.
func (x *explorer) interrupt(r *root, states holdingSet) holdingSet {
	all := maps.Clone(states)
	for open := slices.Collect(maps.Keys(states)); len(open) > 0 && x.step(len(x.roots)); open = open[1:] {
		for number, other := range x.roots {
			if r != nil && !x.interrupts(other, r) {
				continue
			}
			for state := range x.job(other, byte(number+1), open[0]) {
				if _, known := all[state]; x.step(1) && !known {
					all[state], open = struct{}{}, append(open, state)
				}
			}
		}
	}
	return all
}

// job returns the states that a whole job can leave.
func (x *explorer) job(r *root, number byte, from holdings) holdingSet {
	if x.active[r] { // with jitter, EDF lets each of two roots interrupt the other
		x.steps = 0
		return nil
	}
	return remember(x.ends, jobStart{r, from}, func() holdingSet {
		x.active[r] = true
		defer delete(x.active, r)
		ends := holdingSet{}
		for state := range x.release(r, number, r.node, holdingSet{from: {}}) {
			held := []byte(state)
			for i, holder := range held {
				if holder/2 == number {
					held[i] = 2 * number
				}
			}
			ends[string(held)] = struct{}{}
		}
		return ends
	})
}

// release runs what a run of n releases.
func (x *explorer) release(r *root, number byte, n *node, states holdingSet) holdingSet {
	children := x.children(n)
	if len(states) == 0 || !x.step(1+len(children)) {
		return nil
	}
	return x.siblings(r, number, n, slices.DeleteFunc(slices.Clone(children), func(e edge) bool { return !x.above[e.to] }), states)
}

func (x *explorer) siblings(r *root, number byte, parent *node, left []edge, states holdingSet) holdingSet {
	if len(left) == 0 {
		return states
	}
	ends := holdingSet{}
	for i, e := range left {
		if i > 0 && (!x.anyOrder || e.to.Rank < left[0].to.Rank) || !x.step(len(left)+len(states)) {
			break
		}
		after := x.deliver(r, number, e, x.interrupt(r, states))
		if !x.certain(parent, e) {
			maps.Copy(after, states)
		}
		maps.Copy(ends, x.siblings(r, number, parent, slices.Delete(slices.Clone(left), i, i+1), after))
	}
	return ends
}

// deliver runs a subscriber and all below it.
func (x *explorer) deliver(r *root, number byte, e edge, states holdingSet) holdingSet {
	after, working := holdingSet{}, states
	if e.to.join {
		working = holdingSet{}
		for state := range states {
			held := []byte(state)
			inputs := held[x.places[e.to]:][:len(e.to.inputs)]
			if inputs[e.input] = 2*number + 1; !x.step(1+len(held)/16) || slices.Contains(inputs, 0) {
				after[string(held)] = struct{}{}
				continue
			}
			for i := 0; e.to == x.join && i < len(inputs); i++ {
				x.found[pairing{i, x.roots[inputs[i]/2-1], r, inputs[i]%2 == 1, i == e.input}] = true
			}
			clear(inputs)
			working[string(held)] = struct{}{}
		}
	}
	maps.Copy(after, x.release(r, number, e.to, working))
	return after
}
