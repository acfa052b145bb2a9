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
	checked   *executor.Expectation // nil if it was first declared without a check
}

type listener struct {
	declaration *rules
	hear        func(executor.Job, *rcl.ParameterValue)
	expected    *executor.Expectation
}

// Name returns the name that it was declared with.
func (p *Parameter[T]) Name() string { return p.core.name }

// Get returns the value. It takes no lock and does not allocate. No parameter changes
// while a callback of the node's executor runs, but in its yields. A slice may be kept, and must not be changed.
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
	return p.core.listen(func(job executor.Job, v *rcl.ParameterValue) { hear(job, unwrap[T](v)) })
}

func (h handle) listen(hear func(executor.Job, *rcl.ParameterValue)) (remove func()) {
	l := &listener{h.declaration, hear, h.node.expect("an OnChange of " + h.name)}
	h.listeners.Add(l)
	return func() { h.dismiss(l) }
}

func (p *parameter) dismiss(l *listener) {
	p.listeners.Remove(l)
	l.expected.Drop()
}

// expect has a capture know whether some of the program's code has run in the parameters' callback.
func (n *Node) expect(what string) *executor.Expectation {
	return n.ex.Expect(n.Name()+":parameters", what)
}

// check is a function of AddParameterCheck.
type check struct {
	run      func(Proposal) error
	expected *executor.Expectation
}

// Proposed returns the value that the parameter will have if the proposal is accepted.
func (p *Parameter[T]) Proposed(proposal Proposal) T {
	return unwrap[T](proposal.valueOf(p.core.parameter))
}

// parameters is a node's table of them.
type parameters struct {
	overrides map[string][]*rosname.Override
	table     lockfree.Map[string, *parameter]
	checks    lockfree.List[*check]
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
