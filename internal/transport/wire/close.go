//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"time"
	"unsafe"
	"weak"

	"github.com/takt-rt/takt/traffic"
)

var errUnacknowledged = errors.New("a reliable reader has not acknowledged the last message within Linger, and may lack earlier ones too")

// Drain lets the sending threads empty the outbox for linger at most, and counts the rest as
// lost. If there is time left, acknowledged waits that long at most for the readers. No middleware
// tells how many messages one lacks, so the last stands for them: it counts as sent and as lost.
func (l *Link) Drain(linger time.Duration, acknowledged func(limit time.Duration) bool) {
	start := time.Now()
	for l.sends && word(&l.shared.waiting).Load() > 0 && time.Since(start) < linger {
		time.Sleep(200 * time.Microsecond)
	}
	word(&l.shared.closing).Store(1)
	if l.sends {
		l.config.Crew.senders.remove(l.c)
		l.sends = false
	}
	l.abandon()
	if left := linger - time.Since(start); left > 0 && !acknowledged(left) {
		if l.Lose(traffic.Closed, 1, nil); l.config.Report != nil { // nobody asks a closed link for causes
			l.config.Report(fmt.Errorf("%s: %w", l.config.Name, errUnacknowledged))
		}
	}
}

// Release ends the link, once no thread of the middleware can use its handle. It
// drains the link if that is not done, and counts arrivals that were not taken as
// lost. The memory of a packet that is still held is returned soon after the packet.
func (l *Link) Release() {
	l.Drain(0, nil)
	l.Causes()
	l.mu.Lock()
	C.takt_wire_free(l.c)
	l.c = nil
	if l.trimming {
		l.trimmer.Stop()
	}
	l.mu.Unlock()
	l.mailbox.Close()
	l.pins.Unpin()

	in, out := l.inbox.ring, l.outbox.ring
	for slot := in.pop(); slot != none; slot = in.pop() {
		if in.slots[slot].failed == 0 {
			word(&l.shared.lost[traffic.Closed]).Add(1)
		}
		in.put(slot)
	}
	reclaim(in, l.inbox.loans, func(slot int) { C.takt_buffer_free(in.buffers[slot]) })
	reclaim(out, l.outbox.loans, unpinner(l.outbox.pins))
}

func unpinner(pins []runtime.Pinner) func(int) { return func(slot int) { pins[slot].Unpin() } }

// reclaim frees the buffer of each slot as it comes back, or when nothing can
// reach its packet any more. The worker cannot do it, since that is a call into C.
func reclaim(r ring, loans []loan, free func(slot int)) {
	first, freed, left := weak.Make(&loans[0]), make([]bool, len(loans)), len(loans)
	release := func(slot int) {
		free(slot)
		r.buffers[slot], freed[slot] = nil, true
		left--
	}
	sweep := func() (done bool) {
		if first := first.Value(); first != nil {
			loans := unsafe.Slice(first, len(freed))
			for slot := r.get(); slot != none; slot = r.get() {
				loans[slot].begin().Data = nil
				release(slot)
			}
			return left == 0
		}
		for slot, gone := range freed {
			if !gone {
				release(slot)
			}
		}
		return true
	}
	if sweep() {
		return
	}
	go func() {
		for pause := time.Millisecond; !sweep(); pause = min(2*pause, time.Second) {
			time.Sleep(pause)
		}
	}()
}
