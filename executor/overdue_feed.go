package executor

import (
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
)

// What a transport receives stays in its inbox until the worker's next decision, and sets no
// alarm. Nothing that came after a callback began can be overdue before the shortest deadline
// has passed. If the callback is still running then, the fault goroutine looks at the inboxes,
// as often as that deadline asks. It only reads, so the worker never waits for it.

// leastFeedPeriod keeps a tiny deadline from making the fault goroutine spin.
const leastFeedPeriod = 250 * time.Microsecond

// feedFrom names the inbox of the watch's entity, on any goroutine.
func (w *watch) feedFrom(inbox seam.Inbox) {
	w.inbox.Store(&inbox)
	s, deadline := &w.e.ex.watches, int64(max(w.deadlineOf(0), leastFeedPeriod))
	for old := s.feedPeriod.Load(); old == 0 || deadline < old; old = s.feedPeriod.Load() {
		s.feedPeriod.CompareAndSwap(old, deadline)
	}
}

// inInbox returns the deadline of the earliest arrival that the worker has yet to take.
func (w *watch) inInbox() time.Duration {
	if inbox, zero := w.inbox.Load(), w.e.ex.zero.Load(); inbox != nil && zero != notStarted {
		if at, ok := (*inbox).Earliest(); ok {
			return w.deadlineOf(max(0, at-time.Duration(zero)))
		}
	}
	return NoDeadline
}

// lookAway is for the worker as it starts a callback at the given time, or with
// NoDeadline goes idle.
func (ex *Executor) lookAway(now time.Duration) {
	if period := ex.watches.feedPeriod.Load(); period != 0 {
		ex.awayUntil(now, time.Duration(period))
	}
}

// awayUntil is apart so that lookAway is inlined.
func (ex *Executor) awayUntil(now, period time.Duration) {
	ex.watches.away.Set(ex.onClock(min(now, NoDeadline-period) + period))
}

// nextLook returns when the fault goroutine should check the deadlines again, unasked. A
// driven clock wakes it whenever it moves.
func (ex *Executor) nextLook() time.Duration {
	now := ex.onClock(ex.Now())
	if ex.clock != nil || ex.watches.away.At() >= now {
		return rt.Forever
	}
	next := now + time.Duration(ex.watches.feedPeriod.Load())
	for _, w := range ex.watches.all.Items() {
		if due := ex.onClock(w.inInbox()); due >= now && due != rt.Forever {
			next = min(next, due+1)
		}
	}
	return next
}
