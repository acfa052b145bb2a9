package ros

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"unicode/utf8"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/internal/rosname"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// Parameter is a value that the command line gives and other nodes may change. Any
// goroutine may use it.
type Parameter[T ParameterType] struct{ core *parameter }

// parameter is a Parameter of any type.
type parameter struct {
	rules
	node      *Node
	value     atomic.Pointer[rcl.ParameterValue] // what it points to never changes
	listeners lockfree.List[*func(executor.Job, *rcl.ParameterValue)]
}

// Declare gives the node a parameter. Its value is that of -p or --params-file in
// [Options.Args], or else fallback. Dots in the name stand for a file's nesting.
//
// It fails with [executor.ErrInvalid] if the name is taken or the value breaks one of
// the options, and with [executor.ErrTypeMismatch] if it has another type. The error
// names the file and line. Declare allocates and does not block, so a callback may call it.
func Declare[T ParameterType](node *Node, name string, fallback T, options ...ParameterOption) (*Parameter[T], error) {
	core, err := node.declare(NewSetting(name, fallback), options)
	if err != nil {
		return nil, err
	}
	return &Parameter[T]{core}, nil
}

// Name returns the name that it was declared with.
func (p *Parameter[T]) Name() string { return p.core.descriptor.Name }

// Get returns the value. It takes no lock and does not allocate. No parameter changes
// while a callback of the node's executor runs. A slice may be kept, and must not be changed.
func (p *Parameter[T]) Get() T { return unwrap[T](p.core.value.Load()) }

// Set is [Node.SetParameters] for this one.
func (p *Parameter[T]) Set(value T) error {
	return p.core.node.SetParameters(NewSetting(p.Name(), value))
}

// OnChange adds a function that runs each time the parameter has been set, within the
// callback that did so. The others of an atomic set have their new values by then.
func (p *Parameter[T]) OnChange(listener func(job executor.Job, value T)) {
	p.core.listeners.Add(new(func(job executor.Job, v *rcl.ParameterValue) { listener(job, unwrap[T](v)) }))
}

// Proposed returns the value that the parameter will have if the proposal is accepted.
func (p *Parameter[T]) Proposed(proposal Proposal) T { return unwrap[T](proposal.valueOf(p.core)) }

// parameters is a node's table of them.
type parameters struct {
	overrides map[string][]*rosname.Override
	table     lockfree.Map[string, *parameter]
	checks    lockfree.List[*func(Proposal) error]
	// version is odd while the worker stores the values of an atomic set.
	version atomic.Uint64
	setter  atomic.Pointer[setter] // nil until the program declares one
	events  *port                  // may be nil
}

// initParameters declares use_sim_time, which tells what the executor's clock is.
func (n *Node) initParameters() {
	n.parameters.overrides = n.options.Args.parsed.Overrides(n.id)
	p := &parameter{node: n}
	p.descriptor = rcl.ParameterDescriptor{
		Name: rosname.SimTime, Type: rcl.ParameterType_PARAMETER_BOOL, ReadOnly: true,
		Description: "Whether time comes from /clock. The clock is chosen at start-up.",
	}
	p.value.Store(&rcl.ParameterValue{Type: p.descriptor.Type, BoolValue: n.clock != nil})
	n.parameters.table.LoadOrStore(rosname.SimTime, p)
}

func (n *Node) declare(fallback Setting, options []ParameterOption) (*parameter, error) {
	p := &parameter{node: n}
	p.descriptor.Name, p.descriptor.Type = fallback.Name, fallback.Value.Type
	if err := p.enter(&fallback.Value, options); err != nil {
		return nil, fmt.Errorf("parameter %q: %w", fallback.Name, err)
	}
	event := &rcl.ParameterEvent{NewParameters: []rcl.Parameter{{Name: fallback.Name, Value: *p.value.Load()}}}
	at := n.Now()
	n.clerk.hand(&task{Value: func() { n.announce(event, at) }})
	return p, nil
}

func (p *parameter) enter(fallback *rcl.ParameterValue, options []ParameterOption) error {
	n, name := p.node, p.descriptor.Name
	switch {
	case n == nil:
		return invalid(errors.New("the node is nil"))
	case name == "" || !utf8.ValidString(name):
		return invalid(errors.New("a name must be UTF-8 text and not empty"))
	}
	if err := p.configure(options); err != nil {
		return invalid(err)
	}
	value, err := p.initial(fallback)
	if err == nil {
		err = n.openSetter()
	}
	if err != nil {
		return err
	}
	p.value.Store(value)
	if _, taken := n.parameters.table.LoadOrStore(name, p); taken {
		return invalid(errors.New("it is declared already"))
	}
	return nil
}

// initial returns the value that the parameter starts with.
func (p *parameter) initial(fallback *rcl.ParameterValue) (*rcl.ParameterValue, error) {
	value, origin := fallback, "its default"
	if given := p.node.parameters.overrides[p.descriptor.Name]; len(given) > 0 {
		o := given[len(given)-1]
		for _, other := range given {
			other.Used.Store(true)
			if other.Order > o.Order && !other.Shared {
				p.node.Logger().Warn(fmt.Sprintf("parameter %q: %s wins over the later %s, as with rclcpp: "+
					"sections count in the order in which their node names first appear", o.Name, o.Origin, other.Origin))
			}
		}
		if o.Err != nil {
			return nil, fmt.Errorf("%s: %w", o.Origin, invalid(o.Err))
		}
		value, origin = fromText(o.Value, p.descriptor.Type), o.Origin
	} else if p.required {
		return nil, invalid(fmt.Errorf("it is required: give it with -p %s:=VALUE or --params-file", p.descriptor.Name))
	}
	err := p.admit(value)
	if err == nil {
		err = p.check(value)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	return value, nil
}

// fromText gives its type to a list that text cannot: an empty one, or one of bytes.
func fromText(v rcl.ParameterValue, want uint8) *rcl.ParameterValue {
	switch {
	case v.Type == rcl.ParameterType_PARAMETER_NOT_SET && want >= rcl.ParameterType_PARAMETER_BYTE_ARRAY:
		v.Type = want
	case v.Type == rcl.ParameterType_PARAMETER_INTEGER_ARRAY && want == rcl.ParameterType_PARAMETER_BYTE_ARRAY:
		bytes := rcl.ParameterValue{Type: want}
		for _, i := range v.IntegerArrayValue {
			if int64(byte(i)) != i {
				return &v
			}
			bytes.ByteArrayValue = append(bytes.ByteArrayValue, byte(i))
		}
		return &bytes
	}
	return &v
}

// warnOfUnused tells of values that were meant for this node and that no node has
// declared, which are most often misspelt.
func (n *Node) warnOfUnused() {
	overrides := n.parameters.overrides
	for _, name := range slices.Sorted(maps.Keys(overrides)) {
		for _, o := range overrides[name] {
			if name != rosname.SimTime && !o.Shared && !o.Used.Swap(true) {
				n.log().aside(fmt.Sprintf("%s: the node has not declared a parameter %q", o.Origin, name))
			}
		}
	}
}
