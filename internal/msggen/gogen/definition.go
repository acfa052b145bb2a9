package gogen

import (
	"fmt"
	"path"
	"strings"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// definition writes the method of cdr.Defined.
func (f *file) definition(m *rosidl.Message) {
	f.line("\n// ROSDefinition implements [cdr.Defined].\nfunc (*%s) ROSDefinition() cdr.Definition {", f.own.typ)
	f.line("return cdr.Definition{Fields: []cdr.Field{")
	for i, field := range m.Describe().Fields {
		item := fmt.Sprintf("Name: %q, TypeID: %d", field.Name, field.TypeID)
		if field.Capacity > 0 {
			item += fmt.Sprintf(", Capacity: %d", field.Capacity)
		}
		if field.StringCapacity > 0 {
			item += fmt.Sprintf(", StringCapacity: %d", field.StringCapacity)
		}
		if field.Nested != "" {
			item += fmt.Sprintf(", Nested: (*%s)(nil)", f.typeName(field.Nested))
		}
		if i < len(m.Fields) && m.Fields[i].DescribeDefault() != "" {
			item += fmt.Sprintf(", Default: %q", m.Fields[i].DescribeDefault())
		}
		f.line("{%s},", item)
	}
	if path.Ext(m.File) == ".idl" { // a .msg file cannot spell all that it may hold
		f.line("}}\n}")
		return
	}
	f.line("}, Source: %q}\n}", strings.Join(m.Declarations(), "\n")+"\n")
}
