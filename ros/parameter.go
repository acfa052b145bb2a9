package ros

import (
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// Parameter is a value that the command line gives and other nodes may change. Any
// goroutine may use it.
type Parameter[T ParameterType] struct{ core handle }

// handle is a Parameter of any type.
type handle struct {
	*parameter
	declaration *rules // nil if it was looked up
}

type parameter struct {
	node      *Node
	name      string
	rules     atomic.Pointer[rules]              // those of its latest declaration
	value     atomic.Pointer[rcl.ParameterValue] // what it points to never changes
	listeners lockfree.List[*listener]
}

type listener struct {
	declaration *rules
	hear        func(executor.Job, *rcl.ParameterValue)
}

// Name returns the name that it was declared with.
func (p *Parameter[T]) Name() string { return p.core.name }

// Get returns the value. It takes no lock and does not allocate. No parameter changes
// while a callback of the node's executor runs. A slice may be kept, and must not be changed.
func (p *Parameter[T]) Get() T { return unwrap[T](p.core.value.Load()) }

// Set is [Node.SetParameters] for this one.
func (p *Parameter[T]) Set(value T) error {
	return p.core.node.SetParameters(NewSetting(p.Name(), value))
}

// OnChange adds a function that runs each time the parameter has been set, within the
// callback that did so. The others of an atomic set have their new values by then.
func (p *Parameter[T]) OnChange(listener func(job executor.Job, value T)) { p.AddOnChange(listener) }

// AddOnChange is OnChange for a function that can be removed. Neither call blocks.
func (p *Parameter[T]) AddOnChange(hear func(job executor.Job, value T)) (remove func()) {
	l := &listener{p.core.declaration, func(job executor.Job, v *rcl.ParameterValue) { hear(job, unwrap[T](v)) }}
	p.core.listeners.Add(l)
	return func() { p.core.listeners.Remove(l) }
}

// Proposed returns the value that the parameter will have if the proposal is accepted.
func (p *Parameter[T]) Proposed(proposal Proposal) T {
	return unwrap[T](proposal.valueOf(p.core.parameter))
}

// parameters is a node's table of them.
type parameters struct {
	overrides map[string][]*rosname.Override
	table     lockfree.Map[string, *parameter]
	checks    lockfree.List[*func(Proposal) error]
	// version is odd while the worker stores the values of an atomic set.
	version atomic.Uint64
	setter  atomic.Pointer[setter] // nil until the program declares one
	events  *port                  // may be nil

	// See BeginDeclarations and ExpectDeclarations.
	round, expected atomic.Int64
}

// initParameters declares use_sim_time, which tells what the executor's clock is.
func (n *Node) initParameters() {
	n.parameters.overrides = n.options.Args.parsed.Overrides(n.id)
	n.addParameter(&rules{descriptor: rcl.ParameterDescriptor{
		Name: rosname.SimTime, Type: rcl.ParameterType_PARAMETER_BOOL, ReadOnly: true,
		Description: "Whether time comes from /clock. The clock is chosen at start-up.",
	}}, &rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_BOOL, BoolValue: n.clock != nil})
}
