package gogen

import (
	"fmt"
	"strconv"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// addedAfterHumble names last fields that a Humble node does not send. They
// decode as zero when the data ends before them, so one type serves both.
var addedAfterHumble = map[string]string{"sensor_msgs/msg/Range": "variance"}

// codec writes the methods of cdr.Message.
func (f *file) codec(m *rosidl.Message) {
	f.line("\n// ROSType implements [cdr.Message].\nfunc (*%s) ROSType() cdr.Type {", f.own.typ)
	f.line("return cdr.Type{Name: %q, Hash: %q}\n}", m.Name, f.set.Hash(m.Name))

	f.line("\n// EncodeCDR implements [cdr.Message].\nfunc (m *%s) EncodeCDR(e *cdr.Encoder) {", f.own.typ)
	for _, field := range m.Fields {
		f.encode(field)
	}
	if len(m.Fields) == 0 {
		f.line("cdr.Put(e, uint8(0)) // ROS 2 gives an empty message one byte")
	}
	f.line("}")

	f.line("\n// DecodeCDR implements [cdr.Message].\nfunc (m *%s) DecodeCDR(d *cdr.Decoder) {", f.own.typ)
	for _, field := range m.Fields {
		if addedAfterHumble[m.Name] == field.Name {
			f.line("if m.%s = 0; !d.More() {\nreturn // Humble ends the message here\n}", f.own.fields[field.Name])
		}
		f.decode(field)
	}
	if len(m.Fields) == 0 {
		f.line("cdr.Get[uint8](d)")
	}
	f.line("}")
}

func bound(n int) string {
	if n == 0 {
		return "cdr.Unbounded"
	}
	return strconv.Itoa(n)
}

// numbers reports whether a field of type t moves as one block of memory.
func numbers(t rosidl.Type) bool {
	return t.Shape != rosidl.Single && !t.Nested() && !t.Text() && t.Elem != "bool"
}

func bools(t rosidl.Type) bool { return t.Shape != rosidl.Single && t.Elem == "bool" }

var textMethod = map[string]string{"string": "String", "wstring": "WString"}

func (f *file) encode(field rosidl.Field) {
	t := field.Type
	if isSequence(field) {
		f.line("e.Length(%q, len(m.%s), %s)", field.Name, f.own.fields[field.Name], bound(t.Len))
	}
	switch {
	case numbers(t):
		f.line("cdr.PutArray(e, m.%s[:])", f.own.fields[field.Name])
		return
	case bools(t):
		f.line("e.Bools(m.%s[:])", f.own.fields[field.Name])
		return
	}
	f.each(field, func(s string) string {
		switch {
		case t.Nested():
			return "m." + s + ".EncodeCDR(e)"
		case t.Text():
			return fmt.Sprintf("e.%s(%q, m.%s, %s)", textMethod[t.Elem], field.Name, s, bound(t.StringBound))
		case t.Elem == "bool":
			return "e.Bool(m." + s + ")"
		}
		return "cdr.Put(e, m." + s + ")"
	})
}

func (f *file) decode(field rosidl.Field) {
	t := field.Type
	switch {
	case isSequence(field) && numbers(t):
		f.line("m.%s = cdr.GetSequence(d, m.%[1]s, %q, %s)", f.own.fields[field.Name], field.Name, bound(t.Len))
		return
	case isSequence(field):
		f.line("m.%s = cdr.Resize(d, m.%[1]s, %q, %s, %d)", f.own.fields[field.Name], field.Name, bound(t.Len), f.set.MinSize(t))
	}
	switch {
	case numbers(t):
		f.line("cdr.GetArray(d, m.%s[:])", f.own.fields[field.Name])
		return
	case bools(t):
		f.line("d.Bools(m.%s[:])", f.own.fields[field.Name])
		return
	}
	f.each(field, func(s string) string {
		switch {
		case t.Nested():
			return "m." + s + ".DecodeCDR(d)"
		case t.Text():
			return fmt.Sprintf("m.%s = d.%s(%q, %s)", s, textMethod[t.Elem], field.Name, bound(t.StringBound))
		case t.Elem == "bool":
			return "m." + s + " = d.Bool()"
		}
		return fmt.Sprintf("m.%s = cdr.Get[%s](d)", s, f.elemType(t))
	})
}
