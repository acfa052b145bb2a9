// Package action has ROS 2's actions: goals that take long, report progress and can
// be cancelled. An action is named by its goal's type, which takt-msggen makes from an
// .action file.
//
// Every step of the protocol is a callback under the schedule. On a server,
// accepting, cancelling and the work itself have timings of their own, so a cancel
// request can overtake a goal. On a client, a goal's callbacks have the priority of
// the job that sent it. Sending a goal and ending it allocate.
//
// When the executor stops, clients cancel their goals and servers tell theirs to end, in
// the stage [executor.WindDown].
package action

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/unique_identifier_msgs"
)

// The ways in which a client's goal can end without success.
var (
	// ErrRejected says that the server refused the goal, or to cancel it.
	ErrRejected = errors.New("the server refused")
	// ErrAborted says that the server gave the goal up. A result comes with it.
	ErrAborted = errors.New("the goal was aborted")
	// ErrCanceled says that the goal ended on request. A result comes with it.
	ErrCanceled = errors.New("the goal was canceled")
	// ErrServerGone says that the server died, or has forgotten the goal.
	ErrServerGone = errors.New("the goal's server is gone")
)

// ErrEnded refuses the use of a goal that is over.
var ErrEnded = errors.New("the goal has ended")

const (
	defaultMaxGoals = 16
	mostGoals       = 1 << 16
	// remembered bounds the goals that a client cancels after it has given them up, and those
	// that a server refuses because their cancel came first. As many can wait in a service.
	remembered = 256

	statusPart = "/_action/status"
)

type goalID = unique_identifier_msgs.UUID

// statusQoS is what ROS gives the topic of an action's status.
var statusQoS = ros.QoS{TransientLocal: true, Depth: 1}

// prepare returns the resolved name of an action, and its bound on goals.
func prepare(node *ros.Node, name string, maxGoals int) (string, int, error) {
	switch {
	case node == nil:
		return "", 0, fmt.Errorf("%w: the node is nil", executor.ErrInvalid)
	case maxGoals < 0 || maxGoals > mostGoals:
		return "", 0, fmt.Errorf("%w: MaxGoals %d is not between 0 and %d", executor.ErrInvalid, maxGoals, mostGoals)
	case maxGoals == 0:
		maxGoals = defaultMaxGoals
	}
	resolved, err := node.Resolve(name)
	// An endpoint's name shows where a peer that does not remap actions would look.
	topic, _ := node.Resolve(name + statusPart)
	if own, _ := node.Resolve(resolved + statusPart); err == nil && topic != own && strings.HasSuffix(topic, statusPart) {
		node.Logger().Warn(fmt.Sprintf("the action %[1]s is remapped to %[2]s here, but the same rule does not move it in a node of Humble: "+
			"give such a peer -r %[1]s/_action/X:=%[2]s/_action/X, for each X of send_goal, cancel_goal, get_result, feedback and status",
			strings.TrimSuffix(topic, statusPart), resolved))
	}
	return resolved, maxGoals, err
}

// hold keeps the stop waiting. Any goroutine may release it.
type hold struct{ end atomic.Pointer[func()] }

func (h *hold) take(node *ros.Node, name string) { h.end.Store(new(node.Executor().Hold(name))) }

func (h *hold) release() {
	if end := h.end.Swap(nil); end != nil {
		(*end)()
	}
}
