package lockfree

import "sync/atomic"

// Bell asks the owner of a [Board] to look at Value. However often it is rung,
// it is on the board once, so a board's memory is bounded by its bells.
type Bell[T any] struct {
	Value T
	rung  atomic.Bool
	next  *Bell[T]
}

// Rung reports whether the bell waits for an answer.
func (b *Bell[T]) Rung() bool { return b.rung.Load() }

// Board collects rung bells. Any goroutine may ring, one answers, and neither
// allocates. A ringer that is descheduled inside Ring delays that bell alone.
type Board[T any] struct {
	top atomic.Pointer[Bell[T]]
}

// Ring puts the bell on the board, unless it is already there.
func (b *Board[T]) Ring(bell *Bell[T]) {
	if bell.rung.CompareAndSwap(false, true) {
		b.put(bell)
	}
}

func (b *Board[T]) put(bell *Bell[T]) {
	for {
		top := b.top.Load()
		bell.next = top
		if b.top.CompareAndSwap(top, bell) {
			return
		}
	}
}

// Pending reports whether any bell is on the board.
func (b *Board[T]) Pending() bool { return b.top.Load() != nil }

// Answer calls visit for the bells rung so far, in order. A bell can be rung
// again from the moment before its visit. If visit panics, the bells that it
// has not reached stay on the board.
func (b *Board[T]) Answer(visit func(T)) {
	var first *Bell[T]
	for bell := b.top.Swap(nil); bell != nil; {
		bell.next, first, bell = first, bell, bell.next
	}
	defer func() {
		for first != nil {
			bell := first
			first = bell.next
			b.put(bell)
		}
	}()
	for first != nil {
		bell := first
		first, bell.next = bell.next, nil
		bell.rung.Store(false)
		visit(bell.Value)
	}
}
