// Package rihs computes the hashes by which ROS 2 tells types apart, as REP 2011 defines them.
package rihs

import (
	"crypto/sha256"
	"fmt"
	"strings"
)

// The numbers of type_description_interfaces/msg/FieldType that are no primitive's.
// All but Nested are added to the number of the element.
const (
	Nested          = 1
	BoundedString   = 4
	Array           = 48
	BoundedSequence = 96
	Sequence        = 144
)

// A Type is what the hash covers of one type.
type Type struct {
	Name   string
	Fields []Field
}

// A Field is what the hash covers of one field.
type Field struct {
	Name                     string
	TypeID                   uint8
	Capacity, StringCapacity uint64
	Nested                   string
}

// Hash returns the RIHS01 hash of t, given the types in it at any depth, sorted by
// name. It is the SHA-256 of their JSON, with the key order and the spaces that
// rosidl uses. All names are plain ASCII, so %q quotes them as JSON does.
func Hash(t Type, contained []Type) string {
	var items []string
	for _, other := range contained {
		items = append(items, other.json())
	}
	text := fmt.Sprintf(`{"type_description": %s, "referenced_type_descriptions": [%s]}`, t.json(), strings.Join(items, ", "))
	return fmt.Sprintf("RIHS01_%x", sha256.Sum256([]byte(text)))
}

func (t Type) json() string {
	var items []string
	for _, f := range t.Fields {
		items = append(items, fmt.Sprintf(
			`{"name": %q, "type": {"type_id": %d, "capacity": %d, "string_capacity": %d, "nested_type_name": %q}}`,
			f.Name, f.TypeID, f.Capacity, f.StringCapacity, f.Nested))
	}
	return fmt.Sprintf(`{"type_name": %q, "fields": [%s]}`, t.Name, strings.Join(items, ", "))
}
