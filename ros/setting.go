package ros

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// ParameterType is the constraint for ROS's nine types of parameter. An int is an
// int64 to other nodes.
type ParameterType interface {
	bool | int | int64 | float64 | string | []byte | []bool | []int64 | []float64 | []string
}

// Setting is a parameter's name and a value. It converts to and from the message,
// as found in a rcl_interfaces.ParameterEvent.
type Setting rcl.Parameter

// NewSetting returns a setting with a copy of value.
func NewSetting[T ParameterType](name string, value T) Setting {
	s := Setting{Name: name}
	switch v := &s.Value; x := any(value).(type) {
	case bool:
		v.Type, v.BoolValue = rcl.ParameterType_PARAMETER_BOOL, x
	case int:
		v.Type, v.IntegerValue = rcl.ParameterType_PARAMETER_INTEGER, int64(x)
	case int64:
		v.Type, v.IntegerValue = rcl.ParameterType_PARAMETER_INTEGER, x
	case float64:
		v.Type, v.DoubleValue = rcl.ParameterType_PARAMETER_DOUBLE, x
	case string:
		v.Type, v.StringValue = rcl.ParameterType_PARAMETER_STRING, x
	case []byte:
		v.Type, v.ByteArrayValue = rcl.ParameterType_PARAMETER_BYTE_ARRAY, x
	case []bool:
		v.Type, v.BoolArrayValue = rcl.ParameterType_PARAMETER_BOOL_ARRAY, x
	case []int64:
		v.Type, v.IntegerArrayValue = rcl.ParameterType_PARAMETER_INTEGER_ARRAY, x
	case []float64:
		v.Type, v.DoubleArrayValue = rcl.ParameterType_PARAMETER_DOUBLE_ARRAY, x
	case []string:
		v.Type, v.StringArrayValue = rcl.ParameterType_PARAMETER_STRING_ARRAY, x
	}
	s.Value = *s.Value.Clone()
	return s
}

// ValueOf returns a setting's value. It fails with [executor.ErrTypeMismatch] if that
// is no T.
func ValueOf[T ParameterType](s Setting) (value T, err error) {
	if want := NewSetting("", value).Value.Type; s.Value.Type != want {
		return value, worded(executor.ErrTypeMismatch, "parameter %q has %s, not %s", s.Name, rosname.TypeName(s.Value.Type), rosname.TypeName(want))
	}
	return unwrap[T](&s.Value), nil
}

func isArray(t uint8) bool {
	return t >= rcl.ParameterType_PARAMETER_BYTE_ARRAY && t <= rcl.ParameterType_PARAMETER_STRING_ARRAY
}

func isEmptyArray(v *rcl.ParameterValue) bool {
	return isArray(v.Type) &&
		len(v.ByteArrayValue)+len(v.BoolArrayValue)+len(v.IntegerArrayValue)+len(v.DoubleArrayValue)+len(v.StringArrayValue) == 0
}

// asType gives the wanted type to a list whose text does not tell it: an empty one, which
// the ros2 command sends as one of bools, or one of bytes. It returns any other as it is.
func asType(v *rcl.ParameterValue, want uint8) *rcl.ParameterValue {
	typed := &rcl.ParameterValue{Type: want}
	switch {
	case isEmptyArray(v) && isArray(want):
	case v.Type == rcl.ParameterType_PARAMETER_INTEGER_ARRAY && want == rcl.ParameterType_PARAMETER_BYTE_ARRAY:
		for _, i := range v.IntegerArrayValue {
			if int64(byte(i)) != i {
				return v
			}
			typed.ByteArrayValue = append(typed.ByteArrayValue, byte(i))
		}
	default:
		return v
	}
	return typed
}

// unwrap does not allocate.
func unwrap[T ParameterType](v *rcl.ParameterValue) (value T) {
	switch x := any(&value).(type) {
	case *bool:
		*x = v.BoolValue
	case *int:
		*x = int(v.IntegerValue)
	case *int64:
		*x = v.IntegerValue
	case *float64:
		*x = v.DoubleValue
	case *string:
		*x = v.StringValue
	case *[]byte:
		*x = slices.Clip(v.ByteArrayValue)
	case *[]bool:
		*x = slices.Clip(v.BoolArrayValue)
	case *[]int64:
		*x = slices.Clip(v.IntegerArrayValue)
	case *[]float64:
		*x = slices.Clip(v.DoubleArrayValue)
	case *[]string:
		*x = slices.Clip(v.StringArrayValue)
	}
	return value
}

// String returns the setting as -p takes it, like "gain:=0.5".
func (s Setting) String() string { return s.Name + ":=" + valueText(&s.Value) }

func valueText(v *rcl.ParameterValue) string {
	var items []string
	switch v.Type {
	case rcl.ParameterType_PARAMETER_BOOL:
		return strconv.FormatBool(v.BoolValue)
	case rcl.ParameterType_PARAMETER_INTEGER:
		return strconv.FormatInt(v.IntegerValue, 10)
	case rcl.ParameterType_PARAMETER_DOUBLE:
		return doubleText(v.DoubleValue)
	case rcl.ParameterType_PARAMETER_STRING:
		return strconv.Quote(v.StringValue)
	case rcl.ParameterType_PARAMETER_BYTE_ARRAY:
		return strings.ReplaceAll(fmt.Sprintf("%d", v.ByteArrayValue), " ", ", ")
	case rcl.ParameterType_PARAMETER_BOOL_ARRAY:
		return strings.ReplaceAll(fmt.Sprint(v.BoolArrayValue), " ", ", ")
	case rcl.ParameterType_PARAMETER_INTEGER_ARRAY:
		return strings.ReplaceAll(fmt.Sprint(v.IntegerArrayValue), " ", ", ")
	case rcl.ParameterType_PARAMETER_DOUBLE_ARRAY:
		for _, x := range v.DoubleArrayValue {
			items = append(items, doubleText(x))
		}
	case rcl.ParameterType_PARAMETER_STRING_ARRAY:
		for _, x := range v.StringArrayValue {
			items = append(items, strconv.Quote(x))
		}
	default:
		return ""
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// doubleText never looks like an integer.
func doubleText(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(text, ".eIN") {
		text += ".0"
	}
	return text
}
