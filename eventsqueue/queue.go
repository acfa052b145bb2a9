// Package eventsqueue makes takt's scheduling decision.
//
// Roots wait in a heap under their own key. Children wait in a LIFO under the
// key of the callback that released them. The heap's top runs only if it is
// strictly more urgent than the LIFO's top, so the LIFO stays sorted and a job
// is only ever interrupted by a more urgent one. The result is the schedule of
// a limited-preemption scheduler that knows the unfolded graph.
//
// The package has no clock, lock or goroutine. One goroutine uses a queue.
package eventsqueue

import (
	"math"
	"slices"
	"time"
)

// Event is a callback that waits to run. The caller owns its memory, and must
// not copy it or change its ordering fields while it is queued.
type Event[T any] struct {
	// Key orders events. The queue sets it for a child.
	Key Key
	// Since is when the event began to wait. It orders roots of equal key.
	Since time.Duration
	// Order identifies the callback, and orders roots that are still tied.
	// Roots that are equal in all three run in the order pushed.
	Order uint64
	// Rank orders the children of one callback: higher runs first.
	Rank int
	// Value is the caller's own.
	Value T

	arrival      uint64 // in the heap: the last tie-break
	place        place
	index        int32 // in the heap, or among siblings while they are sorted
	above, below *Event[T]
}

type place uint8

const (
	nowhere place = iota
	inHeap
	inLIFO
	inLIFOUnsettled
)

// Queued reports whether the event is in a queue.
func (e *Event[T]) Queued() bool { return e.place != nowhere }

// Queue holds the waiting events. No method allocates while it holds no more
// events than were reserved. The zero value is an empty queue with inheritance.
type Queue[T any] struct {
	fifo     bool
	roots    heap[T]
	top      *Event[T]
	resumed  *Event[T]   // the mark of the running callback, if it was suspended
	arrivals uint64      // events that have entered the heap
	siblings []*Event[T] // scratch space for Settle
}

// New returns an empty queue that treats children as the policy says.
func New[T any](policy Policy) *Queue[T] {
	return &Queue[T]{fifo: policy.fifo}
}

// Reserve makes room for n events in all.
func (q *Queue[T]) Reserve(n int) {
	q.roots = slices.Grow(q.roots, max(0, n-len(q.roots)))
	q.siblings = slices.Grow(q.siblings, max(0, n))
}

// PushRoot adds an event that starts a job. It takes O(log n).
func (q *Queue[T]) PushRoot(e *Event[T]) {
	mustBeFree(e)
	q.arrivals++
	e.arrival = q.arrivals
	q.roots.push(e)
}

// PushChild adds an event that the running callback released; parent is that
// callback's key. Call [Queue.Settle] when the callback has ended. It takes O(1).
//
// Under [FIFO] the child instead queues by its Since, behind the roots of that
// instant and behind earlier children, and its Order is overwritten.
func (q *Queue[T]) PushChild(e *Event[T], parent Key) {
	mustBeFree(e)
	if q.fifo {
		e.Key, e.Order = Key(e.Since), math.MaxUint64
		q.PushRoot(e)
		return
	}
	if e.Key = parent; q.resumed != nil {
		q.pushBelowMark(e)
		return
	}
	q.stack(e, inLIFOUnsettled)
}

// Peek returns the event that should run next, or nil if there is none.
func (q *Queue[T]) Peek() *Event[T] {
	if len(q.roots) > 0 && (q.top == nil || q.roots[0].Key < q.top.Key) {
		return q.roots[0]
	}
	return q.top
}

// Pop removes and returns the event that [Queue.Peek] would return.
func (q *Queue[T]) Pop() *Event[T] {
	e := q.Peek()
	if e != nil {
		q.Remove(e)
	}
	return e
}

// Remove takes an event out of the queue, if it is in it.
func (q *Queue[T]) Remove(e *Event[T]) {
	switch e.place {
	case nowhere:
	case inHeap:
		q.roots.remove(e)
	case inLIFO, inLIFOUnsettled:
		if e.below != nil {
			e.below.above = e.above
		}
		if e.above != nil {
			e.above.below = e.below
		} else {
			q.top = e.below
		}
		e.above, e.below = nil, nil
	}
	e.place = nowhere
}

func (q *Queue[T]) stack(e *Event[T], p place) {
	e.place, e.above, e.below = p, nil, q.top
	if q.top != nil {
		q.top.above = e
	}
	q.top = e
}

func mustBeFree[T any](e *Event[T]) {
	if e.place != nowhere {
		panic("eventsqueue: the event is already queued")
	}
}
