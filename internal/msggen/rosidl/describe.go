package rosidl

import (
	"math"
	"strconv"
	"strings"

	"github.com/takt-rt/takt/internal/format/rihs"
)

// placeholder is the one field that ROS 2 gives a message with none.
var placeholder = Field{Name: "structure_needs_at_least_one_member", Type: Type{Elem: "uint8"}}

// Hash returns the RIHS01 hash of the named type.
func (s Set) Hash(name string) string {
	var contained []rihs.Type
	for _, other := range s.Contained(name) {
		contained = append(contained, s[other].Describe())
	}
	return rihs.Hash(s[name].Describe(), contained)
}

// Describe returns m's fields in order, or the placeholder if it has none.
func (m *Message) Describe() rihs.Type {
	fields := m.Fields
	if len(fields) == 0 {
		fields = []Field{placeholder}
	}
	described := rihs.Type{Name: m.Name}
	for _, f := range fields {
		t := f.Type
		item := rihs.Field{Name: f.Name, TypeID: primitives[t.Elem].id, Capacity: uint64(t.Len), StringCapacity: uint64(t.StringBound)}
		if t.Nested() {
			item.TypeID, item.Nested = rihs.Nested, t.Elem
		}
		if t.StringBound > 0 {
			item.TypeID += rihs.BoundedString
		}
		switch {
		case t.Shape == Array:
			item.TypeID += rihs.Array
		case t.Shape == Sequence && t.Len > 0:
			item.TypeID += rihs.BoundedSequence
		case t.Shape == Sequence:
			item.TypeID += rihs.Sequence
		}
		described.Fields = append(described.Fields, item)
	}
	return described
}

// DescribeDefault spells f's default as type descriptions do, which is as Python prints it.
func (f Field) DescribeDefault() string {
	items := make([]string, len(f.Values))
	for i, v := range f.Values {
		switch {
		case f.Type.Elem == "bool":
			v = strings.ToUpper(v[:1]) + v[1:]
		case strings.HasPrefix(f.Type.Elem, "float"):
			v = pythonFloat(v)
		case f.Type.Text() && f.Type.Shape != Single:
			v = pythonString(v)
		}
		items[i] = v
	}
	switch {
	case f.Values == nil || f.Type.Shape == Single:
		return strings.Join(items, "")
	case len(items) == 1:
		return "(" + items[0] + ",)"
	}
	return "(" + strings.Join(items, ", ") + ")"
}

func pythonFloat(s string) string {
	v, _ := strconv.ParseFloat(s, 64) // strconv spelled it
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e16) || math.IsNaN(v) {
		return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(v, 'e', -1, 64), "+"))
	}
	if s = strconv.FormatFloat(v, 'f', -1, 64); !strings.Contains(s, ".") {
		s += ".0"
	}
	return s
}

func pythonString(s string) string {
	quote := "'"
	if strings.Contains(s, "'") && !strings.Contains(s, `"`) {
		quote = `"`
	}
	return quote + strings.NewReplacer(`\`, `\\`, quote, `\`+quote, "\t", `\t`, "\n", `\n`, "\r", `\r`).Replace(s) + quote
}
