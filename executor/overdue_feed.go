package executor

import (
	"time"

	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/rt"
)

// What a transport receives stays in its inbox until the worker's next decision,
// where no watch can see it. Nothing that came after a callback began can be
// overdue before the shortest deadline has passed. If the callback is still
// running then, the fault goroutine collects for the worker, as often as that
// deadline asks.

// leastFeedPeriod keeps a tiny deadline from making the fault goroutine spin.
const leastFeedPeriod = 250 * time.Microsecond

// feedFrom names the inbox of the watch's entity, on any goroutine.
func (w *watch) feedFrom(source inside.Source) {
	w.source.Store(&source)
	s, deadline := &w.e.ex.watches, int64(max(w.deadlineOf(0), leastFeedPeriod))
	for old := s.feedPeriod.Load(); old == 0 || deadline < old; old = s.feedPeriod.Load() {
		s.feedPeriod.CompareAndSwap(old, deadline)
	}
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

// feedWatches is for the fault goroutine. It returns when to call it again unasked.
func (ex *Executor) feedWatches() time.Duration {
	if ex.watches.away.At() >= ex.onClock(ex.Now()) {
		return rt.Forever
	}
	began := rt.Now()
	for _, w := range ex.watches.all.Items() {
		if source := w.source.Load(); source != nil && ex.wake.Knocked() {
			(*source).Collect()
			ex.wake.Knock() // in case the worker came meanwhile, and found the inbox in use
		}
	}
	if ex.clock != nil {
		return rt.Forever
	}
	return began + time.Duration(ex.watches.feedPeriod.Load())
}
