package ros

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// spareCalls is how many calls of CallWait may be under way, beyond a client's depth.
const spareCalls = 1024

var errResponsesPileUp = errors.New("more responses arrived at once than the client has calls")

// relay stands in for a service of another process. It is a deferred service of
// the executor, so that timeouts and the priority of replies are the executor's
// own. A response stays encoded until its reply callback, or CallWait, has it.
type relay struct {
	port                *port
	requests, responses codec
	service             *executor.Service[outgoing, *transport.Packet]
	line                *executor.Client[outgoing, *transport.Packet]

	// Owned by the worker. A call is at its sequence number modulo the length.
	pending  []pendingCall
	sequence int64
}

type outgoing struct {
	message cdr.Message
	waiter  *waiter // nil unless it is a CallWait
}

type pendingCall struct {
	sequence  int64 // 0 if the place is free
	responder executor.Responder[*transport.Packet]
	waiter    *waiter
	expires   time.Duration
}

// waiter hands a response to a CallWait, which may give up at any moment. Whichever
// of the two comes second frees the packet.
type waiter = atomic.Pointer[transport.Packet]

// givenUp stands in a waiter whose CallWait has returned.
var givenUp = new(transport.Packet)

func (r *relay) open(options []executor.Option) error {
	p := r.port
	out, in, err := serviceTypes(r.requests, r.responses)
	if err != nil {
		return err
	}
	declared, err := executor.SettingsOf(executor.KindClient, p.name, options...)
	if err != nil {
		return err
	}
	r.pending = make([]pendingCall, declared.Depth+spareCalls)
	sending := sendingOptions(declared, max(declared.Depth, p.node.options.outboxDepth()))
	if r.service, err = executor.NewDeferredService(p.node.ex, p.name+":send", r.send, sending...); err != nil {
		return err
	}
	if r.line, err = executor.NewClient(p.node.ex, p.name+":reply", r.service, options...); err != nil {
		return err
	}
	r.line.OnDrop(r.free)
	if err := p.connect(transport.Endpoint{In: in, Out: out, InDepth: len(r.pending), OutDepth: declared.Depth}); err != nil {
		return err
	}
	p.listen(r.line.Entity, r.arrive, func(n uint64) { p.lose(traffic.Overflow, n, &errResponsesPileUp) })
	return nil
}

func (r *relay) close() {
	if r.line != nil {
		r.line.Close()
	}
	if r.service != nil {
		r.service.Close()
	}
}

// sendingOptions has a call from outside a callback sent under the client's own timing.
func sendingOptions(declared executor.Settings, depth int) (options []executor.Option) {
	if declared.Period > 0 {
		options = append(options, executor.MinInterarrival(declared.Period))
	}
	if declared.Deadline > 0 {
		options = append(options, executor.Deadline(declared.Deadline))
	}
	if declared.Priority != 0 {
		options = append(options, executor.Priority(declared.Priority))
	}
	return append(options, executor.Depth(depth), executor.Rank(declared.Rank), executor.Housekeeping())
}

func (r *relay) callWait(ctx context.Context, message cdr.Message) (response cdr.Message, err error) {
	w := new(waiter)
	_, err = r.line.CallWait(ctx, outgoing{message, w})
	if packet := w.Swap(givenUp); packet != nil {
		return r.decode(packet)
	}
	return response, err
}

// free gives a response back. It may be nil, as that of a call which failed is.
func (r *relay) free(packet *transport.Packet) {
	if packet != nil && !errors.Is(packet.Err, errOwnPacket) {
		r.port.link.Free(packet)
	}
}

// decode frees the packet.
func (r *relay) decode(packet *transport.Packet) (cdr.Message, error) {
	response, err := r.responses.decode(packet.Data, r.port.wide())
	if r.free(packet); err != nil {
		r.port.lose(traffic.Malformed, 1, new(err))
		err = fmt.Errorf("client %q: %w", r.port.name, err)
	}
	return response, err
}

// send is the service's handler. A responder's refusal needs no handling here,
// since an expired call is counted by its client.
func (r *relay) send(job executor.Job, o outgoing, responder executor.Responder[*transport.Packet]) {
	if r.askBuiltIn(o, responder) {
		return
	}
	if err := r.port.unfit(); err != nil {
		r.port.lose(traffic.SendFailed, 1, nil)
		_ = responder.Fail(job, err)
		return
	}
	declared, now := r.line.Settings(), r.port.node.ex.Now()
	if declared.Steady {
		now = r.port.node.ex.SteadyNow()
	}
	call := r.nextPlace(now)
	if call == nil {
		_ = responder.Fail(job, executor.ErrBusy)
		return
	}
	*call = pendingCall{r.sequence, responder, o.waiter, now + declared.Timeout}
	displaced, err := r.port.send(o.message, nil, transport.RequestID{Sequence: r.sequence})
	if err != nil {
		r.fail(r.sequence, fmt.Errorf("client %q: %w", r.port.name, err))
	}
	r.fail(displaced.Sequence, executor.ErrDropped)
}

// nextPlace moves sequence on to a number whose place no call under way holds.
func (r *relay) nextPlace(now time.Duration) *pendingCall {
	for range r.pending {
		r.sequence++
		call := &r.pending[r.sequence%int64(len(r.pending))]
		if call.sequence == 0 || call.waiter == nil && now > call.expires || call.waiter != nil && call.waiter.Load() == givenUp {
			return call
		}
	}
	return nil
}

// forget takes a call out of the table, if it is there.
func (r *relay) forget(sequence int64) (call pendingCall, ok bool) {
	if sequence <= 0 {
		return call, false
	}
	place := &r.pending[sequence%int64(len(r.pending))]
	if place.sequence != sequence {
		return call, false
	}
	call, *place = *place, pendingCall{}
	return call, true
}

func (r *relay) fail(sequence int64, cause error) {
	if call, ok := r.forget(sequence); ok {
		_ = call.responder.Fail(executor.Job{}, cause) // an expired call is counted by its client
	}
}

func (r *relay) failPending(cause error) error {
	if cause == nil || !r.port.node.host.OnWorker() {
		return r.port.invalid("FailPending needs a cause, and is for a callback of the client's executor")
	}
	for i := range r.pending {
		r.fail(r.pending[i].sequence, cause)
	}
	return nil
}

func (r *relay) arrive(packet *transport.Packet, released time.Duration) {
	host := r.port.node.host
	host.Backdate(released) // the reply's response time counts from then
	defer host.Backdate(0)
	if packet.Err != nil {
		r.fail(packet.ID.Sequence, fmt.Errorf("client %q: %w", r.port.name, packet.Err))
		r.port.link.Free(packet)
		return
	}
	call, ok := r.forget(packet.ID.Sequence)
	if ok && call.waiter != nil {
		ok = call.waiter.CompareAndSwap(nil, packet)
		_ = call.responder.Send(executor.Job{}, nil) // it is the first answer, and cannot be refused
	} else if ok {
		ok = call.responder.Send(executor.Job{}, packet) == nil
	}
	if !ok {
		r.port.lose(traffic.Late, 1, nil)
		r.port.link.Free(packet)
	}
}
