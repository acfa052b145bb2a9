package ros

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/takt-rt/takt/internal/format/rosname"
)

// This file warns of what a node was given or told and that has no effect.

const (
	// declaringTime is how long into the run a program has to make its nodes and
	// declare their parameters.
	declaringTime = time.Second
	// clockTime is how long into the run /clock may stay silent.
	clockTime = 5 * time.Second
)

// doubts says which of the later warnings are dealt with. The janitor owns it.
type doubts struct{ nodes, parameters, clock bool }

// doubtAtStart is for a new node.
func (n *Node) doubtAtStart() {
	args := n.options.Args.parsed
	for _, rule := range args.Bare {
		n.Logger().Warn(fmt.Sprintf("the remapping %s is applied, but ROS has deprecated that form: write --ros-args -r %[1]s", rule))
	}
	if o := args.SimTime(n.id); o != nil && !o.Value.BoolValue && n.clock != nil {
		n.Logger().Warn(o.Origin + ": use_sim_time is false, but the node's executor follows /clock, and so does the node: " +
			"give it an executor of its own")
	}
}

// doubt is for each round of the janitor. A manual clock has no such rounds to go by.
// It reports whether it waits for time to pass.
func (n *Node) doubt(d *doubts) bool {
	age := n.ex.SteadyNow()
	if n.clerk.inline || age < declaringTime {
		return !n.clerk.inline
	}
	if !d.nodes {
		d.nodes = true
		for _, complaint := range n.options.Args.parsed.Unmatched() {
			n.log.aside(fmt.Sprintf("%s; this node is %s", complaint, n.Name()))
		}
	}
	if t := &n.parameters; !d.parameters && t.expected.Load() == 0 && t.setter.Load() != nil {
		d.parameters = true
		n.doubtParameters()
	}
	if d.clock = d.clock || n.clock == nil || n.clock.Now() != 0; !d.clock && age >= clockTime {
		d.clock = true
		n.log.aside("the node follows /clock, which has not moved yet: its timers wait for the simulator")
	}
	return !d.clock
}

// doubtParameters tells of values that were meant for this node and that no node has
// declared, which are most often misspelt.
func (n *Node) doubtParameters() {
	overrides := n.parameters.overrides
	for _, name := range slices.Sorted(maps.Keys(overrides)) {
		for _, o := range overrides[name] {
			if name != rosname.SimTime && !o.Shared && !o.Used.Swap(true) {
				n.log.aside(fmt.Sprintf("%s: the node has not declared a parameter %q", o.Origin, name))
			}
		}
	}
}
