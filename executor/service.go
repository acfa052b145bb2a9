package executor

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Service is a callback that answers requests. A request from a callback of
// the same executor is a child of that callback. Any other is a root, under the
// [MinInterarrival], [Deadline] and [Priority] that the service declares.
type Service[Req, Resp any] struct {
	*Entity
	mailbox  *mailbox[request[Req, Resp]]
	requests atomic.Uint64
}

type request[Req, Resp any] struct {
	value  Req
	from   caller[Resp]
	ticket uint64
}

// refuse tells the caller, if it still waits, why no answer will come.
func (r *request[Req, Resp]) refuse(job Job, why error) {
	var none Resp
	r.from.settle(job, r.ticket, none, why)
}

// NewService creates a service that answers with what its handler returns. If
// the handler panics, the caller gets [ErrDropped].
func NewService[Req, Resp any](ex *Executor, name string, handler func(job Job, request Req) (Resp, error), options ...Option) (*Service[Req, Resp], error) {
	var deferred func(Job, Req, Responder[Resp])
	if handler != nil {
		deferred = func(job Job, req Req, r Responder[Resp]) {
			resp, err := handler(job, req)
			_ = r.answer(&job, resp, err) // an expired call is counted by its client
		}
	}
	return NewDeferredService(ex, name, deferred, options...)
}

// NewDeferredService creates a service that may answer later: its handler can
// keep the responder, and use it from any callback or goroutine.
func NewDeferredService[Req, Resp any](ex *Executor, name string, handler func(job Job, request Req, responder Responder[Resp]), options ...Option) (*Service[Req, Resp], error) {
	var callback func(Job, request[Req, Resp])
	if handler != nil {
		callback = func(job Job, r request[Req, Resp]) {
			returned := false
			defer func() {
				if !returned {
					r.refuse(job, errHandlerPanicked)
				}
			}()
			handler(job, r.value, Responder[Resp]{r.from, r.ticket})
			returned = true
		}
	}
	m, err := newMailbox(ex, KindService, name, callback, options)
	if err != nil {
		return nil, err
	}
	m.lost = func(r request[Req, Resp]) { r.refuse(Job{}, ErrDropped) }
	s := &Service[Req, Resp]{Entity: m.e, mailbox: m}
	s.topic, s.numbers = name, &s.requests
	ex.ring(&s.bell)
	return s, nil
}

// PostAt hands the service an outside request that was received at the given
// time, as [Topic.PostAt] does a message. It is for transports, allocates, and
// does not block.
//
// answer is called at most once: with the response, or with [ErrDropped]. It
// runs on whichever goroutine answers, often the worker, so it must not block.
func (s *Service[Req, Resp]) PostAt(req Req, received time.Duration, answer func(Resp, error)) error {
	if answer == nil {
		return invalid(s.kind.String(), s.name, "the answer function is nil")
	}
	if err := s.usable(); err != nil {
		return err
	}
	s.post(request[Req, Resp]{value: req, from: &outsideCaller[Resp]{deliver: answer}}, received)
	return nil
}

// CallWait sends an outside request and waits for the answer, for ctx, or for the
// end of the executor. It allocates. From a callback of any executor it fails
// with [ErrWouldBlock]: use a [Client] there.
//
// Shutdown gives [ErrDropped] if the request was still waiting, and otherwise
// [ErrClosed]. Giving up through ctx does not withdraw the request.
func (s *Service[Req, Resp]) CallWait(ctx context.Context, req Req) (Resp, error) {
	var none Resp
	if rt.OnWorker() {
		return none, fmt.Errorf("service %q: %w", s.name, ErrWouldBlock)
	}
	if ctx.Err() != nil {
		return none, context.Cause(ctx)
	}
	var resp Resp
	var failure error
	var answered atomic.Bool
	woken := make(chan struct{})
	wake := &rt.Errand{Value: func() { close(woken) }}
	err := s.PostAt(req, NoDeadline, func(r Resp, err error) {
		resp, failure = r, err
		answered.Store(true)
		s.ex.aside(wake)
	})
	if err != nil {
		return none, err
	}
	select {
	case <-woken:
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-s.ex.done:
		err = fmt.Errorf("service %q: %w", s.name, errExecutorClosed)
	}
	if answered.Load() {
		return resp, failure
	}
	return none, err
}

// send passes a client's request on, as a child if job allows it.
func (s *Service[Req, Resp]) send(job *Job, r request[Req, Resp]) {
	if !s.ex.isRunning(job) {
		s.post(r, NoDeadline)
	} else if !s.mailbox.adoptChild(r, s.requests.Add(1)) {
		r.refuse(Job{}, ErrDropped)
	}
}

func (s *Service[Req, Resp]) post(r request[Req, Resp], received time.Duration) {
	if !s.mailbox.post(posted[request[Req, Resp]]{r, s.ex.clampToPast(received), s.requests.Add(1)}) {
		r.refuse(Job{}, ErrDropped)
	}
}
