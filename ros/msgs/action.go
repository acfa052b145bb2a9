package msgs

import (
	"reflect"
	"strings"
	"sync"

	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/unique_identifier_msgs"
)

// Part is a pointer to the goal, the result or the feedback of an action.
type Part[M any] interface {
	cdr.Defined
	Clone() M
}

// Goal is a pointer to the goal of an action, and stands for the action. Given G,
// Go infers R and F for a function with the type parameters
//
//	[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]]
type Goal[G, R, F any] interface {
	Part[G]
	// ROSAction returns a new result and a new feedback, with their default
	// values. It may be called on a nil pointer.
	ROSAction() (R, F)
}

// The five types below are what an action sends. Pointers to them are messages like
// any other, with the names and the hashes that ROS 2 gives them. A nil Goal, Result
// or Feedback is sent as a zero message; decoding allocates it, or else overwrites
// the message that it points to.

// SendGoalRequest is the request of the service send_goal.
type SendGoalRequest[G Part[G]] struct {
	GoalId unique_identifier_msgs.UUID //nolint:revive // as generated code spells it
	Goal   G
}

// SendGoalResponse is the response of the service send_goal.
type SendGoalResponse[G Part[G]] struct {
	Accepted bool
	Stamp    builtin_interfaces.Time
}

// GetResultRequest is the request of the service get_result.
type GetResultRequest[R Part[R]] struct {
	GoalId unique_identifier_msgs.UUID //nolint:revive // as generated code spells it
}

// GetResultResponse is the response of the service get_result.
type GetResultResponse[R Part[R]] struct {
	// Status is a constant of action_msgs/msg/GoalStatus.
	Status int8
	Result R
}

// FeedbackMessage is the message of the topic feedback.
type FeedbackMessage[F Part[F]] struct {
	GoalId   unique_identifier_msgs.UUID //nolint:revive // as generated code spells it
	Feedback F
}

// actionName returns "pkg/action/Name" for a part of that action.
func actionName(part cdr.Message) string {
	name := part.ROSType().Name
	return name[:max(strings.LastIndexByte(name, '_'), 0)]
}

// wrapperTypes holds a cdr.Type for each reflect.Type, since a hash takes time and memory.
var wrapperTypes sync.Map

func wrapperType(wrapper, part cdr.Defined, suffix string) cdr.Type {
	key := reflect.TypeOf(wrapper)
	known, ok := wrapperTypes.Load(key)
	if !ok {
		known = compose(actionName(part)+suffix, wrapper.ROSDefinition()).ROSType()
		wrapperTypes.Store(key, known)
	}
	return known.(cdr.Type)
}

func isNil[M Part[M]](m M) bool { return reflect.ValueOf(m).IsNil() }

func orZero[M Part[M]](m M) M {
	if isNil(m) {
		return reflect.New(reflect.TypeFor[M]().Elem()).Interface().(M)
	}
	return m
}

func clone[M Part[M]](m M) M {
	if isNil(m) {
		return m
	}
	return m.Clone()
}

func goalID() cdr.Field { return nested("goal_id", (*unique_identifier_msgs.UUID)(nil)) }

func null[M Part[M]]() (m M) { return m }
