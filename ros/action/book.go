package action

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
)

const (
	executing = action_msgs.GoalStatus_STATUS_EXECUTING
	canceling = action_msgs.GoalStatus_STATUS_CANCELING
	succeeded = action_msgs.GoalStatus_STATUS_SUCCEEDED
	canceled  = action_msgs.GoalStatus_STATUS_CANCELED
	aborted   = action_msgs.GoalStatus_STATUS_ABORTED

	// spareResults is how many results a server keeps beyond its bound on goals.
	spareResults = 256
)

// book is a server's goals, each with a T. It has no clock, lock or goroutine.
type book[T any] struct {
	maxGoals  int
	lifetime  time.Duration
	entries   []*entry[T] // in order of acceptance
	active    int
	withdrawn []goalID // cancelled before they came, oldest first
}

type entry[T any] struct {
	action_msgs.GoalStatus
	value   T
	expires time.Duration // once it has ended
}

func (e *entry[T]) ended() bool { return e.Status >= succeeded }

func (b *book[T]) find(id goalID) *entry[T] {
	if i := slices.IndexFunc(b.entries, func(e *entry[T]) bool { return e.GoalInfo.GoalId == id }); i >= 0 {
		return b.entries[i]
	}
	return nil
}

// fresh reports whether a goal's ID is neither taken nor cancelled already. A request to
// cancel can overtake its goal, and its sender may have gone since.
func (b *book[T]) fresh(id goalID) bool {
	return b.find(id) == nil && !slices.Contains(b.withdrawn, id)
}

func (b *book[T]) full() bool { return b.active >= b.maxGoals }

func (b *book[T]) add(info action_msgs.GoalInfo, value T) {
	b.entries = append(b.entries, &entry[T]{GoalStatus: action_msgs.GoalStatus{GoalInfo: info, Status: executing}, value: value})
	b.active++
}

// end reports whether the oldest result had to go before its time.
func (b *book[T]) end(e *entry[T], status int8, now time.Duration) (evicted bool) {
	e.Status, e.expires = status, now+b.lifetime
	b.active--
	if len(b.entries)-b.active <= b.maxGoals+spareResults {
		return false
	}
	oldest := -1
	for i, other := range b.entries {
		if other.ended() && other != e && (oldest < 0 || other.expires < b.entries[oldest].expires) {
			oldest = i
		}
	}
	b.entries = slices.Delete(b.entries, oldest, oldest+1)
	return true
}

// expire reports whether it removed a result.
func (b *book[T]) expire(now time.Duration) bool {
	before := len(b.entries)
	b.entries = slices.DeleteFunc(b.entries, func(e *entry[T]) bool { return e.ended() && e.expires <= now })
	return len(b.entries) < before
}

// toCancel returns the active goals that a request names, or why there are none. An
// ID names one, a stamp all that were accepted up to then, and neither names all.
func (b *book[T]) toCancel(request action_msgs.GoalInfo) (named []*entry[T], code int8) {
	byID, byStamp := request.GoalId != goalID{}, request.Stamp != builtin_interfaces.Time{}
	if byID && !byStamp {
		switch e := b.find(request.GoalId); {
		case e == nil:
			if !slices.Contains(b.withdrawn, request.GoalId) {
				b.withdrawn = append(b.withdrawn[max(0, len(b.withdrawn)+1-remembered):], request.GoalId)
			}
			return nil, action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID
		case e.ended():
			return nil, action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED
		}
	}
	for _, e := range b.entries {
		if !e.ended() && (byID && e.GoalInfo.GoalId == request.GoalId || !byID && !byStamp || byStamp && !ros.TimeOf(e.GoalInfo.Stamp).After(ros.TimeOf(request.Stamp))) {
			named = append(named, e)
		}
	}
	return named, action_msgs.CancelGoal_Response_ERROR_NONE
}

func (b *book[T]) statuses() *action_msgs.GoalStatusArray {
	list := make([]action_msgs.GoalStatus, len(b.entries))
	for i, e := range b.entries {
		list[i] = e.GoalStatus
	}
	return &action_msgs.GoalStatusArray{StatusList: list}
}
