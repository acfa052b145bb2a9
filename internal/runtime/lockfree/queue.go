package lockfree

import "sync/atomic"

const (
	nodeBits = 24
	nodeMask = 1<<nodeBits - 1
	// spareNodes is how many calls can be under way at once, beside a full
	// queue, before a push has to take the oldest value's node early.
	spareNodes = 4
)

// Queue is a bounded FIFO that drops its oldest value when full. Any number of
// goroutines may push and pop, and neither allocates.
//
// A value is copied into a private node first, and enters the ring by one
// compare-and-swap. A ring that is claimed first and filled afterwards would
// leave a hole whenever a producer is descheduled between the two.
type Queue[T any] struct {
	// A cell is a position in the high bits and node+1 in the low, or 0 there
	// once popped. head and tail may lag; whoever notices moves them on.
	ring       []atomic.Uint64
	head, tail atomic.Uint64
	nodes      []T
	free       Pool
	lost       func(T)
}

// NewQueue returns a queue for depth values, from 1 to 2^23. Push calls lost,
// on its own goroutine, with each value that it drops.
func NewQueue[T any](depth int, lost func(T)) *Queue[T] {
	if depth < 1 || depth > 1<<(nodeBits-1) {
		panic("lockfree: queue depth out of range")
	}
	q := &Queue[T]{ring: make([]atomic.Uint64, depth), nodes: make([]T, depth+spareNodes), lost: lost}
	q.free.Init(len(q.nodes))
	for i := range q.ring {
		q.ring[i].Store(uint64(i) << nodeBits)
	}
	q.head.Store(uint64(depth))
	q.tail.Store(uint64(depth))
	return q
}

// Push adds v as the newest value.
func (q *Queue[T]) Push(v T) {
	node, ok := q.free.Get()
	if !ok {
		if node, ok = q.unlink(); !ok {
			q.lost(v) // more than depth other pushes are under way
			return
		}
		q.lost(q.nodes[node])
	}
	q.nodes[node] = v
	for {
		tail := q.tail.Load()
		cell := &q.ring[tail%uint64(len(q.ring))]
		old := cell.Load()
		won := lead(old, tail) < 0 && cell.CompareAndSwap(old, tail<<nodeBits|uint64(node+1))
		if won || lead(old, tail) >= 0 {
			q.tail.CompareAndSwap(tail, tail+1)
		}
		if won {
			if old&nodeMask != 0 {
				q.lost(q.release(int(old&nodeMask) - 1))
			}
			return
		}
	}
}

// Pop removes and returns the oldest value, or false if there is none.
func (q *Queue[T]) Pop() (v T, ok bool) {
	node, ok := q.unlink()
	if ok {
		v = q.release(node)
	}
	return v, ok
}

// unlink takes the oldest node out of the ring.
func (q *Queue[T]) unlink() (int, bool) {
	depth := uint64(len(q.ring))
	for {
		head := q.head.Load()
		cell := &q.ring[head%depth]
		old := cell.Load()
		switch ahead := lead(old, head); {
		case ahead < 0:
			return 0, false
		case ahead > 0:
			q.head.CompareAndSwap(head, max(head+1, q.tail.Load()-depth))
		case old&nodeMask == 0:
			q.head.CompareAndSwap(head, head+1)
		case cell.CompareAndSwap(old, old&^nodeMask):
			q.head.CompareAndSwap(head, head+1)
			return int(old&nodeMask) - 1, true
		}
	}
}

func (q *Queue[T]) release(node int) T {
	var zero T
	v := q.nodes[node]
	q.nodes[node] = zero
	q.free.Put(node)
	return v
}

// lead has the sign of the cell's position minus position, modulo 2^40.
func lead(cell, position uint64) int64 { return int64(cell&^nodeMask - position<<nodeBits) }
