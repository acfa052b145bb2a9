//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// senders are the threads that empty the outboxes of a crew's links. They last from its first
// link that sends to its last.
//
// A link has one thread at a time, and the links take turns, a packet each. A write may block
// for as long as a reader is frozen, so one thread is always kept idle. If a packet waits and
// no other thread has taken one for a millisecond, that one starts its successor and takes it.
// So there are two threads more than there are writes that block, and a write that begins to
// block delays the other links once, by that millisecond.
//
// A link asks by a bit, and not through a queue of links, because a worker may still be in
// Send when its link has gone.
type senders struct {
	ready *[C.TAKT_MOST_LINKS / 64]atomic.Uint64
	work  *rt.Signal

	mu       sync.Mutex
	c        *C.takt_senders // nil without links
	pins     runtime.Pinner
	links    int
	priority int
}

// turn is a link's way to ask for a thread.
type turn struct {
	word *atomic.Uint64 // nil until it has started
	bit  uint64
	work *rt.Signal
}

// ask neither blocks nor allocates.
func (t *turn) ask() {
	if t.word != nil && t.word.Or(t.bit)&t.bit == 0 {
		t.work.Notify()
	}
}

// add has the threads serve a link. refusal says that they lack their priority.
func (s *senders) add(link *C.takt_wire, write, context unsafe.Pointer) (_ turn, refusal, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.c == nil {
		s.ready, s.work = new([C.TAKT_MOST_LINKS / 64]atomic.Uint64), rt.NewSignal()
		if s.c = C.takt_senders_new(pin(&s.pins, s.ready), pin(&s.pins, s.work.Words())); s.c == nil {
			s.pins.Unpin()
			return turn{}, nil, syscall.ENOMEM
		}
	}
	index := int(C.takt_senders_add(s.c, link, (*C.takt_write_fn)(write), context))
	if index < 0 {
		s.endIfUnused()
		return turn{}, nil, syscall.Errno(-index)
	}
	if s.links++; s.links == 1 {
		refusal = s.apply()
	}
	return turn{&s.ready[index/64], 1 << (index % 64), s.work}, refusal, nil
}

// remove waits for a write of the link, which is closing, that is under way.
func (s *senders) remove(link *C.takt_wire) {
	C.takt_senders_remove(s.c, link) // the link keeps c as it is
	s.mu.Lock()
	defer s.mu.Unlock()
	s.links--
	s.endIfUnused()
}

func (s *senders) endIfUnused() {
	if s.links == 0 {
		C.takt_senders_free(s.c)
		s.c = nil
		s.pins.Unpin()
	}
}

// prioritize holds for later threads too.
func (s *senders) prioritize(priority int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.priority = priority
	return s.apply()
}

func (s *senders) apply() error {
	if s.c == nil {
		return nil
	}
	return refusal("the sending threads", s.priority, syscall.Errno(C.takt_senders_prioritize(s.c, C.int(s.priority))))
}
