package gogen

import (
	"bytes"
	"fmt"
	"go/format"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// A file is the Go source of one ROS package, while it is written.
type file struct {
	set        rosidl.Set
	names      map[string]*names
	own        *names // of the message that is being written
	pkg        string
	importPath func(pkg string) string
	imports    map[string]string // the name for each path, or "" for its own
	body       bytes.Buffer
}

func (f *file) line(format string, args ...any) { fmt.Fprintf(&f.body, format+"\n", args...) }

// use imports a package that is not generated, and returns a name for it that no ROS package has.
func (f *file) use(importPath string) string {
	name := path.Base(importPath)
	f.imports[importPath] = ""
	for _, m := range f.set {
		if goPackage(m.Package()) == name {
			f.imports[importPath] = name + "_"
			return name + "_"
		}
	}
	return name
}

func (f *file) comment(lines []string) {
	for _, text := range lines {
		if strings.HasPrefix(text, "+build") { // gofmt would make it a build constraint
			text = strconv.Quote(text)
		}
		f.line("// %s", text)
	}
}

func (f *file) generate(messages []*rosidl.Message) ([]byte, error) {
	f.use(module + "/ros/cdr")
	for _, m := range messages {
		f.own = f.names[m.Name]
		f.declare(m)
		f.constructor(m)
		f.clone(m)
		f.codec(m)
		f.definition(m)
		f.action(m)
	}
	var standard, others string
	for _, path := range slices.Sorted(maps.Keys(f.imports)) {
		if strings.Contains(path, "/") {
			others += f.imports[path] + " " + strconv.Quote(path) + "\n"
		} else {
			standard += f.imports[path] + " " + strconv.Quote(path) + "\n"
		}
	}
	return format.Source(fmt.Appendf(nil,
		"%s\n\n// Package %s holds the types of the ROS 2 package %s.\npackage %[2]s\n\nimport (\n%[4]s\n%s)\n%s",
		Marker, goPackage(f.pkg), f.pkg, standard, others, &f.body))
}

// qualify returns a Go name from the package of the named message, as this file spells it.
func (f *file) qualify(message, name string) string {
	pkg := f.set[message].Package()
	if pkg == f.pkg {
		return name
	}
	f.imports[f.importPath(pkg)] = ""
	return goPackage(pkg) + "." + name
}

func (f *file) typeName(message string) string { return f.qualify(message, f.names[message].typ) }

func (f *file) elemType(t rosidl.Type) string {
	switch {
	case t.Nested():
		return f.typeName(t.Elem)
	case t.Elem == "wstring":
		return "string"
	case t.Elem == "char" || t.Elem == rosidl.IDLChar:
		return "byte"
	case t.Elem == rosidl.IDLWideChar:
		return "uint16"
	}
	return t.Elem
}

func (f *file) goType(t rosidl.Type) string {
	switch t.Shape {
	case rosidl.Array:
		return fmt.Sprintf("[%d]%s", t.Len, f.elemType(t))
	case rosidl.Sequence:
		return "[]" + f.elemType(t)
	}
	return f.elemType(t)
}

func (f *file) declare(m *rosidl.Message) {
	f.line("\n// %s is the ROS 2 type %s.", f.own.typ, m.Name)
	if len(m.Doc) > 0 {
		f.line("//")
		f.comment(m.Doc)
	}
	f.line("type %s struct {", f.own.typ)
	for _, field := range m.Fields {
		f.comment(field.Doc)
		note := ""
		if t := field.Type; t.StringBound > 0 || t.Elem == "wstring" || t.Shape == rosidl.Sequence && t.Len > 0 {
			note = " // " + t.String()
		}
		f.line("%s %s%s", f.own.fields[field.Name], f.goType(field.Type), note)
	}
	f.line("}")

	// Go has no constant for an infinity, a NaN or minus zero.
	for _, keyword := range []string{"const", "var"} {
		group := slices.DeleteFunc(slices.Clone(m.Constants), func(c rosidl.Field) bool {
			return (!c.Type.Text() && specialFloats[c.Values[0]] != "") != (keyword == "var")
		})
		if len(group) == 0 {
			continue
		}
		f.line("\n// Constants of [%s].\n%s (", f.own.typ, keyword)
		for _, c := range group {
			f.comment(c.Doc)
			f.line("%s %s = %s", f.own.constants[c.Name], f.elemType(c.Type), f.literal(c))
		}
		f.line(")")
	}
}

var specialFloats = map[string]string{
	"+Inf": "math.Inf(1)", "-Inf": "math.Inf(-1)", "NaN": "math.NaN()", "-0": "math.Copysign(0, -1)",
}

func (f *file) literal(field rosidl.Field) string {
	items := slices.Clone(field.Values)
	for i, v := range items {
		if field.Type.Text() {
			items[i] = strconv.Quote(v)
		} else if call := specialFloats[v]; call != "" {
			f.use("math")
			items[i] = field.Type.Elem + "(" + call + ")"
		}
	}
	if field.Type.Shape == rosidl.Single {
		return items[0]
	}
	return f.goType(field.Type) + "{" + strings.Join(items, ", ") + "}"
}

// holds reports whether t is a message with, at any depth, a field that matches.
func (f *file) holds(t rosidl.Type, match func(rosidl.Field) bool) bool {
	return t.Nested() && slices.ContainsFunc(append(f.set.Contained(t.Elem), t.Elem), func(name string) bool {
		return slices.ContainsFunc(f.set[name].Fields, match)
	})
}

// each writes a statement for the field's one value, or for each of its elements.
func (f *file) each(field rosidl.Field, statement func(selector string) string) {
	name := f.own.fields[field.Name]
	if field.Type.Shape == rosidl.Single {
		f.line("%s", statement(name))
	} else {
		f.line("for i := range m.%s {\n%s\n}", name, statement(name+"[i]"))
	}
}

func hasDefault(field rosidl.Field) bool { return len(field.Values) > 0 }

func isSequence(field rosidl.Field) bool { return field.Type.Shape == rosidl.Sequence }

func (f *file) constructor(m *rosidl.Message) {
	f.line("\n// %s returns a message whose fields have their default values.", f.own.constructor)
	f.line("func %s() *%s {\nm := new(%[2]s)", f.own.constructor, f.own.typ)
	for _, field := range m.Fields {
		if hasDefault(field) {
			f.line("m.%s = %s", f.own.fields[field.Name], f.literal(field))
		} else if !isSequence(field) && f.holds(field.Type, hasDefault) {
			inner := f.qualify(field.Type.Elem, f.names[field.Type.Elem].constructor)
			f.each(field, func(s string) string { return "m." + s + " = *" + inner + "()" })
		}
	}
	f.line("return m\n}")
}

func (f *file) clone(m *rosidl.Message) {
	f.line("\n// Clone returns a copy that shares nothing with m that can change.")
	f.line("func (m *%s) Clone() *%[1]s {\nc := *m", f.own.typ)
	for _, field := range m.Fields {
		if isSequence(field) {
			f.use("slices")
			f.line("c.%s = slices.Clone(m.%[1]s)", f.own.fields[field.Name])
		}
		if f.holds(field.Type, isSequence) {
			f.each(field, func(s string) string { return "c." + s + " = *m." + s + ".Clone()" })
		}
	}
	f.line("return &c\n}")
}
