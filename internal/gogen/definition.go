package gogen

import (
	"fmt"
	"path"
	"strings"

	"github.com/takt-rt/takt/internal/rosidl"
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

// action writes, after the goal of an action, what ties its parts together.
func (f *file) action(m *rosidl.Message) {
	name, isGoal := strings.CutSuffix(m.Name, "_Goal")
	result, feedback := f.names[name+"_Result"], f.names[name+"_Feedback"]
	if !isGoal || strings.Contains(name, "/msg/") || result == nil || feedback == nil {
		return
	}
	msgs := f.use(ShippedPrefix)
	f.line("\n// ROSAction implements [%s.Goal], by which this type stands for the action %s.", msgs, name)
	f.line("func (*%s) ROSAction() (*%s, *%s) {", f.own.typ, result.typ, feedback.typ)
	f.line("return %s(), %s()\n}", result.constructor, feedback.constructor)
	f.line("\n// The types that the action %s sends.\ntype (", name)
	alias := func(suffix, wrapper string, part *names) {
		f.line("%s = %s.%s[*%s]", f.own.pkg.claim(capital(path.Base(name))+suffix), msgs, wrapper, part.typ)
	}
	alias("_SendGoal_Request", "SendGoalRequest", f.own)
	alias("_SendGoal_Response", "SendGoalResponse", f.own)
	alias("_GetResult_Request", "GetResultRequest", result)
	alias("_GetResult_Response", "GetResultResponse", result)
	alias("_FeedbackMessage", "FeedbackMessage", feedback)
	f.line(")")
}
