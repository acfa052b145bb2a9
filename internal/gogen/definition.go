package gogen

import (
	"fmt"
	"strings"

	"github.com/takt-rt/takt/internal/rosidl"
)

// definition writes the method of cdr.Defined.
func (f *file) definition(m *rosidl.Message) {
	f.line("\n// ROSDefinition implements [cdr.Defined].\nfunc (*%s) ROSDefinition() cdr.Definition {", m.Base())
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
			item += fmt.Sprintf(", Nested: (*%s)(nil)", f.qualify("", field.Nested))
		}
		if i < len(m.Fields) && m.Fields[i].DescribeDefault() != "" {
			item += fmt.Sprintf(", Default: %q", m.Fields[i].DescribeDefault())
		}
		f.line("{%s},", item)
	}
	f.line("}, Source: %q}\n}", strings.Join(m.Declarations(), "\n")+"\n")
}

// action writes, after the goal of an action, what ties its parts together.
func (f *file) action(m *rosidl.Message) {
	name, isGoal := strings.CutSuffix(m.Name, "_Goal")
	if !isGoal || f.set[name+"_Result"] == nil || f.set[name+"_Feedback"] == nil {
		return
	}
	msgs, base := f.use(ShippedPrefix), strings.TrimSuffix(m.Base(), "_Goal")
	f.line("\n// ROSAction implements [%s.Goal], by which this type stands for the action %s.", msgs, name)
	f.line("func (*%s_Goal) ROSAction() (*%[1]s_Result, *%[1]s_Feedback) {\nreturn New%[1]s_Result(), New%[1]s_Feedback()\n}", base)
	f.line("\n// The types that the action %s sends.\ntype (", name)
	f.line("%s_SendGoal_Request = %s.SendGoalRequest[*%[1]s_Goal]", base, msgs)
	f.line("%s_SendGoal_Response = %s.SendGoalResponse[*%[1]s_Goal]", base, msgs)
	f.line("%s_GetResult_Request = %s.GetResultRequest[*%[1]s_Result]", base, msgs)
	f.line("%s_GetResult_Response = %s.GetResultResponse[*%[1]s_Result]", base, msgs)
	f.line("%s_FeedbackMessage = %s.FeedbackMessage[*%[1]s_Feedback]\n)", base, msgs)
}
