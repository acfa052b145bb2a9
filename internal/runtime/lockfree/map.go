package lockfree

import (
	"cmp"
	"iter"
	"math/rand/v2"
	"sync/atomic"
)

// Map is an ordered map that any goroutine may use. A change allocates
// O(log n) nodes of an immutable treap and swaps its root. The zero value is empty.
type Map[K cmp.Ordered, V comparable] struct {
	root atomic.Pointer[node[K, V]]
}

type node[K cmp.Ordered, V comparable] struct {
	key         K
	value       V
	weight      uint32
	left, right *node[K, V]
}

// Load returns the value under key. It does not allocate.
func (m *Map[K, V]) Load(key K) (v V, ok bool) {
	if n := m.root.Load().find(key); n != nil {
		return n.value, true
	}
	return v, false
}

// LoadOrStore returns the value under key, after storing value if there was none.
func (m *Map[K, V]) LoadOrStore(key K, value V) (actual V, loaded bool) {
	for {
		root := m.root.Load()
		if n := root.find(key); n != nil {
			return n.value, true
		}
		if m.root.CompareAndSwap(root, root.with(&node[K, V]{key: key, value: value, weight: rand.Uint32()})) {
			return value, false
		}
	}
}

// CompareAndDelete removes key if it holds value.
func (m *Map[K, V]) CompareAndDelete(key K, value V) {
	for {
		root := m.root.Load()
		if n := root.find(key); n == nil || n.value != value || m.root.CompareAndSwap(root, root.without(key)) {
			return
		}
	}
}

// All visits a snapshot of the map in order of key.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { m.root.Load().walk(yield) }
}

func (n *node[K, V]) walk(yield func(K, V) bool) bool {
	return n == nil || n.left.walk(yield) && yield(n.key, n.value) && n.right.walk(yield)
}

func (n *node[K, V]) find(key K) *node[K, V] {
	for n != nil && n.key != key {
		if key < n.key {
			n = n.left
		} else {
			n = n.right
		}
	}
	return n
}

// with returns a tree that also holds leaf. Its root is always a new node, so
// the caller may rotate it.
func (n *node[K, V]) with(leaf *node[K, V]) *node[K, V] {
	if n == nil {
		return leaf
	}
	top := *n
	if leaf.key < n.key {
		top.left = n.left.with(leaf)
		if child := top.left; child.weight > top.weight {
			top.left, child.right = child.right, &top
			return child
		}
	} else {
		top.right = n.right.with(leaf)
		if child := top.right; child.weight > top.weight {
			top.right, child.left = child.left, &top
			return child
		}
	}
	return &top
}

// without returns a tree that lacks key, which n must hold.
func (n *node[K, V]) without(key K) *node[K, V] {
	if key == n.key {
		return n.left.join(n.right)
	}
	top := *n
	if key < n.key {
		top.left = n.left.without(key)
	} else {
		top.right = n.right.without(key)
	}
	return &top
}

// join merges n with a tree of greater keys.
func (n *node[K, V]) join(greater *node[K, V]) *node[K, V] {
	if n == nil || greater == nil {
		return cmp.Or(n, greater)
	}
	if n.weight > greater.weight {
		top := *n
		top.right = n.right.join(greater)
		return &top
	}
	top := *greater
	top.left = n.join(greater.left)
	return &top
}
