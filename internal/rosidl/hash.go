package rosidl

import (
	"crypto/sha256"
	"fmt"
	"strings"
)

// Placeholder is the one field that ROS 2 gives a message with none.
var Placeholder = Field{Name: "structure_needs_at_least_one_member", Type: Type{Elem: "uint8"}}

// Hash returns the RIHS01 hash of the named type: the SHA-256 of its description
// in JSON, with the key order and the spaces that rosidl uses. All names are
// plain ASCII, so %q quotes them as JSON does.
func (s Set) Hash(name string) string {
	var contained []string
	for _, other := range s.Contained(name) {
		contained = append(contained, describe(s[other]))
	}
	text := fmt.Sprintf(`{"type_description": %s, "referenced_type_descriptions": [%s]}`,
		describe(s[name]), strings.Join(contained, ", "))
	return fmt.Sprintf("RIHS01_%x", sha256.Sum256([]byte(text)))
}

func describe(m *Message) string {
	fields := m.Fields
	if len(fields) == 0 {
		fields = []Field{Placeholder}
	}
	var items []string
	for _, f := range fields {
		nested := ""
		if f.Type.Nested() {
			nested = f.Type.Elem
		}
		items = append(items, fmt.Sprintf(
			`{"name": %q, "type": {"type_id": %d, "capacity": %d, "string_capacity": %d, "nested_type_name": %q}}`,
			f.Name, typeID(f.Type), f.Type.Len, f.Type.StringBound, nested))
	}
	return fmt.Sprintf(`{"type_name": %q, "fields": [%s]}`, m.Name, strings.Join(items, ", "))
}

// typeID follows the numbering of type_description_interfaces/msg/FieldType.
func typeID(t Type) int {
	const nested, boundedString, array, boundedSequence, sequence = 1, 4, 48, 96, 144
	id := primitives[t.Elem].id
	if t.Nested() {
		id = nested
	}
	if t.StringBound > 0 {
		id += boundedString
	}
	switch {
	case t.Shape == Array:
		id += array
	case t.Shape == Sequence && t.Len > 0:
		id += boundedSequence
	case t.Shape == Sequence:
		id += sequence
	}
	return id
}
