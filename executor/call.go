package executor

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/inside"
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
	expires           time.Duration
	jobID             uint64 // 0 for a call from outside
	urgency           inside.Urgency
	caller, callerRun uint64 // IDs; only if jobID is set

	// Written by the answerer before callAnswered.
	resp       Resp
	err        error
	answeredAt time.Duration
}

// open begins a call from the running job, or from outside if that is nil.
func (c *call[Resp]) open(from *activeJob, onReply func(Job, Resp, error)) Responder[Resp] {
	t := c.table
	c.onReply, c.expires, c.jobID = onReply, t.now()+t.config.Timeout, 0
	if from != nil {
		c.jobID, c.urgency = from.ID, from.urgency()
		c.caller, c.callerRun = t.ex.w.run.Callback.id, t.ex.w.run.ID
	}
	t.counts.received.Add(1)
	ticket := (c.state.Load() | phaseMask) + 1
	c.state.Store(ticket | callPending)
	if from != nil {
		c.sync()
	} else {
		c.notify()
	}
	return Responder[Resp]{to: c, ticket: ticket}
}

func (c *call[Resp]) answer(job Job, ticket uint64, resp Resp, err error) bool {
	t := c.table
	if t.closed.Load() || !c.state.CompareAndSwap(ticket|callPending, ticket|callAnswering) {
		return false
	}
	c.resp, c.err = resp, err
	if w := &t.ex.w; t.ex.isRunning(&job) && w.job.ID == c.jobID && t.stage == adopted {
		c.state.Store(ticket | callQueued)
		t.alarms().Remove(&c.alarm)
		t.releaseChild(c.slot, 0)
		return true
	}
	c.answeredAt = t.ex.answerTime()
	c.state.Store(ticket | callAnswered)
	c.notify()
	return true
}

func (c *call[Resp]) countExpired() {
	t := c.table
	t.counts.received.Add(1)
	t.countDrops(1)
	t.counts.expired.Add(1)
	t.ex.ring(&t.bell)
}

// notify hands the call to the worker, or abandons it if the worker may never look again.
func (c *call[Resp]) notify() {
	t := c.table
	t.ex.ring(&c.bell)
	if t.ended() && c.abandon() {
		t.countDrops(1)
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
		c.table.lose(c.resp)
	}
	return true
}

// sync starts the timeout of a new call, or queues the reply of an answered one.
func (c *call[Resp]) sync() {
	t := c.table
	if t.stage == unseen {
		t.sync()
	}
	switch state := c.state.Load(); {
	case t.stage == retired:
		if c.abandon() {
			t.countDrops(1)
		}
	case state&phaseMask == callPending:
		t.alarms().set(&c.alarm, c.expires)
	case state&phaseMask == callAnswered && c.state.CompareAndSwap(state, state&^phaseMask|callQueued):
		c.reenter()
	}
}

// fire times the call out, unless an answer has won.
func (c *call[Resp]) fire(time.Duration) {
	c.table.alarms().Remove(&c.alarm)
	if state := c.state.Load(); state&phaseMask == callPending && c.state.CompareAndSwap(state, state&^phaseMask|callQueued) {
		c.table.counts.timeouts.Add(1)
		c.err, c.answeredAt = ErrTimeout, c.table.dueAt(c.expires)
		c.reenter()
	}
}

// reenter queues the reply as a root. Replies differ in priority, so each has
// its own place in the heap.
func (c *call[Resp]) reenter() {
	w := &c.table.ex.w
	c.table.alarms().Remove(&c.alarm)
	ev := c.table.prepareRoot(c.slot, c.answeredAt, 0)
	if c.jobID != 0 && w.inherits {
		if ev.Key = c.urgency.Key; inside.Open(c.table.Entity).Renew {
			ev.Key = w.ex.host().KeyAt(c.urgency, c.answeredAt)
		}
	}
	w.queue.PushRoot(ev)
}
