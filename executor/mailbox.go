package executor

import (
	"cmp"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/lifomsg"
)

// backlog is an entity with a buffer of waiting messages, which the worker owns.
type backlog[T any] struct {
	e        *Entity // not embedded, or its methods would be compiled anew for each T
	buffer   *lifomsg.Buffer[T]
	callback func(Job, T)
	lost     func(T) // told of each dropped message, on any goroutine; may be nil
}

// store puts a message in the buffer, and drops the oldest if it is full.
func (b *backlog[T]) store(message T) int32 {
	if b.buffer.Full() {
		b.makeRoomFor(message)
	}
	return int32(b.buffer.Push(message))
}

func (b *backlog[T]) makeRoomFor(message T) {
	returned := false
	defer func() {
		if !returned { // a hook has panicked, and the new message goes too
			b.e.countDrops(1)
			b.lose(message)
		}
	}()
	b.dropOldest(DropOverflow)
	returned = true
}

func (b *backlog[T]) dropOldest(reason DropReason) bool {
	slot, ok := b.buffer.Oldest()
	if ok {
		b.e.dropEvent(int32(slot), reason)
	}
	return ok
}

func (b *backlog[T]) dropAll(reason DropReason) {
	for more := true; more; {
		more = b.dropOldest(reason)
	}
}

func (b *backlog[T]) run(job *Job, slot int32) { b.callback(*job, b.buffer.Take(lifomsg.Slot(slot))) }

func (b *backlog[T]) discard(slot int32) { b.lose(b.buffer.Take(lifomsg.Slot(slot))) }

func (b *backlog[T]) lose(message T) {
	if b.lost != nil {
		b.lost(message)
	}
}

// mailbox is the body of a subscription or a service.
//
// Children go straight into the buffer. Other goroutines push to the inbox and
// ring the bell, and the worker moves their messages over at its next decision.
// Both drop their oldest at the same depth, so together they keep the newest
// depth messages, as one queue would. A mutex around one queue would be simpler,
// but the worker would wait whenever its holder was descheduled.
type mailbox[T any] struct {
	backlog[T]
	inbox *lockfree.Queue[posted[T]]
	// firstLost is the earliest message that the inbox has dropped since the
	// worker last looked, for lostPlace.
	firstLost earliest
}

type posted[T any] struct {
	message  T
	at       time.Duration
	sequence uint64
}

// newMailbox returns a mailbox that the worker has not been told of.
func newMailbox[T any](ex *Executor, kind Kind, name string, callback func(Job, T), options []Option) (*mailbox[T], error) {
	e := new(Entity)
	if err := e.init(ex, kind, name, callback != nil, options); err != nil {
		return nil, err
	}
	m := &mailbox[T]{backlog: backlog[T]{e: e, buffer: lifomsg.New[T](e.config.Depth), callback: callback}}
	m.inbox = lockfree.NewQueue(e.config.Depth, func(p posted[T]) {
		e.countDrops(1)
		m.firstLost.note(p.at)
		if limit := cmp.Or(e.config.Deadline, e.config.Period); limit > 0 && ex.Now() >= p.at+limit {
			e.counts.overdue.Add(1)
		}
		e.counts.overflowed.Add(1)
		m.lose(p.message)
	})
	e.body, e.watch = m, e.newWatch(nil)
	return m, nil
}

// adoptChild takes a message from the running callback. It returns false,
// having counted nothing, if the entity is closed.
func (m *mailbox[T]) adoptChild(message T, sequence uint64) bool {
	if m.e.bell.Rung() {
		m.e.sync() // what was posted earlier is older, and so goes first at the bound
	}
	if m.e.closed.Load() {
		return false
	}
	m.e.counts.released.Add(1)
	if job := m.e.ex.w.job; job.cut {
		m.e.drop(1, DropRunaway, job.Root)
		m.lose(message)
	} else {
		m.e.releaseChild(m.store(message), sequence)
		if m.e.watch != nil { // it may have displaced a root
			m.e.watch.revise(nil, m.e.ex.w.now)
		}
	}
	return true
}

// post takes an outside message on any goroutine. It returns false, having
// counted nothing, if the entity is closed.
func (m *mailbox[T]) post(p posted[T]) bool {
	if m.e.closed.Load() {
		return false
	}
	m.e.counts.received.Add(1)
	m.inbox.Push(p)
	if m.e.watch != nil {
		m.e.watch.posted(p.at)
	}
	m.e.ex.ring(&m.e.bell)
	if m.e.ended() { // the worker may have emptied the inbox for the last time
		m.e.countDrops(m.emptyInbox())
	}
	return true
}

func (m *mailbox[T]) receive() {
	m.e.reportRemoteDrops()
	if at, ok := m.firstLost.take(); ok {
		m.e.lostPlace = min(m.e.lostPlace, at)
	}
	// What arrives meanwhile rings again, so a flood cannot keep the worker here.
	for range m.e.config.Depth {
		p, ok := m.inbox.Pop()
		if !ok {
			return
		}
		m.e.releaseRoot(m.store(p.message), p.at, p.sequence)
	}
}

func (m *mailbox[T]) clear() {
	m.dropAll(DropClosed)
	if n := m.emptyInbox(); n > 0 {
		m.e.drop(n, DropClosed, m.e)
	}
}

func (m *mailbox[T]) emptyInbox() (n uint64) {
	for p, ok := m.inbox.Pop(); ok; p, ok = m.inbox.Pop() {
		m.lose(p.message)
		n++
	}
	return n
}
