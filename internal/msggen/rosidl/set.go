package rosidl

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxFixedSize bounds the part of a message that is not in sequences or strings.
// Go allocates that part whole, before a single byte is checked.
const maxFixedSize = 1 << 28

// A Set holds messages by full name. Its other methods need [Set.Check] to pass.
type Set map[string]*Message

// Check reports references to unknown types, types that contain themselves and
// types too large to allocate.
func (s Set) Check() error {
	var errs []error
	names := slices.Sorted(maps.Keys(s))
	for _, name := range names {
		for _, f := range s[name].Fields {
			if f.Type.Nested() && s[f.Type.Elem] == nil {
				errs = append(errs, s[name].Errorf(f.Line, "unknown type %s: %s", f.Type.Elem, s.hint(f.Type.Elem)))
			}
		}
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	sizes := map[string]int64{}
	for _, name := range names {
		if err := s.measure(name, nil, sizes); err != nil {
			return err
		}
	}
	return nil
}

func (s Set) hint(missing string) string {
	m := Message{Name: missing}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if s[name].Base() == m.Base() {
			return "did you mean " + Type{Elem: name}.String() + "?"
		}
	}
	return fmt.Sprintf("no package directory that was given has %s/msg/%s.msg", m.Package(), m.Base())
}

// measure records in sizes the least size on the wire of name and of the types
// in it. Path holds the types that lead to name.
func (s Set) measure(name string, path []string, sizes map[string]int64) error {
	if sizes[name] > 0 {
		return nil
	}
	m, total := s[name], int64(0)
	path = append(path, name)
	for _, f := range m.Fields {
		size := int64(primitives[f.Type.Elem].size)
		if f.Type.Nested() {
			if slices.Contains(path, f.Type.Elem) {
				return m.Errorf(f.Line, "a type cannot contain itself: %s -> %s", strings.Join(path, " -> "), f.Type.Elem)
			}
			if err := s.measure(f.Type.Elem, path, sizes); err != nil {
				return err
			}
			size = sizes[f.Type.Elem]
		}
		switch f.Type.Shape {
		case Array:
			size *= int64(f.Type.Len)
		case Sequence:
			size = 4
		}
		if total += size; total > maxFixedSize {
			return m.Errorf(f.Line, "with %s the fixed part of the message exceeds %d MiB: use a sequence", f.Name, maxFixedSize>>20)
		}
	}
	sizes[name] = max(total, 1)
	return nil
}

// MinSize returns the fewest bytes that one element of t takes on the wire.
func (s Set) MinSize(t Type) int {
	if !t.Nested() {
		return primitives[t.Elem].size
	}
	sizes := map[string]int64{}
	_ = s.measure(t.Elem, nil, sizes) // Check has seen any error
	return int(sizes[t.Elem])
}

// Contained returns the names of the types in the named one, at any depth, sorted.
func (s Set) Contained(name string) []string {
	found := map[string]bool{}
	for todo := []string{name}; len(todo) > 0; todo = todo[1:] {
		for _, f := range s[todo[0]].Fields {
			if f.Type.Nested() && !found[f.Type.Elem] {
				found[f.Type.Elem] = true
				todo = append(todo, f.Type.Elem)
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}
