package msgs

import (
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	tdi "github.com/takt-rt/takt/ros/msgs/type_description_interfaces"
)

// ROSType implements [cdr.Message].
func (m *SendGoalRequest[G]) ROSType() cdr.Type {
	return wrapperType(m, null[G](), "_SendGoal_Request")
}

// ROSDefinition implements [cdr.Defined].
func (*SendGoalRequest[G]) ROSDefinition() cdr.Definition {
	return fields(goalID(), nested("goal", null[G]()))
}

// EncodeCDR implements [cdr.Message].
func (m *SendGoalRequest[G]) EncodeCDR(e *cdr.Encoder) {
	m.GoalId.EncodeCDR(e)
	orZero(m.Goal).EncodeCDR(e)
}

// DecodeCDR implements [cdr.Message].
func (m *SendGoalRequest[G]) DecodeCDR(d *cdr.Decoder) {
	m.GoalId.DecodeCDR(d)
	m.Goal = orZero(m.Goal)
	m.Goal.DecodeCDR(d)
}

// Clone returns a copy that shares nothing with m.
func (m *SendGoalRequest[G]) Clone() *SendGoalRequest[G] {
	return &SendGoalRequest[G]{m.GoalId, clone(m.Goal)}
}

// ROSType implements [cdr.Message].
func (m *SendGoalResponse[G]) ROSType() cdr.Type {
	return wrapperType(m, null[G](), "_SendGoal_Response")
}

// ROSDefinition implements [cdr.Defined].
func (*SendGoalResponse[G]) ROSDefinition() cdr.Definition {
	return fields(cdr.Field{Name: "accepted", TypeID: tdi.FieldType_FIELD_TYPE_BOOLEAN}, nested("stamp", (*builtin_interfaces.Time)(nil)))
}

// EncodeCDR implements [cdr.Message].
func (m *SendGoalResponse[G]) EncodeCDR(e *cdr.Encoder) {
	e.Bool(m.Accepted)
	m.Stamp.EncodeCDR(e)
}

// DecodeCDR implements [cdr.Message].
func (m *SendGoalResponse[G]) DecodeCDR(d *cdr.Decoder) {
	m.Accepted = d.Bool()
	m.Stamp.DecodeCDR(d)
}

// Clone returns a copy that shares nothing with m.
func (m *SendGoalResponse[G]) Clone() *SendGoalResponse[G] {
	return new(*m)
}

// ROSType implements [cdr.Message].
func (m *GetResultRequest[R]) ROSType() cdr.Type {
	return wrapperType(m, null[R](), "_GetResult_Request")
}

// ROSDefinition implements [cdr.Defined].
func (*GetResultRequest[R]) ROSDefinition() cdr.Definition {
	return fields(goalID())
}

// EncodeCDR implements [cdr.Message].
func (m *GetResultRequest[R]) EncodeCDR(e *cdr.Encoder) {
	m.GoalId.EncodeCDR(e)
}

// DecodeCDR implements [cdr.Message].
func (m *GetResultRequest[R]) DecodeCDR(d *cdr.Decoder) {
	m.GoalId.DecodeCDR(d)
}

// Clone returns a copy that shares nothing with m.
func (m *GetResultRequest[R]) Clone() *GetResultRequest[R] {
	return new(*m)
}

// ROSType implements [cdr.Message].
func (m *GetResultResponse[R]) ROSType() cdr.Type {
	return wrapperType(m, null[R](), "_GetResult_Response")
}

// ROSDefinition implements [cdr.Defined].
func (*GetResultResponse[R]) ROSDefinition() cdr.Definition {
	return fields(cdr.Field{Name: "status", TypeID: tdi.FieldType_FIELD_TYPE_INT8}, nested("result", null[R]()))
}

// EncodeCDR implements [cdr.Message].
func (m *GetResultResponse[R]) EncodeCDR(e *cdr.Encoder) {
	cdr.Put(e, m.Status)
	orZero(m.Result).EncodeCDR(e)
}

// DecodeCDR implements [cdr.Message].
func (m *GetResultResponse[R]) DecodeCDR(d *cdr.Decoder) {
	m.Status, m.Result = cdr.Get[int8](d), orZero(m.Result)
	m.Result.DecodeCDR(d)
}

// Clone returns a copy that shares nothing with m.
func (m *GetResultResponse[R]) Clone() *GetResultResponse[R] {
	return &GetResultResponse[R]{m.Status, clone(m.Result)}
}

// ROSType implements [cdr.Message].
func (m *FeedbackMessage[F]) ROSType() cdr.Type { return wrapperType(m, null[F](), "_FeedbackMessage") }

// ROSDefinition implements [cdr.Defined].
func (*FeedbackMessage[F]) ROSDefinition() cdr.Definition {
	return fields(goalID(), nested("feedback", null[F]()))
}

// EncodeCDR implements [cdr.Message].
func (m *FeedbackMessage[F]) EncodeCDR(e *cdr.Encoder) {
	m.GoalId.EncodeCDR(e)
	orZero(m.Feedback).EncodeCDR(e)
}

// DecodeCDR implements [cdr.Message].
func (m *FeedbackMessage[F]) DecodeCDR(d *cdr.Decoder) {
	m.GoalId.DecodeCDR(d)
	m.Feedback = orZero(m.Feedback)
	m.Feedback.DecodeCDR(d)
}

// Clone returns a copy that shares nothing with m.
func (m *FeedbackMessage[F]) Clone() *FeedbackMessage[F] {
	return &FeedbackMessage[F]{m.GoalId, clone(m.Feedback)}
}
