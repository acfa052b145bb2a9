// Package lockfree holds the structures that a real-time thread shares with
// ordinary ones. No operation waits for another goroutine: a retry happens only
// because another operation succeeded, so a descheduled thread stalls nobody.
package lockfree

import "sync/atomic"

// Pool hands out the indexes 0 to n-1. Any goroutine may use it, and it does
// not allocate.
type Pool struct {
	// top is a version in the high half, against ABA, and index+1 in the low.
	top  atomic.Uint64
	next []atomic.Uint32
}

// Init fills the pool with n indexes.
func (p *Pool) Init(n int) {
	p.next = make([]atomic.Uint32, n)
	for i := n - 1; i >= 0; i-- {
		p.Put(i)
	}
}

// Get takes an index, or returns false if all are taken.
func (p *Pool) Get() (int, bool) {
	for {
		top := p.top.Load()
		i := int(uint32(top)) - 1
		if i < 0 {
			return 0, false
		}
		if p.top.CompareAndSwap(top, succeed(top, p.next[i].Load())) {
			return i, true
		}
	}
}

// Put gives an index back.
func (p *Pool) Put(i int) {
	for {
		top := p.top.Load()
		p.next[i].Store(uint32(top))
		if p.top.CompareAndSwap(top, succeed(top, uint32(i+1))) {
			return
		}
	}
}

func succeed(top uint64, link uint32) uint64 { return (top>>32+1)<<32 | uint64(link) }
