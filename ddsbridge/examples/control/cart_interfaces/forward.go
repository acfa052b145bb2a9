// Package cart_interfaces forwards to the package of that name below examples/robot.
//
// Deprecated: Import github.com/takt-rt/takt/examples/robot/cart_interfaces, whose types are the same.
package cart_interfaces

import moved "github.com/takt-rt/takt/examples/robot/cart_interfaces"

// The types of the action Approach.
//
//nolint:revive // as generated code spells them
type (
	Approach_Goal               = moved.Approach_Goal
	Approach_Result             = moved.Approach_Result
	Approach_Feedback           = moved.Approach_Feedback
	Approach_SendGoal_Request   = moved.Approach_SendGoal_Request
	Approach_SendGoal_Response  = moved.Approach_SendGoal_Response
	Approach_GetResult_Request  = moved.Approach_GetResult_Request
	Approach_GetResult_Response = moved.Approach_GetResult_Response
	Approach_FeedbackMessage    = moved.Approach_FeedbackMessage
)

// Their constructors.
//
//nolint:revive // as generated code spells them
var (
	NewApproach_Goal     = moved.NewApproach_Goal
	NewApproach_Result   = moved.NewApproach_Result
	NewApproach_Feedback = moved.NewApproach_Feedback
)
