//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"errors"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/ros/transport"
)

// loan is a slot's packet.
type loan struct {
	packet transport.Packet
	// out catches a packet that is given back twice. It also shows the race
	// detector the order of two loans, between which only C had the slot.
	out   atomic.Bool
	large bool // it counts in outbox.grown
}

func (l *loan) begin() *transport.Packet {
	l.out.Swap(true)
	return &l.packet
}

func (l *loan) end() {
	if !l.out.Swap(false) {
		panic("wire: a packet was given back twice")
	}
}

// inbox is a ring that C fills and Go empties. Its buffers are C's: only a thread
// that holds a slot in C replaces or frees the buffer, and Go reads it in
// place until Free. Every arrival that counts as received is taken, or skipped,
// or lost at the close.
//
// Lending the middleware's own sample would save a copy. But giving it back is a
// call into C, which the worker must not make, and a middleware whose samples are
// held stops receiving.
type inbox struct {
	ring
	loans    []loan
	skipped  *atomic.Uint64
	earliest *atomic.Uint64
	failure  atomic.Pointer[error] // the last one, so that its repetition does not allocate
}

// inboxSlots has room for what waits, what is taken, two threads that deliver
// and two responses that are set aside.
func inboxSlots(depth int) int { return depth + (depth + 2) + 4 }

// Take is that of a [transport.Inbox].
func (in *inbox) Take() (*transport.Packet, uint64) {
	slot := in.pop()
	if in.earliest.Load() != 0 {
		in.earliest.Store(0)
	}
	var skipped uint64
	if in.skipped.Load() != 0 {
		skipped = in.skipped.Swap(0)
	}
	if slot == none {
		return nil, skipped
	}
	p, s := in.loans[slot].begin(), &in.slots[slot]
	*p = transport.Packet{
		Data: unsafe.Slice((*byte)(in.buffers[slot]), s.size), ID: *(*transport.RequestID)(unsafe.Pointer(&s.id)),
		Received: time.Duration(s.stamp), Lifespan: time.Duration(s.lifespan), Slot: slot,
	}
	if s.failed != 0 {
		p.Data, p.Err = nil, in.explain(p.Data)
	}
	return p, skipped
}

// Earliest is that of a [transport.Peeker].
func (in *inbox) Earliest() (time.Duration, bool) {
	stamp := in.earliest.Load()
	return time.Duration(stamp - 1), stamp != 0
}

func (in *inbox) explain(cause []byte) error {
	if last := in.failure.Load(); last != nil && (*last).Error() == string(cause) {
		return *last
	}
	err := errors.New(string(cause))
	in.failure.Store(&err)
	return err
}

// Free is that of a [transport.Inbox].
func (in *inbox) Free(p *transport.Packet) {
	slot := p.Slot
	p.Data = nil
	in.loans[slot].end()
	in.put(slot)
}
