package executor

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
)

// The phases of a call, in the low bits of its state. The high bits count the
// slot's calls, so that a kept responder cannot answer a later one.
const (
	callFree      = iota
	callPending   // waits for an answer
	callAnswering // one answerer has won, and is writing
	callAnswered  // waits for the worker
	callQueued    // its reply is in the queue
	callAbandoned // its client is closed; the slot is never used again
	phaseMask     = 7
)

// call is one of a client's slots. An answer, the timeout and Close race for
// it on different goroutines, and a compare-and-swap of state picks the winner.
type call[Resp any] struct {
	table *callTable[Resp]
	slot  int32
	state atomic.Uint64
	bell  bell
	alarm alarm // the worker's

	// Written by the caller before callPending.
	onReply           func(Job, Resp, error)
	calledAt, expires time.Duration
	jobID             uint64 // 0 for a call from outside
	key               eventsqueue.Key
	urgency           Urgency
	caller, callerRun uint64 // IDs

	// Written by the answerer before callAnswered.
	resp       Resp
	err        error
	answeredAt time.Duration
}

// open begins a call from the running job, or from outside if that is nil.
func (c *call[Resp]) open(from *activeJob, onReply func(Job, Resp, error)) (ticket uint64) {
	t := c.table
	now := t.e.now()
	c.onReply, c.calledAt, c.expires = onReply, t.e.dueAt(now), now+cmp.Or(t.e.config.Timeout, maxSpan)
	c.jobID, c.caller, c.callerRun = 0, 0, 0
	if from != nil {
		c.jobID, c.key, c.urgency = from.ID, from.Key, from.urgency
		c.caller, c.callerRun = t.e.ex.w.run.Callback.id, t.e.ex.w.run.ID
	}
	t.e.counts.received.Add(1)
	ticket = (c.state.Load() | phaseMask) + 1
	c.state.Store(ticket | callPending)
	if from != nil {
		c.sync()
	} else {
		c.notify()
	}
	return ticket
}

func (c *call[Resp]) settle(job Job, ticket uint64, resp Resp, err error) bool {
	t := c.table
	if t.e.closed.Load() || !c.state.CompareAndSwap(ticket|callPending, ticket|callAnswering) {
		return false
	}
	c.resp, c.err = resp, err
	if w := &t.e.ex.w; t.e.ex.isRunning(&job) && w.job.ID == c.jobID && t.e.stage == adopted {
		c.state.Store(ticket | callQueued)
		t.e.alarms().Remove(&c.alarm)
		t.e.releaseChild(c.slot, 0)
		return true
	}
	c.answeredAt = t.e.ex.host.answerTime()
	c.state.Store(ticket | callAnswered)
	c.notify()
	return true
}

func (c *call[Resp]) Answer(job Job, ticket uint64, resp Resp, err error) error {
	if c.settle(job, ticket, resp, err) {
		return nil
	}
	t := c.table
	t.e.counts.received.Add(1)
	t.e.countDrops(1)
	t.e.counts.expired.Add(1)
	t.e.ex.ring(&t.e.bell)
	return ErrExpired
}

// notify hands the call to the worker, or abandons it if the worker may never look again.
func (c *call[Resp]) notify() {
	t := c.table
	t.e.ex.ring(&c.bell)
	if t.e.ended() && c.abandon() {
		t.e.countDrops(1)
	}
}

// abandon ends a call of a closed client, and reports whether it did so.
func (c *call[Resp]) abandon() bool {
	state := c.state.Load()
	phase := state & phaseMask
	if phase != callPending && phase != callAnswered || !c.state.CompareAndSwap(state, state&^phaseMask|callAbandoned) {
		return false
	}
	if phase == callAnswered {
		c.table.lose(c)
	}
	return true
}

// sync starts the timeout of a new call, or queues the reply of an answered one.
func (c *call[Resp]) sync() {
	t := c.table
	if t.e.stage == unseen {
		t.e.sync()
	}
	switch state := c.state.Load(); {
	case t.e.stage == retired:
		if c.abandon() {
			t.e.countDrops(1)
		}
	case state&phaseMask == callPending:
		t.e.alarms().set(&c.alarm, c.expires)
	case state&phaseMask == callAnswered && c.state.CompareAndSwap(state, state&^phaseMask|callQueued):
		c.reenter()
	}
}

// fire times the call out, unless an answer has won.
func (c *call[Resp]) fire(time.Duration) {
	c.table.e.alarms().Remove(&c.alarm)
	if state := c.state.Load(); state&phaseMask == callPending && c.state.CompareAndSwap(state, state&^phaseMask|callQueued) {
		c.table.e.counts.timeouts.Add(1)
		c.err, c.answeredAt = ErrTimeout, c.table.e.dueAt(c.expires)
		c.reenter()
	}
}

// reenter queues the reply as a root. Replies differ in priority, so each has
// its own place in the heap.
func (c *call[Resp]) reenter() {
	w := &c.table.e.ex.w
	c.table.e.alarms().Remove(&c.alarm)
	ev := c.table.e.prepareRoot(c.slot, c.answeredAt, 0)
	if c.jobID != 0 && w.inherits {
		if ev.Key, ev.Value.urgency = c.key, c.urgency; c.table.e.config.renews {
			ev.Key = c.urgency.keyAt(c.answeredAt)
		}
		c.table.e.raise(ev, c.answeredAt)
	}
	w.queue.PushRoot(ev)
}
