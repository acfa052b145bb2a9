package ros

import (
	"errors"
	"fmt"
	"math"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// ParameterOption declares something about a parameter. One that does not fit its
// type makes [Declare] fail.
type ParameterOption struct{ apply func(*rules) error }

// rules say which values a parameter takes. They are those of one declaration,
// and never change.
type rules struct {
	descriptor rcl.ParameterDescriptor
	round      int64
	required   bool
	step       *number
	checks     []func(*rcl.ParameterValue) error
}

// Description is the text that "ros2 param describe" shows.
func Description(text string) ParameterOption {
	return ParameterOption{func(r *rules) error { r.descriptor.Description = text; return nil }}
}

// ReadOnly keeps the value that the parameter starts with. Setting it to that value
// is no error, so that a dump can be loaded.
func ReadOnly() ParameterOption {
	return ParameterOption{func(r *rules) error { r.descriptor.ReadOnly = true; return nil }}
}

// Required makes [Declare] fail unless the command line gives a value.
func Required() ParameterOption {
	return ParameterOption{func(r *rules) error { r.required = true; return nil }}
}

// Range bounds a number, or each number of an array. Both ends are allowed.
func Range[N int | int64 | float64](least, most N) ParameterOption {
	return rangeOf(number{int64(least), float64(least)}, number{int64(most), float64(most)})
}

// Step allows, of a [Range], only its ends and what is a whole number of steps above
// the lower one.
func Step[N int | int64 | float64](step N) ParameterOption {
	return ParameterOption{func(r *rules) error { r.step = &number{int64(step), float64(step)}; return nil }}
}

// Check refuses the values for which check returns an error, whose text the sender
// gets. [Declare] calls it with the first value. Later it runs in the callback that
// sets parameters, so it must not block.
func Check[T ParameterType](check func(value T) error) ParameterOption {
	var zero T
	return checkOf(NewSetting("", zero).Value.Type, func(v *rcl.ParameterValue) error { return check(unwrap[T](v)) })
}

func checkOf(t uint8, check func(*rcl.ParameterValue) error) ParameterOption {
	return ParameterOption{func(r *rules) error {
		if t != r.descriptor.Type {
			return fmt.Errorf("it is %s, and its Check takes %s", rosname.TypeName(r.descriptor.Type), rosname.TypeName(t))
		}
		r.checks = append(r.checks, check)
		return nil
	}}
}

// number is a bound for either kind of parameter.
type number struct {
	integer int64
	double  float64
}

func (n number) whole() bool { return float64(n.integer) == n.double }

func rangeOf(least, most number) ParameterOption {
	return ParameterOption{func(r *rules) error {
		switch d := &r.descriptor; {
		case !(least.double <= most.double):
			return fmt.Errorf("its Range from %v to %v is empty", least.double, most.double)
		case d.Type == rcl.ParameterType_PARAMETER_DOUBLE, d.Type == rcl.ParameterType_PARAMETER_DOUBLE_ARRAY:
			d.FloatingPointRange = []rcl.FloatingPointRange{{FromValue: least.double, ToValue: most.double}}
		case d.Type != rcl.ParameterType_PARAMETER_INTEGER && d.Type != rcl.ParameterType_PARAMETER_INTEGER_ARRAY:
			return fmt.Errorf("%s can have no Range", rosname.TypeName(d.Type))
		case !least.whole() || !most.whole():
			return errors.New("the Range of an integer needs whole numbers")
		default:
			d.IntegerRange = []rcl.IntegerRange{{FromValue: least.integer, ToValue: most.integer}}
		}
		return nil
	}}
}

func (r *rules) configure(options []ParameterOption) error {
	for _, o := range options {
		if o.apply == nil {
			continue
		}
		if err := o.apply(r); err != nil {
			return err
		}
	}
	switch d := &r.descriptor; {
	case r.step == nil:
	case r.step.double > 0 && d.FloatingPointRange != nil:
		d.FloatingPointRange[0].Step = r.step.double
	case r.step.double > 0 && d.IntegerRange != nil && r.step.whole():
		d.IntegerRange[0].Step = uint64(r.step.integer)
	default:
		return errors.New("a Step needs a Range, and must be positive and of the parameter's type")
	}
	return nil
}

// admit checks a value's type and range. It calls no code of the program.
func (r *rules) admit(v *rcl.ParameterValue) error {
	d := &r.descriptor
	if v.Type != d.Type {
		return worded(executor.ErrTypeMismatch, "it takes %s, and got %s%s", rosname.TypeName(d.Type), rosname.TypeName(v.Type), typeHint(d.Type, v))
	}
	integers, doubles := v.IntegerArrayValue, v.DoubleArrayValue
	if v.Type < rcl.ParameterType_PARAMETER_BYTE_ARRAY {
		integers, doubles = []int64{v.IntegerValue}, []float64{v.DoubleValue}
	}
	for _, b := range d.IntegerRange {
		for _, i := range integers {
			if i < b.FromValue || i > b.ToValue || b.Step > 0 && i != b.ToValue && uint64(i-b.FromValue)%b.Step != 0 {
				return outOfRange(fmt.Sprint(i), fmt.Sprint(b.FromValue), fmt.Sprint(b.ToValue), float64(b.Step))
			}
		}
	}
	for _, b := range d.FloatingPointRange {
		for _, x := range doubles {
			if !withinDoubles(x, b) {
				return outOfRange(doubleText(x), doubleText(b.FromValue), doubleText(b.ToValue), b.Step)
			}
		}
	}
	return nil
}

func typeHint(want uint8, v *rcl.ParameterValue) string {
	switch {
	case want == rcl.ParameterType_PARAMETER_DOUBLE && v.Type == rcl.ParameterType_PARAMETER_INTEGER:
		return fmt.Sprintf(": write %d.0", v.IntegerValue)
	case want == rcl.ParameterType_PARAMETER_DOUBLE_ARRAY && v.Type == rcl.ParameterType_PARAMETER_INTEGER_ARRAY:
		return ": write each number with a decimal point"
	case v.Type == rcl.ParameterType_PARAMETER_STRING:
		return fmt.Sprintf(": %.40q", v.StringValue)
	case want == rcl.ParameterType_PARAMETER_STRING && v.Type != rcl.ParameterType_PARAMETER_NOT_SET && v.Type < want:
		return ": put it in quotes"
	}
	return ""
}

// withinDoubles forgives a step the rounding of decimal fractions, and a bound nothing.
func withinDoubles(x float64, b rcl.FloatingPointRange) bool {
	if !(x >= b.FromValue && x <= b.ToValue) {
		return false
	}
	return b.Step == 0 || x == b.ToValue ||
		math.Abs(math.Remainder(x-b.FromValue, b.Step)) <= 1e-13*max(math.Abs(x), math.Abs(b.FromValue))
}

func outOfRange(value, least, most string, step float64) error {
	if step > 0 {
		most += fmt.Sprint(" in steps of ", step)
	}
	return invalid(fmt.Errorf("%s is not in the range from %s to %s", value, least, most))
}

// check asks the program's own checks.
func (r *rules) check(v *rcl.ParameterValue) error {
	for _, check := range r.checks {
		if err := check(v); err != nil {
			return invalid(err)
		}
	}
	return nil
}
