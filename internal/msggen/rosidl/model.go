// Package rosidl parses ROS 2 interface files (.msg, .srv, .action and .idl), resolves their
// references and computes their type hashes.
package rosidl

import (
	"fmt"
	"strings"
)

// A Message is a .msg file, one part of a .srv or .action file, or a struct in an .idl file.
type Message struct {
	Name      string // "std_msgs/msg/String" or "std_srvs/srv/SetBool_Request"
	File      string
	Doc       []string // the comment at the top
	Fields    []Field
	Constants []Field
	Notes     []string // what the file has and the message lacks, each with its file and line
}

// Package returns the ROS package that the message belongs to.
func (m *Message) Package() string {
	pkg, _, _ := strings.Cut(m.Name, "/")
	return pkg
}

// Base returns the last part of the message's name.
func (m *Message) Base() string { return m.Name[strings.LastIndexByte(m.Name, '/')+1:] }

// A Field is a field or a constant.
type Field struct {
	Name string
	Type Type
	// Values holds the default or the constant, an entry for each element, or
	// nil. Strings are unquoted; numbers and bools are spelled as strconv does.
	Values []string
	Line   int
	Doc    []string
}

// Shape says how many elements a field has.
type Shape int

// The shapes. Sequence covers bounded and unbounded ones.
const (
	Single Shape = iota
	Array
	Sequence
)

// A Type is the type of a field.
type Type struct {
	Elem        string // a primitive's name, or a message's full name
	StringBound int    // 0 for none
	Shape       Shape
	Len         int // an array's length or a sequence's bound, 0 for none
}

// Nested reports whether the elements are messages.
func (t Type) Nested() bool { return strings.Contains(t.Elem, "/") }

// Text reports whether the elements are strings or wide strings.
func (t Type) Text() bool { return t.Elem == "string" || t.Elem == "wstring" }

// String spells the type as an interface file does.
func (t Type) String() string {
	s := strings.Replace(t.Elem, "/msg/", "/", 1)
	if t.StringBound > 0 {
		s += fmt.Sprintf("<=%d", t.StringBound)
	}
	switch {
	case t.Shape == Array:
		s += fmt.Sprintf("[%d]", t.Len)
	case t.Shape == Sequence && t.Len > 0:
		s += fmt.Sprintf("[<=%d]", t.Len)
	case t.Shape == Sequence:
		s += "[]"
	}
	return s
}

// The primitives that only an .idl file can name.
const (
	IDLChar     = "IDL char"
	IDLWideChar = "IDL wchar"
)

// primitives gives each built-in type's least size on the wire, and its number
// in type_description_interfaces/msg/FieldType. A .msg file's char is a uint8 there.
var primitives = map[string]struct {
	size int
	id   uint8
}{
	"int8": {1, 2}, "uint8": {1, 3}, "char": {1, 3},
	"int16": {2, 4}, "uint16": {2, 5},
	"int32": {4, 6}, "uint32": {4, 7},
	"int64": {8, 8}, "uint64": {8, 9},
	"float32": {4, 10}, "float64": {8, 11},
	"bool": {1, 15}, "byte": {1, 16},
	"string": {4, 17}, "wstring": {4, 18},
	IDLChar: {1, 13}, IDLWideChar: {2, 14},
}

// An Error is a fault at one line of an interface file.
type Error struct {
	File string
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [Error] at the given line of m's file.
func (m *Message) Errorf(line int, format string, args ...any) error {
	return &Error{File: m.File, Line: line, Err: fmt.Errorf(format, args...)}
}
