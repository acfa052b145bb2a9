//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"runtime"
	"sync/atomic"
	"unsafe"
)

const (
	none     = -1
	slotBits = C.TAKT_SLOT_BITS
	slotMask = 1<<slotBits - 1
	maxDepth = 1 << (slotBits - 2)
)

// ring is a set of slots, a stack of those that are free, and a queue of those
// that are filled, which drops its oldest. ring.c has the same four operations.
//
// A slot is in the stack, or in the queue, or held by exactly one thread, which
// alone touches it. It moves by one compare-and-swap, so a thread that is
// descheduled stalls no other. The stack hands out the slot that was freed last,
// so few buffers grow and those stay in the cache.
//
// A cell of the queue is a position in the high bits and slot+1 in the low, or 0
// there once popped. head and tail may lag; whoever notices moves them on. top is
// a version in the high half, against ABA, and slot+1 in the low.
//
// A ring of bytes would need no slots. But it cannot drop its oldest while the
// worker reads that in place, and it must be sized for the largest message at once.
type ring struct {
	c       *C.struct_takt_ring
	cells   []atomic.Uint64
	slots   []C.struct_takt_slot
	buffers []unsafe.Pointer
}

func newRing(c *C.struct_takt_ring, depth, slots int, pins *runtime.Pinner) ring {
	r := ring{c, make([]atomic.Uint64, depth), make([]C.struct_takt_slot, slots), make([]unsafe.Pointer, slots)}
	c.depth, c.head, c.tail = C.uint64_t(depth), C.uint64_t(depth), C.uint64_t(depth)
	c.cells, c.slots, c.buffers = pin(pins, &r.cells[0]), pin(pins, &r.slots[0]), pin(pins, &r.buffers[0])
	for i := range r.cells {
		r.cells[i].Store(uint64(i) << slotBits)
	}
	for i := slots - 1; i >= 0; i-- {
		r.put(i)
	}
	return r
}

// pin returns an address that C may keep until pins is unpinned.
func pin[T any](pins *runtime.Pinner, p *T) C.uint64_t {
	if p != nil {
		pins.Pin(p)
	}
	return C.uint64_t(uintptr(unsafe.Pointer(p)))
}

func word(p *C.uint64_t) *atomic.Uint64 { return (*atomic.Uint64)(unsafe.Pointer(p)) }

// get takes a free slot, or returns none.
func (r *ring) get() int {
	for top := word(&r.c.top); ; {
		old := top.Load()
		slot := int(old&slotMask) - 1
		if slot == none || top.CompareAndSwap(old, succeed(old, word(&r.slots[slot].next).Load())) {
			return slot
		}
	}
}

func (r *ring) put(slot int) {
	for top := word(&r.c.top); ; {
		old := top.Load()
		word(&r.slots[slot].next).Store(old & slotMask)
		if top.CompareAndSwap(old, succeed(old, uint64(slot+1))) {
			return
		}
	}
}

// push queues a slot, and returns the one that this pushed out, or none.
func (r *ring) push(slot int) int {
	for tail := word(&r.c.tail); ; {
		at := tail.Load()
		cell := &r.cells[at%uint64(len(r.cells))]
		if old := cell.Load(); lead(old, at) >= 0 {
			tail.CompareAndSwap(at, at+1)
		} else if cell.CompareAndSwap(old, at<<slotBits|uint64(slot+1)) {
			tail.CompareAndSwap(at, at+1)
			return int(old&slotMask) - 1
		}
	}
}

// pop takes the oldest slot from the queue, or returns none.
func (r *ring) pop() int {
	for head, depth := word(&r.c.head), uint64(len(r.cells)); ; {
		at := head.Load()
		cell := &r.cells[at%depth]
		old := cell.Load()
		switch ahead := lead(old, at); {
		case ahead < 0:
			return none
		case ahead > 0:
			head.CompareAndSwap(at, max(at+1, word(&r.c.tail).Load()-depth))
		case old&slotMask == 0:
			head.CompareAndSwap(at, at+1)
		case cell.CompareAndSwap(old, old&^slotMask):
			head.CompareAndSwap(at, at+1)
			return int(old&slotMask) - 1
		}
	}
}

func succeed(top, link uint64) uint64 { return (top>>32+1)<<32 | link }

// lead has the sign of the cell's position minus at, modulo 2^40.
func lead(cell, at uint64) int64 { return int64(cell&^slotMask - at<<slotBits) }
