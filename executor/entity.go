package executor

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Kind says what an entity is.
type Kind uint8

// The kinds of entity.
const (
	KindTimer Kind = iota + 1
	KindOneShot
	KindSubscription
	KindJoinInput
	KindService
	KindClient
)

func (k Kind) String() string {
	return enumName(int(k), "timer", "one-shot timer", "subscription", "join input", "service", "client")
}

// Entity is a callback with its queue: the part that timers, subscriptions,
// services and clients share. Entities may share a name, and observers then
// take them for one callback.
type Entity struct {
	// Fixed at creation.
	ex      *Executor
	id      uint64
	kind    Kind
	name    string
	topic   string
	join    *Join // of a join's input
	config  config
	body    body
	watch   *watch         // nil without ReportOverdue
	numbers *atomic.Uint64 // counts its topic's messages or its requests; may be nil
	unlist  func()         // takes it off its topic; may be nil

	// Shared between goroutines.
	closed    atomic.Bool
	suspended atomic.Bool  // its callback is within a yield
	period    atomic.Int64 // the latest that SetPeriod asked for
	boost     atomic.Pointer[[]Urgency]
	bell      bell
	counts    counters

	// Owned by the worker.
	stage        stage
	index        int // in worker.entities
	holds        int // its running callback and active jobs, which delay Hooks.Closed
	hooks        []attachedHooks
	events       []event // one for each slot
	releases     uint64
	sinceJump    uint64        // its first release after the clock's latest jump backward
	interval     time.Duration // the period in force
	firstRoot    *event        // the oldest of its waiting roots, which is in the heap
	lastRoot     *event        // the newest of its waiting roots
	answers      CallRecord    // of a client's latest reply
	nextDue      time.Duration // see checkRate
	shelf        *Shelf        // may be nil
	floodedUntil time.Duration // see breather
	lostPlace    time.Duration // see dropRoots; NoDeadline if none
}

type stage uint8

const (
	unseen stage = iota
	adopted
	retired
)

// body is what differs between kinds of entity. Only the worker calls it.
type body interface {
	// receive takes in what other goroutines have left.
	receive()
	// run empties the slot and calls the callback.
	run(job *Job, slot int32)
	// discard empties the slot.
	discard(slot int32)
	// clear drops everything that waits, for good.
	clear()
}

// init checks the arguments and fills in an entity that nobody shares yet.
func (e *Entity) init(ex *Executor, kind Kind, name string, hasCallback bool, options []Option) error {
	c, err := configure(kind, name, options)
	switch {
	case err != nil:
		return err
	case !hasCallback:
		return invalid(kind.String(), name, "the callback is nil")
	case ex.closed.Load():
		return fmt.Errorf("%s %q: %w", kind, name, errExecutorClosed)
	}
	reads, fault := ex.identities(c.reads...)
	if fault != "" {
		return invalid(kind.String(), name, "Reads: "+fault)
	}
	c.reads = reads
	e.ex, e.id, e.kind, e.name, e.config = ex, ex.lastID.Add(1), kind, name, c
	e.interval, e.lostPlace = c.Period, NoDeadline
	e.period.Store(int64(c.Period))
	e.bell.Value = e
	e.events = make([]event, c.Depth)
	for i := range e.events {
		e.events[i].Rank = c.Rank
		e.events[i].Value = work{owner: e, slot: int32(i)}
	}
	return nil
}

// Name returns the name given at creation.
func (e *Entity) Name() string { return e.name }

// ID numbers an executor's entities in order of creation, from 1.
func (e *Entity) ID() uint64 { return e.id }

// Kind says what the entity is.
func (e *Entity) Kind() Kind { return e.kind }

// Topic returns the topic of a subscription or join input, the name of a
// service or of a client's service, and "" for a timer.
func (e *Entity) Topic() string { return e.topic }

// Settings returns what the entity declares now.
func (e *Entity) Settings() Settings {
	s := e.config.Settings
	s.Period = time.Duration(e.period.Load())
	s.Deadline = cmp.Or(s.Deadline, s.Period)
	return s
}

// Close ends the entity. Its callback does not start again, and what waits for
// it is dropped and counted. Closing twice does nothing.
//
// From a callback, Close returns at once. Elsewhere it waits for a run that is
// under way, so that the caller can free what the callback uses; do not hold a
// lock that the callback takes.
func (e *Entity) Close() {
	if !e.closed.Swap(true) {
		if e.unlist != nil {
			e.unlist()
		}
		e.ex.ring(&e.bell)
	}
	// The worker sets current and then reads closed, so one of us sees the other.
	for pause := 20 * time.Microsecond; e.underWay() && !rt.OnWorker(); pause = min(2*pause, 5*time.Millisecond) {
		time.Sleep(pause)
	}
}

// underWay reports whether the callback runs or is suspended. The worker sets each of the two
// before it clears the other, so one of the three readings sees a run that lasts throughout.
func (e *Entity) underWay() bool {
	return e.suspended.Load() || e.ex.current.Load() == e || e.suspended.Load()
}

// ended reports whether the entity or its executor is closed.
func (e *Entity) ended() bool { return e.closed.Load() || e.ex.closed.Load() }

// usable returns an ErrClosed once the entity has ended.
func (e *Entity) usable() error {
	if e.ended() {
		return fmt.Errorf("%s %q is %w", e.kind, e.name, ErrClosed)
	}
	return nil
}

// sync answers the entity's bell.
func (e *Entity) sync() {
	w := &e.ex.w
	w.tending++
	if e.stage == unseen {
		w.adopt(e)
	}
	switch {
	case e.stage == retired:
	case e.closed.Load() || w.closing:
		e.retire()
	default:
		e.receive()
		e.reportRemoteDrops()
	}
	w.tending--
}

func (e *Entity) retire() {
	e.holds++
	e.stage = retired
	e.body.clear()
	e.reportRemoteDrops()
	e.letGo()
}

// letGo releases one hold. The last hold of a retired entity removes it.
func (e *Entity) letGo() {
	if e.holds--; e.holds == 0 && e.stage == retired {
		e.ex.w.forget(e)
	}
}
