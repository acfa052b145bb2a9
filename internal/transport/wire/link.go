//go:build linux && cgo

package wire

/*
#cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter
#cgo LDFLAGS: -pthread
#include <stdlib.h>
#include "private.h"
*/
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// C's arrays and Go's are as long as each other.
var (
	_ [traffic.NumReasons]C.uint64_t           = C.struct_takt_shared{}.lost
	_ [len(traffic.Waits{}.Buckets)]C.uint64_t = C.struct_takt_shared{}.waits
)

const (
	trimPeriod = 2 * time.Second
	// lossPeriod is the least time between two announcements of losses.
	lossPeriod = 50 * time.Millisecond
)

var errBurst = errors.New("the outbox is full: a reader is slow")

// Config describes a link.
type Config struct {
	transport.Endpoint
	// Crew has the sending threads.
	Crew *Crew
	// Report and Degraded are the node's.
	Report, Degraded func(error)
	// Renumber is for a client whose middleware numbers the requests itself.
	Renumber bool
}

// Link is the two rings of an endpoint, and its counts.
//
// A transport calls New, makes the middleware's endpoints with Handle as their
// listeners' argument, and calls Start if the endpoint sends. To close, it calls
// Drain, deletes the middleware's endpoints, and calls Release. Those are for one
// goroutine. Any may call the other methods, at any time.
type Link struct {
	inbox
	outbox
	config  Config
	pins    *runtime.Pinner
	mailbox *Mailbox
	sends   bool // from Start to Drain

	mu       sync.Mutex // keeps c from being freed
	c        *C.takt_wire
	causes   [traffic.NumReasons]error
	trimmer  *time.Timer
	trimming bool   // trimmer is set
	text     []byte // room for C to write a cause
}

// New makes a link. It must be released.
func New(config Config) (*Link, error) {
	inDepth, outDepth := max(config.InDepth, 1), max(config.OutDepth, config.BurstDepth, 1)
	if depth := max(inDepth, outDepth); depth > maxDepth {
		return nil, fmt.Errorf("a depth of %d is more than the %d that a queue can have", depth, maxDepth)
	}
	l := &Link{config: config, pins: new(runtime.Pinner), text: make([]byte, C.TAKT_TEXT)}
	var err error
	if l.mailbox, err = NewMailbox(l.hear); err != nil {
		return nil, err
	}
	shared := new(C.struct_takt_shared)
	l.inbox = inbox{ring: newRing(&shared.in, inDepth, inboxSlots(inDepth), l.pins), loans: make([]loan, inboxSlots(inDepth)), skipped: word(&shared.skipped), earliest: word(&shared.earliest)}
	slots := outboxSlots(outDepth)
	l.outbox = outbox{
		ring: newRing(&shared.out, outDepth, slots, l.pins), loans: make([]loan, slots), pins: make([]runtime.Pinner, slots),
		shared: shared, depth: uint64(max(config.OutDepth, 1)), burstBytes: uint64(config.BurstBytes),
	}
	l.presize(l.pins)

	bell := config.Bell
	words, clock := rt.NewSignal().Words(), (*atomic.Int64)(nil) // a publisher needs no bell
	if bell != nil {
		words, clock = bell.Memory()
	}
	setup := C.struct_takt_setup{
		shared: pin(l.pins, shared), bell: pin(l.pins, words), clock: pin(l.pins, clock),
		max_size: C.uint64_t(config.MaxSize), mailbox: l.mailbox.c,
		client: config.Kind == traffic.Client, renumber: C.bool(config.Renumber),
	}
	if config.Kind == traffic.Publisher {
		setup.lifespan = C.int64_t(config.QoS.Lifespan)
	}
	if config.Kind == traffic.Service || config.Kind == traffic.Client { // their depths are large by default
		setup.budget = max(2*setup.max_size, 16<<20)
	}
	if l.c = C.takt_wire_new(&setup); l.c == nil { //nolint:gocritic // it reads the check that cgo generates
		l.mailbox.Close()
		l.pins.Unpin()
		return nil, syscall.ENOMEM
	}
	return l, nil
}

