package eventsqueue

import "time"

// Suspend interrupts the running callback, which has the given key, so that more urgent ones can
// run. mark stands for its rest, as a child that runs first would. The children that it has
// released stay below the mark, unsettled. A callback gives the same mark each time.
//
// Do not pop the mark, and do not use Suspend under [FIFO].
func (q *Queue[T]) Suspend(mark *Event[T], key Key) {
	if q.resumed = nil; !mark.Queued() {
		mark.Key = key
		q.stack(mark, inLIFO)
	}
}

// Resume makes a suspended callback the running one again. More urgent children may still
// wait. Its own go below them, and [Queue.Settle] takes its mark out.
func (q *Queue[T]) Resume(mark *Event[T]) { q.resumed = mark }

// pushBelowMark is PushChild for a resumed callback.
func (q *Queue[T]) pushBelowMark(e *Event[T]) {
	e.place, e.above, e.below = inLIFOUnsettled, q.resumed, q.resumed.below
	if e.below != nil {
		e.below.above = e
	}
	q.resumed.below = e
}

// settleBelowMark lifts the mark off with all that lies on it, and puts that back afterwards.
func (q *Queue[T]) settleBelowMark(now time.Duration) {
	mark, top := q.resumed, q.top
	if q.resumed, q.top = nil, mark.below; q.top != nil {
		q.top.above = nil
	}
	q.Settle(now)
	if mark.below = q.top; q.top != nil {
		q.top.above = mark
	}
	q.top = top
	q.Remove(mark)
}
