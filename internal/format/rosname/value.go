package rosname

import (
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/takt-rt/takt/internal/format/yamltext"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// TypeName words a parameter's type, with its article.
func TypeName(t uint8) string {
	names := [...]string{
		"no value", "a bool", "an integer", "a double", "a string",
		"a byte array", "a bool array", "an integer array", "a double array", "a string array",
	}
	if int(t) < len(names) {
		return names[t]
	}
	return fmt.Sprintf("the unknown type %d", t)
}

var errNoValue = errors.New(`it has no value; an empty string is ""`)

// parseValue reads the value of a -p.
func parseValue(text string) (rcl.ParameterValue, error) {
	documents, fault := yamltext.Parse(text, limitExpanded)
	switch {
	case fault != nil:
		return rcl.ParameterValue{}, errors.New(fault.Cause)
	case len(documents) == 0:
		return rcl.ParameterValue{}, errNoValue
	}
	return valueOf(documents[0].Content[0])
}

func valueOf(n *yaml.Node) (list rcl.ParameterValue, _ error) {
	if n = yamltext.Unalias(n); n.Kind != yaml.SequenceNode {
		return scalarValue(n)
	}
	var first uint8
	for i, item := range n.Content {
		v, err := scalarValue(yamltext.Unalias(item))
		if err != nil {
			return rcl.ParameterValue{}, fmt.Errorf("item %d: %w", i+1, err)
		}
		if i == 0 {
			first = v.Type
		}
		switch v.Type {
		case rcl.ParameterType_PARAMETER_BOOL:
			list.Type, list.BoolArrayValue = rcl.ParameterType_PARAMETER_BOOL_ARRAY, append(list.BoolArrayValue, v.BoolValue)
		case rcl.ParameterType_PARAMETER_INTEGER:
			list.Type, list.IntegerArrayValue = rcl.ParameterType_PARAMETER_INTEGER_ARRAY, append(list.IntegerArrayValue, v.IntegerValue)
		case rcl.ParameterType_PARAMETER_DOUBLE:
			list.Type, list.DoubleArrayValue = rcl.ParameterType_PARAMETER_DOUBLE_ARRAY, append(list.DoubleArrayValue, v.DoubleValue)
		case rcl.ParameterType_PARAMETER_STRING:
			list.Type, list.StringArrayValue = rcl.ParameterType_PARAMETER_STRING_ARRAY, append(list.StringArrayValue, v.StringValue)
		default: // "ros2 param dump" writes an item for each byte
			list.Type, list.ByteArrayValue = v.Type, append(list.ByteArrayValue, v.ByteArrayValue...)
		}
		if v.Type != first {
			return rcl.ParameterValue{}, fmt.Errorf("a list has one type, but item 1 is %s and item %d is %s", TypeName(first), i+1, TypeName(v.Type))
		}
	}
	return list, nil
}

// scalarValue types a scalar as rcl does, which is not as YAML does: what is quoted is
// a string, and the rest is what C can read it as. The tags !!str and !!binary count too.
func scalarValue(n *yaml.Node) (rcl.ParameterValue, error) {
	tagged := n.Style&yaml.TaggedStyle != 0
	switch {
	case n.Kind != yaml.ScalarNode:
		return rcl.ParameterValue{}, errors.New("expected a bool, a number or a string, and found a list or a mapping")
	case yamltext.Blank(n):
		return rcl.ParameterValue{}, errNoValue
	case tagged && n.Tag == "!!binary":
		data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(n.Value), ""))
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_BYTE_ARRAY, ByteArrayValue: data}, err
	case tagged && n.Tag == "!!str", n.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0:
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_STRING, StringValue: n.Value}, nil
	}
	return plainValue(n.Value), nil
}

var (
	trueWords  = strings.Fields("y Y yes Yes YES true True TRUE on On ON")
	falseWords = strings.Fields("n N no No NO false False FALSE off Off OFF")
	// What strtoll and strtod take, where Go's functions take more or less.
	cInteger    = regexp.MustCompile(`^[-+]?(0[xX][[:xdigit:]]+|\d+)$`)
	cHexDouble  = regexp.MustCompile(`^[-+]?0[xX][[:xdigit:].]+$`)
	yamlSpecial = regexp.MustCompile(`^([-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$`)
)

func plainValue(text string) rcl.ParameterValue {
	if yes := slices.Contains(trueWords, text); yes || slices.Contains(falseWords, text) {
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_BOOL, BoolValue: yes}
	}
	if i, err := strconv.ParseInt(text, 0, 64); err == nil && cInteger.MatchString(text) {
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_INTEGER, IntegerValue: i}
	}
	number := text
	switch {
	case yamlSpecial.MatchString(text):
		number = strings.Replace(text, ".", "", 1)
	case cHexDouble.MatchString(text):
		number += "p0"
	case strings.EqualFold(text, "-nan"), strings.EqualFold(text, "+nan"):
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_DOUBLE, DoubleValue: math.NaN()}
	}
	if f, err := strconv.ParseFloat(number, 64); err == nil && !strings.Contains(text, "_") {
		return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_DOUBLE, DoubleValue: f}
	}
	return rcl.ParameterValue{Type: rcl.ParameterType_PARAMETER_STRING, StringValue: text}
}
