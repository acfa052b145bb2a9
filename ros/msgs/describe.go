package msgs

import (
	"maps"
	"slices"
	"strings"

	"github.com/takt-rt/takt/internal/format/rihs"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/service_msgs"
	tdi "github.com/takt-rt/takt/ros/msgs/type_description_interfaces"
)

// A Description is what the service get_type_description answers about a type.
type Description struct {
	// Type names the message, the service or the action.
	Type cdr.Type
	// TypeDescription has its fields, and those of every type in it.
	TypeDescription tdi.TypeDescription
	// TypeSources has an entry for each of those types, in the same order. The
	// text is that of the interface file, less its comments.
	TypeSources []tdi.TypeSource
}

// Describe describes the type of m, which may be a nil pointer. It reports false
// if m is not [cdr.Defined]. Any goroutine may call it, and it allocates.
func Describe(m cdr.Message) (Description, bool) {
	defined, ok := m.(cdr.Defined)
	if !ok {
		return Description{}, false
	}
	return describe(defined), true
}

// DescribeService is like [Describe] for the service with this request and this response.
func DescribeService(request, response cdr.Message) (Description, bool) {
	in, inOK := request.(cdr.Defined)
	out, outOK := response.(cdr.Defined)
	if !inOK || !outOK {
		return Description{}, false
	}
	return describe(service(in, out)), true
}

func service(request, response cdr.Defined) cdr.Defined {
	name := strings.TrimSuffix(request.ROSType().Name, "_Request")
	event := compose(name+"_Event", fields(
		nested("info", (*service_msgs.ServiceEventInfo)(nil)),
		cdr.Field{Name: "request", TypeID: rihs.Nested + rihs.BoundedSequence, Capacity: 1, Nested: request},
		cdr.Field{Name: "response", TypeID: rihs.Nested + rihs.BoundedSequence, Capacity: 1, Nested: response}))
	definition := fields(nested("request_message", request), nested("response_message", response), nested("event_message", event))
	definition.Source = joinSources(request, response)
	return compose(name, definition)
}

// joinSources returns the text of the file that has these parts, or "" if it is unknown.
func joinSources(parts ...cdr.Defined) string {
	var texts []string
	for _, part := range parts {
		texts = append(texts, part.ROSDefinition().Source)
	}
	if slices.Contains(texts, "") {
		return ""
	}
	return strings.Join(texts, "---\n")
}

func fields(list ...cdr.Field) cdr.Definition { return cdr.Definition{Fields: list} }

func nested(name string, m cdr.Defined) cdr.Field {
	return cdr.Field{Name: name, TypeID: rihs.Nested, Nested: m}
}

// A composite is a type that ROS 2 derives from others. It is described, and never encoded.
type composite struct {
	cdr.Message
	typ        cdr.Type
	definition cdr.Definition
}

func (c *composite) ROSType() cdr.Type             { return c.typ }
func (c *composite) ROSDefinition() cdr.Definition { return c.definition }

func compose(name string, definition cdr.Definition) cdr.Defined {
	c := &composite{typ: cdr.Type{Name: name}, definition: definition}
	var types []rihs.Type
	for _, m := range withContained(c) {
		t := rihs.Type{Name: m.ROSType().Name}
		for _, f := range m.ROSDefinition().Fields {
			t.Fields = append(t.Fields, rihs.Field{
				Name: f.Name, TypeID: f.TypeID, Capacity: f.Capacity, StringCapacity: f.StringCapacity, Nested: nestedName(f),
			})
		}
		types = append(types, t)
	}
	c.typ.Hash = rihs.Hash(types[0], types[1:])
	return c
}

func nestedName(f cdr.Field) string {
	if f.Nested == nil {
		return ""
	}
	return f.Nested.ROSType().Name
}

// withContained returns m, and then the types in it at any depth, sorted by name.
func withContained(m cdr.Defined) []cdr.Defined {
	found := map[string]cdr.Defined{}
	for todo := []cdr.Defined{m}; len(todo) > 0; todo = todo[1:] {
		for _, f := range todo[0].ROSDefinition().Fields {
			if name := nestedName(f); name != "" && found[name] == nil {
				found[name], todo = f.Nested, append(todo, f.Nested)
			}
		}
	}
	all := []cdr.Defined{m}
	for _, name := range slices.Sorted(maps.Keys(found)) {
		all = append(all, found[name])
	}
	return all
}

func describe(top cdr.Defined) Description {
	d := Description{Type: top.ROSType()}
	var types []tdi.IndividualTypeDescription
	for _, m := range withContained(top) {
		t, definition := tdi.IndividualTypeDescription{TypeName: m.ROSType().Name}, m.ROSDefinition()
		for _, f := range definition.Fields {
			t.Fields = append(t.Fields, tdi.Field{Name: f.Name, DefaultValue: f.Default, Type: tdi.FieldType{
				TypeId: f.TypeID, Capacity: f.Capacity, StringCapacity: f.StringCapacity, NestedTypeName: nestedName(f),
			}})
		}
		types, d.TypeSources = append(types, t), append(d.TypeSources, source(t.TypeName, definition.Source))
	}
	d.TypeDescription = tdi.TypeDescription{TypeDescription: types[0], ReferencedTypeDescriptions: types[1:]}
	return d
}

func source(name, text string) tdi.TypeSource {
	_, rest, _ := strings.Cut(name, "/")
	kind, base, _ := strings.Cut(rest, "/")
	switch {
	case kind != "msg" && strings.Contains(base, "_"): // a part of a service or of an action
		return tdi.TypeSource{TypeName: name, Encoding: "implicit"}
	case text == "":
		return tdi.TypeSource{TypeName: name, Encoding: "dynamic"}
	}
	return tdi.TypeSource{TypeName: name, Encoding: kind, RawFileContents: text}
}
