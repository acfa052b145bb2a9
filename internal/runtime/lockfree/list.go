package lockfree

import (
	"slices"
	"sync/atomic"
)

// List is a slice that any goroutine may read without allocating while others
// change it. The zero value is empty.
type List[T comparable] struct {
	current atomic.Pointer[version[T]]
}

type version[T any] struct {
	items []T
	// claimed is how much of the array under items is spoken for. Whoever
	// raises it may append in place, which keeps Add at amortised O(1).
	claimed *atomic.Int64
}

// Items returns the items in the order added. The caller must not change them.
func (l *List[T]) Items() []T {
	if v := l.current.Load(); v != nil {
		return v.items
	}
	return nil
}

// Add appends an item. It allocates.
func (l *List[T]) Add(item T) {
	for {
		old := l.current.Load()
		var next *version[T]
		if old == nil {
			next = newVersion([]T{item})
		} else if n := int64(len(old.items)); n < int64(cap(old.items)) && old.claimed.CompareAndSwap(n, n+1) {
			next = &version[T]{append(old.items, item), old.claimed}
		} else {
			next = newVersion(append(slices.Clip(old.items), item))
		}
		if l.current.CompareAndSwap(old, next) {
			return
		}
	}
}

// Remove deletes the first occurrence of an item, if any. It copies the list.
func (l *List[T]) Remove(item T) {
	for {
		old := l.current.Load()
		if old == nil {
			return
		}
		i := slices.Index(old.items, item)
		if i < 0 || l.current.CompareAndSwap(old, newVersion(append(append([]T(nil), old.items[:i]...), old.items[i+1:]...))) {
			return
		}
	}
}

func newVersion[T any](items []T) *version[T] {
	v := &version[T]{items, new(atomic.Int64)}
	v.claimed.Store(int64(len(items)))
	return v
}

// Clear empties the list and returns what it held.
func (l *List[T]) Clear() []T {
	if v := l.current.Swap(nil); v != nil {
		return v.items
	}
	return nil
}
