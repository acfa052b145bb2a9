package executor

import (
	"context"
	"errors"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// Client calls a service and runs the replies as callbacks, under its own name.
type Client[Req, Resp any] struct {
	*Entity
	service *Service[Req, Resp]
	calls   *callTable[Resp]
}

// NewClient creates a client whose replies run on ex. The service may belong
// to another executor. [Depth] bounds the pending calls and [Timeout] their
// wait. A declared [Deadline] applies to replies that start a job.
func NewClient[Req, Resp any](ex *Executor, name string, service *Service[Req, Resp], options ...Option) (*Client[Req, Resp], error) {
	if service == nil {
		return nil, invalid(KindClient.String(), name, "the service is nil")
	}
	e := new(Entity)
	if err := e.init(ex, KindClient, name, true, options); err != nil {
		return nil, err
	}
	table := newCallTable[Resp](e)
	e.topic, e.body = service.name, table
	e.answers.Service = service.id
	ex.ring(&e.bell)
	return &Client[Req, Resp]{Entity: e, service: service, calls: table}, nil
}

// OnDrop has a function told of each response that was accepted, and that no reply will get. One
// that [Responder.Send] refuses stays its sender's. The rules are those of [Topic.OnDrop].
func (c *Client[Req, Resp]) OnDrop(dropped func(response Resp)) { c.calls.dropped = dropped }

// Call sends a request and returns. Unless it fails, or the client is closed
// first, onReply runs exactly once: with the response, the handler's error,
// [ErrTimeout] or [ErrDropped].
//
// The reply runs at the priority of job: as part of it if the service answers
// within it, and otherwise as a new root. If job is not the running callback's,
// the request is an outside one, and the reply has the client's declared timing.
//
// Call neither blocks nor allocates, though making a closure for onReply may.
// It fails with [ErrBusy], [ErrClosed] or [ErrRunaway].
func (c *Client[Req, Resp]) Call(job Job, req Req, onReply func(job Job, response Resp, err error)) error {
	if err := c.service.usable(); err != nil && onReply != nil {
		return errors.Join(c.usable(), err)
	}
	call, ticket, err := c.calls.open(&job, onReply)
	if err == nil {
		c.service.send(&job, request[Req, Resp]{req, call, ticket})
	}
	return err
}

// CallWait is [Service.CallWait], with the client's timeout counted
// in real time. The client's depth does not bound it.
func (c *Client[Req, Resp]) CallWait(ctx context.Context, req Req) (Resp, error) {
	if err := c.usable(); err != nil {
		var none Resp
		return none, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, c.config.Timeout, ErrTimeout)
	defer cancel()
	resp, err := c.service.CallWait(ctx, req)
	if errors.Is(err, ErrTimeout) {
		c.counts.timeouts.Add(1)
	}
	return resp, err
}

// callTable is the body of a client.
type callTable[Resp any] struct {
	e       *Entity
	slots   []call[Resp]
	free    lockfree.Pool
	dropped func(Resp)
}

func newCallTable[Resp any](e *Entity) *callTable[Resp] {
	t := &callTable[Resp]{e: e, slots: make([]call[Resp], e.config.Depth)}
	t.free.Init(len(t.slots))
	for i := range t.slots {
		c := &t.slots[i]
		c.table, c.slot, c.bell.Value, c.alarm.Value, c.alarm.Order = t, int32(i), c, c, e.id
	}
	return t
}

// open begins a call, on any goroutine.
func (t *callTable[Resp]) open(job *Job, onReply func(Job, Resp, error)) (_ *call[Resp], ticket uint64, _ error) {
	e := t.e
	if onReply == nil {
		return nil, 0, invalid(e.kind.String(), e.name, "the reply callback is nil")
	}
	if err := e.usable(); err != nil {
		return nil, 0, err
	}
	var from *activeJob
	if e.ex.isRunning(job) {
		if from = e.ex.w.job; from.cut {
			return nil, 0, ErrRunaway
		}
	}
	i, ok := t.free.Get()
	if !ok {
		return nil, 0, ErrBusy
	}
	return &t.slots[i], t.slots[i].open(from, onReply), nil
}

// receive has nothing to do: each call has a bell of its own.
func (*callTable[Resp]) receive() {}

func (t *callTable[Resp]) run(job *Job, slot int32) {
	c := &t.slots[slot]
	onReply, resp, err := c.onReply, c.resp, c.err
	t.e.answers.Caller, t.e.answers.Run, t.e.answers.At = c.caller, c.callerRun, c.calledAt
	t.empty(slot)
	onReply(*job, resp, err)
}

func (t *callTable[Resp]) discard(slot int32) {
	t.lose(&t.slots[slot])
	t.empty(slot)
}

func (t *callTable[Resp]) lose(c *call[Resp]) {
	if t.dropped != nil && c.err == nil {
		t.dropped(c.resp)
	}
}

func (t *callTable[Resp]) empty(slot int32) {
	var none Resp
	c := &t.slots[slot]
	c.onReply, c.resp, c.err, c.urgency = nil, none, nil, Urgency{}
	c.state.Store(c.state.Load() &^ phaseMask) // callFree
	t.free.Put(int(slot))
}

func (t *callTable[Resp]) clear() {
	for i := range t.slots {
		c := &t.slots[i]
		t.e.alarms().Remove(&c.alarm)
		if t.e.events[i].Queued() {
			t.e.dropEvent(c.slot, DropClosed)
		} else if c.abandon() {
			t.e.drop(1, DropClosed, t.e)
		}
	}
}
