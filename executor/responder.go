package executor

import (
	"fmt"
	"sync/atomic"
)

var (
	errNoRequest = fmt.Errorf("%w: the responder belongs to no request", ErrInvalid)
	errNoFailure = fmt.Errorf("%w: Fail needs an error", ErrInvalid)
)

// Responder answers one request, once. It is a value that may be kept, and used
// on any goroutine. Its methods neither block nor allocate. They fail with
// [ErrExpired] if the request was answered before, or its client has timed it
// out or is closed.
type Responder[Resp any] struct {
	to     Answerer[Resp]
	ticket uint64
}

// Answerer is where a responder's answer goes. The ticket tells a request from later ones
// that use the same Answerer. Answer keeps the promises of [Responder].
type Answerer[Resp any] interface {
	Answer(job Job, ticket uint64, response Resp, err error) error
}

// NewResponder makes a responder for a library that converts answers on their way, or for the
// test of a handler.
func NewResponder[Resp any](to Answerer[Resp], ticket uint64) Responder[Resp] {
	return Responder[Resp]{to, ticket}
}

// Send answers the request. If job is the running callback's and the caller's
// own job, the reply is a child. Otherwise it starts a new job at the priority
// that the caller had. Outside a callback, pass the zero Job.
func (r Responder[Resp]) Send(job Job, response Resp) error { return r.answer(&job, response, nil) }

// Fail is Send for an error.
func (r Responder[Resp]) Fail(job Job, err error) error {
	if err == nil {
		return errNoFailure
	}
	var none Resp
	return r.answer(&job, none, err)
}

func (r Responder[Resp]) answer(job *Job, resp Resp, err error) error {
	if r.to == nil {
		return errNoRequest
	}
	return r.to.Answer(*job, r.ticket, resp, err)
}

// caller is an Answerer of this package.
type caller[Resp any] interface {
	Answerer[Resp]
	// settle returns false, and counts nothing, if the call had already ended.
	settle(job Job, ticket uint64, resp Resp, err error) bool
}

// outsideCaller is a caller that is not a client.
type outsideCaller[Resp any] struct {
	deliver  func(Resp, error)
	answered atomic.Bool
}

func (c *outsideCaller[Resp]) Answer(job Job, ticket uint64, resp Resp, err error) error {
	if !c.settle(job, ticket, resp, err) {
		return ErrExpired
	}
	return nil
}

func (c *outsideCaller[Resp]) settle(_ Job, _ uint64, resp Resp, err error) bool {
	first := !c.answered.Swap(true)
	if first {
		c.deliver(resp, err)
	}
	return first
}