func (l *Link) hear(kind int, text string) {
	switch c := &l.config; {
	case kind == C.TAKT_GROWN:
		l.trimLater()
	case kind == C.TAKT_LOST:
		time.AfterFunc(lossPeriod, func() {
			word(&l.shared.losing).Store(0)
			l.hear(C.TAKT_CHANGED, "")
		})
	case kind == C.TAKT_CHANGED && c.Changed != nil:
		c.Changed()
	case kind == C.TAKT_INCOMPATIBLE && c.Incompatible != nil:
		c.Incompatible(text)
	case kind == C.TAKT_WRONG_TYPE && c.WrongType != nil:
		c.WrongType(errors.New(text))
	case (kind == C.TAKT_REPORT || kind == Missed) && c.Report != nil:
		c.Report(fmt.Errorf("%s: %s", c.Name, text))
	}
}

// trimLater gives back the inbox's large buffers that go unused for a while.
func (l *Link) trimLater() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.c != nil && !l.trimming {
		l.trimming, l.trimmer = true, time.AfterFunc(trimPeriod, l.trim)
	}
}

func (l *Link) trim() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.trimming = l.c != nil && C.takt_buffers_trim(l.c, true) > C.TAKT_WORTH_TRIMMING; l.trimming {
		l.trimmer.Reset(trimPeriod)
	}
}

// Handle returns the link's takt_wire.
func (l *Link) Handle() unsafe.Pointer { return unsafe.Pointer(l.c) }

// Start has the crew's sending threads call the takt_write_fn write with context, for
// each packet. Both are C's.
func (l *Link) Start(write, context unsafe.Pointer) error {
	turn, refusal, err := l.config.Crew.senders.add(l.c, write, context)
	if err != nil {
		return fmt.Errorf("starting to send on %s: %w", l.config.Name, err)
	}
	if l.turn, l.sends = turn, true; refusal != nil && l.config.Degraded != nil {
		l.config.Degraded(refusal)
	}
	return nil
}

// Counts is that of a [transport.Link].
func (l *Link) Counts() transport.Counts {
	s := l.shared
	// Waiting is read first, so a packet that has just left may be in two counts, and is never in none.
	c := transport.Counts{Waiting: word(&s.waiting).Load(), Sent: word(&s.sent).Load(), Received: word(&s.received).Load()}
	for i := range c.Lost {
		c.Lost[i] = word(&s.lost[i]).Load()
	}
	for i := range c.Waits.Buckets {
		c.Waits.Buckets[i] = word(&s.waits[i]).Load()
	}
	c.Waits.Sum = time.Duration(word(&s.waited).Load())
	return c
}

// Lose counts a loss. cause may be nil.
func (l *Link) Lose(reason traffic.Reason, count uint64, cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if cause != nil && l.c != nil {
		text := C.CString(cause.Error())
		defer C.free(unsafe.Pointer(text))
		C.takt_wire_lose(l.c, uint32(reason), 0, text)
	}
	word(&l.shared.lost[reason]).Add(count)
}

// Causes returns what [transport.Status] has under that name. It allocates only for a new cause.
func (l *Link) Causes() [traffic.NumReasons]error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if word(&l.shared.lost[traffic.Overflow]).Load() > 0 {
		l.causes[traffic.Overflow] = errBurst
	}
	for reason, last := range l.causes {
		if l.c == nil || word(&l.shared.lost[reason]).Load() == 0 {
			continue
		}
		C.takt_wire_cause(l.c, C.int(reason), unsafe.Pointer(&l.text[0]))
		if text := l.text[:bytes.IndexByte(l.text, 0)]; len(text) > 0 && (last == nil || last.Error() != string(text)) {
			l.causes[reason] = errors.New(string(text))
		}
	}
	return l.causes
}
