//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

const (
	// presized is the capacity that every buffer of an outbox starts with.
	presized = 256
	// small is the capacity up to which any number of buffers stay as they have grown.
	small = 4 << 10
)

// outbox is a ring that Go fills and a sending thread empties. Its
// buffers are Go's: a borrower grows one by append, and Send pins it if it has
// moved. Every packet that is sent is displaced, or counted once as sent or lost,
// and is counted as waiting until then. Whoever sends after the close sees that
// it has closed, and empties the queue.
//
// Buffers of C's would need no pins. But the worker cannot call malloc, so each
// would have to be as large as the largest message from the start.
type outbox struct {
	ring
	loans  []loan
	pins   []runtime.Pinner // for each buffer that has grown
	shared *C.struct_takt_shared
	turn   turn
	// Beyond depth packets it holds burstBytes at most. The ring's own depth bounds their number.
	depth, burstBytes uint64
	grown             atomic.Int64 // buffers that are not small
	lastSmall         atomic.Bool  // the last packet was
}

// outboxSlots has room for what waits, what is being written and what is on loan.
func outboxSlots(depth int) int { return depth + 1 + 8 }

func (out *outbox) presize(pins *runtime.Pinner) {
	arena := make([]byte, len(out.loans)*presized)
	pins.Pin(&arena[0])
	for slot := range out.loans {
		buffer := arena[slot*presized:][:0:presized]
		out.loans[slot].packet.Data, out.buffers[slot] = buffer, unsafe.Pointer(unsafe.SliceData(buffer))
	}
}

func (out *outbox) closed() bool { return word(&out.shared.closing).Load() != 0 }

// Loan is that of a [transport.Outbox].
func (out *outbox) Loan() *transport.Packet {
	slot := out.get()
	if slot == none {
		if out.closed() { // the buffers are gone
			return &transport.Packet{Slot: none}
		}
		return nil
	}
	p := out.loans[slot].begin()
	*p = transport.Packet{Data: p.Data[:0], Slot: slot}
	// The slots for bursts must not multiply the memory of large messages. A buffer that is
	// given up while they still come would only grow again.
	if cap(p.Data) > small && out.lastSmall.Load() && out.grown.Load() > int64(outboxSlots(int(out.depth))) {
		p.Data = nil
	}
	return p
}

// Send is that of a [transport.Outbox].
func (out *outbox) Send(p *transport.Packet) (displaced *transport.Packet) {
	if out.closed() {
		out.Discard(p)
		word(&out.shared.lost[traffic.Closed]).Add(1)
		return nil
	}
	slot := p.Slot
	if data := unsafe.Pointer(unsafe.SliceData(p.Data)); data != out.buffers[slot] {
		out.pins[slot].Unpin()
		out.pins[slot].Pin(data)
		out.buffers[slot] = data
		out.noteGrowth(slot, cap(p.Data) > small)
	}
	s, size := &out.slots[slot], uint64(len(p.Data))
	out.lastSmall.Store(size <= small/2) // append may double it
	s.size, s.stamp = C.uint64_t(size), C.int64_t(rt.Now())
	*(*transport.RequestID)(unsafe.Pointer(&s.id)) = p.ID
	out.loans[slot].end()

	word(&out.shared.waiting).Add(1)
	word(&out.shared.queued).Add(size)
	oldest := out.push(slot)
	if oldest == none && out.overfull() {
		oldest = out.pop()
	}
	if oldest != none {
		out.withdraw(oldest)
		displaced = out.loans[oldest].begin()
		for more := true; more && out.overfull(); {
			more = out.lose(traffic.Overflow)
		}
	}
	if out.turn.ask(); out.closed() {
		out.abandon()
	}
	return displaced
}

func (out *outbox) noteGrowth(slot int, large bool) {
	if was := out.loans[slot].large; large && !was {
		out.grown.Add(1)
	} else if was && !large {
		out.grown.Add(-1)
	}
	out.loans[slot].large = large
}

// overfull allows for the packet that is being written, which counts as waiting too.
func (out *outbox) overfull() bool {
	return word(&out.shared.waiting).Load() > out.depth+1 && word(&out.shared.queued).Load() > out.burstBytes
}

// withdraw stops counting a slot that has left the queue.
func (out *outbox) withdraw(slot int) {
	word(&out.shared.queued).Add(-uint64(out.slots[slot].size))
	word(&out.shared.waiting).Add(^uint64(0))
}

// lose counts the oldest packet as lost, and reports whether there was one.
func (out *outbox) lose(reason traffic.Reason) bool {
	slot := out.pop()
	if slot != none {
		word(&out.shared.lost[reason]).Add(1)
		out.withdraw(slot)
		out.put(slot)
	}
	return slot != none
}

// Discard is that of a [transport.Outbox].
func (out *outbox) Discard(p *transport.Packet) {
	if slot := p.Slot; slot != none {
		out.loans[slot].end()
		out.put(slot)
	}
}

// abandon counts all that waits as lost.
func (out *outbox) abandon() {
	for more := true; more; {
		more = out.lose(traffic.Closed)
	}
}
