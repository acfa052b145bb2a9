package gogen

import (
	"fmt"
	"go/format"
	"maps"
	"slices"
	"strings"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// Shipped returns the types below [ShippedPrefix]. A user's type that holds one
// needs its fields for the type hash, on a machine with no interface files.
func Shipped() ([]*rosidl.Message, error) {
	var all []*rosidl.Message
	for _, name := range slices.Sorted(maps.Keys(shippedFields)) {
		pkg, _, _ := strings.Cut(name, "/")
		parsed, err := rosidl.Parse(pkg, "Shipped.msg", []byte(strings.Join(shippedFields[name], "\n")))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		parsed[0].Name, parsed[0].File = name, name
		all = append(all, parsed[0])
	}
	return all, nil
}

// ShippedTable returns the source of the table from which [Shipped] would return
// messages, less their comments.
func ShippedTable(messages []*rosidl.Message) ([]byte, error) {
	src := []byte(Marker + "\n\npackage gogen\n\nvar shippedFields = map[string][]string{\n")
	for _, m := range slices.SortedFunc(slices.Values(messages), byName) {
		src = fmt.Appendf(src, "%q: {\n", m.Name)
		for _, declaration := range m.Declarations() {
			src = fmt.Appendf(src, "%q,\n", declaration)
		}
		src = append(src, "},\n"...)
	}
	return format.Source(append(src, "}\n"...))
}
