package eventsqueue

import (
	"cmp"
	"slices"
	"time"
)

// Settle ends the running callback at time now. The children it left on the
// LIFO get now as their Since, and their final order: higher Rank first, then
// last released first. Children with the same Order are messages to one
// subscription; they share out their turns so that they run in the order sent.
func (q *Queue[T]) Settle(now time.Duration) {
	if q.resumed != nil {
		q.settleBelowMark(now)
		return
	}
	n, inOrder := 0, true
	for e := q.top; e != nil && e.place == inLIFOUnsettled; e = e.below {
		e.place, e.Since = inLIFO, now
		if n > 0 && (e.Order >= e.above.Order || e.Rank > e.above.Rank) {
			inOrder = false
		}
		n++
	}
	if !inOrder {
		q.reorder(n)
	}
}

// reorder sorts the top n events. An event's index is its turn: 0 runs first.
func (q *Queue[T]) reorder(n int) {
	s := q.siblings
	for turn := range int32(n) {
		e := q.top
		q.Remove(e)
		e.index = turn
		s = append(s, e)
	}
	slices.SortFunc(s, func(a, b *Event[T]) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.index, b.index))
	})
	for first, end := 0, 0; first < n; first = end {
		for end < n && s[end].Order == s[first].Order {
			end++
		}
		for i, j := first, end-1; i < j; i, j = i+1, j-1 {
			s[i].index, s[j].index = s[j].index, s[i].index
		}
	}
	slices.SortFunc(s, func(a, b *Event[T]) int {
		return cmp.Or(cmp.Compare(a.Rank, b.Rank), cmp.Compare(b.index, a.index))
	})
	for _, e := range s {
		q.stack(e, inLIFO)
	}
	clear(s)
	q.siblings = s[:0]
}
