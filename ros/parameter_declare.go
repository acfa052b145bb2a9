package ros

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/takt-rt/takt/internal/runtime/rt"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// Declare gives the node a parameter. Its value is that of -p or --params-file in
// [Options.Args], or else fallback. Dots in the name stand for a file's nesting.
//
// It fails with [executor.ErrInvalid] if the name is taken or the value breaks one of
// the options, and with [executor.ErrTypeMismatch] if it has another type. The error
// names the file and line. Declare allocates and does not block, so a callback may call it.
//
// A managed node may declare a parameter again each time that it is configured or
// activated: see [Node.BeginDeclarations].
func Declare[T ParameterType](node *Node, name string, fallback T, options ...ParameterOption) (*Parameter[T], error) {
	h, err := node.declare(NewSetting(name, fallback), options)
	if err != nil {
		return nil, fmt.Errorf("parameter %q: %w", name, err)
	}
	return &Parameter[T]{h}, nil
}

// LookupParameter returns a parameter that has been declared. It fails with
// [executor.ErrInvalid] if there is none, and with [executor.ErrTypeMismatch] if it is
// no T. It allocates, and does not block.
func LookupParameter[T ParameterType](node *Node, name string) (*Parameter[T], error) {
	p, declared := node.parameters.table.Load(name)
	if !declared {
		return nil, fmt.Errorf("parameter %q: %w", name, errNotDeclared)
	}
	if _, err := ValueOf[T](Setting{Name: name, Value: *p.value.Load()}); err != nil {
		return nil, err
	}
	return &Parameter[T]{handle{parameter: p}}, nil
}

// GivenParameters lists, in order, the names below prefix for which the command line
// and its files give this node a value, declared or not. "plugins" has "plugins.a.gain"
// below it, and "" has all. It allocates, and does not block.
func (n *Node) GivenParameters(prefix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(n.parameters.overrides)), func(name string) bool {
		return prefix != "" && !strings.HasPrefix(name, strings.TrimSuffix(prefix, ".")+".")
	})
}

// BeginDeclarations begins a round of [Declare], as package lifecycle does for each
// configuring and activating. It does not block.
//
// A parameter that was declared in an earlier round may be declared once more, with its type.
// It keeps its value, and takes the new options. The listeners that were added through the earlier
// declaration's handle are removed, since the code that declares again adds its own.
func (n *Node) BeginDeclarations() { n.parameters.round.Add(1) }

// ExpectDeclarations keeps the node from warning of values that nothing has declared, until
// done is called. A managed node does so until it is active. Neither call blocks.
func (n *Node) ExpectDeclarations() (done func()) {
	n.parameters.expected.Add(1)
	return sync.OnceFunc(func() {
		n.parameters.expected.Add(-1)
		n.nudge()
	})
}

var (
	errNotDeclared     = invalid(errors.New("it is not declared"))
	errDeclaredAlready = invalid(errors.New("it is declared already"))
)

func (n *Node) declare(fallback Setting, options []ParameterOption) (none handle, _ error) {
	switch {
	case n == nil:
		return none, invalid(errors.New("the node is nil"))
	case fallback.Name == "" || !utf8.ValidString(fallback.Name):
		return none, invalid(errors.New("a name must be UTF-8 text and not empty"))
	}
	r := &rules{round: n.parameters.round.Load(), descriptor: rcl.ParameterDescriptor{Name: fallback.Name, Type: fallback.Value.Type}}
	if err := r.configure(options); err != nil {
		return none, invalid(err)
	}
	if p, taken := n.parameters.table.Load(fallback.Name); taken {
		return handle{p, r}, p.declareAgain(r)
	}
	value, err := n.initialValue(r, &fallback.Value)
	if err == nil {
		err = n.openSetter()
	}
	if err != nil {
		return none, err
	}
	p, added := n.addParameter(r, value)
	if !added {
		return none, errDeclaredAlready
	}
	event, at := &rcl.ParameterEvent{NewParameters: []rcl.Parameter{{Name: p.name, Value: *value}}}, n.Now()
	n.clerk.errands.Hand(&rt.Errand{Value: func() { n.announce(event, at) }})
	n.nudge()
	return handle{p, r}, nil
}

func (n *Node) addParameter(r *rules, value *rcl.ParameterValue) (_ *parameter, added bool) {
	p := &parameter{node: n, name: r.descriptor.Name}
	p.rules.Store(r)
	p.value.Store(value)
	if len(r.checks) > 0 {
		p.checked = n.expect("the check of " + p.name)
	}
	_, taken := n.parameters.table.LoadOrStore(p.name, p)
	if taken && p.checked != nil {
		p.checked.Drop()
	}
	return p, !taken
}

func (p *parameter) declareAgain(r *rules) error {
	old := p.rules.Load()
	if old.round == 0 || old.round >= r.round {
		return errDeclaredAlready
	}
	if err := r.accept(p.value.Load()); err != nil {
		return fmt.Errorf("the value that it has: %w", err)
	}
	if !p.rules.CompareAndSwap(old, r) {
		return errDeclaredAlready
	}
	for _, l := range p.listeners.Items() {
		if l.declaration == old {
			p.dismiss(l)
		}
	}
	return nil
}

// initialValue returns the value that a parameter starts with.
func (n *Node) initialValue(r *rules, fallback *rcl.ParameterValue) (*rcl.ParameterValue, error) {
	value, origin, name := fallback, "its default", r.descriptor.Name
	if given := n.parameters.overrides[name]; len(given) > 0 {
		o := given[len(given)-1]
		for _, other := range given {
			other.Used.Store(true)
			if other.Order > o.Order && !other.Shared {
				n.Logger().Warn(fmt.Sprintf("parameter %q: %s wins over the later %s, as with rclcpp: "+
					"sections count in the order in which their node names first appear", o.Name, o.Origin, other.Origin))
			}
		}
		if o.Err != nil {
			return nil, fmt.Errorf("%s: %w", o.Origin, invalid(o.Err))
		}
		if value, origin = &o.Value, o.Origin; value.Type == rcl.ParameterType_PARAMETER_NOT_SET && isArray(r.descriptor.Type) {
			value = &rcl.ParameterValue{Type: r.descriptor.Type} // the text was []
		}
		value = asType(value, r.descriptor.Type)
	} else if r.required {
		return nil, invalid(fmt.Errorf("it is required: give it with -p %s:=VALUE or --params-file", name))
	}
	if err := r.accept(value); err != nil {
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	return value, nil
}

// accept is admit, and then check.
func (r *rules) accept(v *rcl.ParameterValue) error {
	if err := r.admit(v); err != nil {
		return err
	}
	return r.check(v)
}
