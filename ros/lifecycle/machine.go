package lifecycle

import (
	"strconv"

	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// State is a state of ROS 2's managed nodes, with ROS's number for it.
type State uint8

// The four states in which a node rests.
const (
	Unconfigured State = iota + 1
	Inactive
	Active
	Finalized
)

// The states in which one of the [Callbacks] runs.
const (
	Configuring State = iota + 10
	CleaningUp
	ShuttingDown
	Activating
	Deactivating
	ErrorProcessing
)

var stateLabels = map[State]string{
	0: "unknown", Unconfigured: "unconfigured", Inactive: "inactive", Active: "active", Finalized: "finalized",
	Configuring: "configuring", CleaningUp: "cleaningup", ShuttingDown: "shuttingdown",
	Activating: "activating", Deactivating: "deactivating", ErrorProcessing: "errorprocessing",
}

// String returns ROS's label.
func (s State) String() string {
	if label, ok := stateLabels[s]; ok {
		return label
	}
	return strconv.Itoa(int(s))
}

func (s State) rests() bool { return s < Configuring }

func (s State) message() lifecycle_msgs.State {
	return lifecycle_msgs.State{Id: uint8(s), Label: s.String()}
}

// Transition is a change that can be asked of a node. Its value is ROS's label.
type Transition string

// The transitions.
const (
	Configure  Transition = "configure"
	Cleanup    Transition = "cleanup"
	Activate   Transition = "activate"
	Deactivate Transition = "deactivate"
	Shutdown   Transition = "shutdown"
)

// What a callback's outcome sets off.
const (
	onSuccess Transition = "transition_success"
	onFailure Transition = "transition_failure"
	onError   Transition = "transition_error"
)

// edge is an arrow of the state machine, with ROS's number for it.
type edge struct {
	id       uint8
	label    Transition
	from, to State
}

// edges is the whole machine.
var edges = func() []edge {
	all := []edge{
		{1, Configure, Unconfigured, Configuring}, {2, Cleanup, Inactive, CleaningUp},
		{3, Activate, Inactive, Activating}, {4, Deactivate, Active, Deactivating},
		{5, Shutdown, Unconfigured, ShuttingDown}, {6, Shutdown, Inactive, ShuttingDown}, {7, Shutdown, Active, ShuttingDown},
	}
	for i, row := range []struct{ from, success, failure, fault State }{
		{Configuring, Inactive, Unconfigured, ErrorProcessing},
		{CleaningUp, Unconfigured, Inactive, ErrorProcessing},
		{Activating, Active, Inactive, ErrorProcessing},
		{Deactivating, Inactive, Active, ErrorProcessing},
		{ShuttingDown, Finalized, Finalized, ErrorProcessing},
		{ErrorProcessing, Unconfigured, Finalized, Finalized},
	} {
		id := uint8(10 * (i + 1))
		all = append(all, edge{id, onSuccess, row.from, row.success}, edge{id + 1, onFailure, row.from, row.failure}, edge{id + 2, onError, row.from, row.fault})
	}
	return all
}()

// leaving finds an edge by its label or, if that is empty, by its number.
func leaving(from State, label Transition, id uint8) (edge, bool) {
	for _, e := range edges {
		if e.from == from && (e.label == label || label == "" && e.id == id) {
			return e, true
		}
	}
	return edge{}, false
}

func (e edge) description() lifecycle_msgs.TransitionDescription {
	return lifecycle_msgs.TransitionDescription{
		Transition: lifecycle_msgs.Transition{Id: e.id, Label: string(e.label)}, StartState: e.from.message(), GoalState: e.to.message(),
	}
}
