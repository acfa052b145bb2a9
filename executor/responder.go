package executor

import (
	"fmt"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/inside"
)

// Responder answers one request, once. It is a value that may be kept, and used
// on any goroutine. Its methods neither block nor allocate. They fail with
// [ErrExpired] if the request was answered before, or its client has timed it
// out or is closed.
type Responder[Resp any] struct {
	to               caller[Resp]
	ticket           uint64 // tells this call from later ones in the same slot
	detourDoor[Resp]        // internal to takt
}

// caller is where an answer goes.
type caller[Resp any] interface {
	// answer returns false if the call had already ended.
	answer(job Job, ticket uint64, resp Resp, err error) bool
	// countExpired notes an answer that came too late.
	countExpired()
}

// Send answers the request. If job is the running callback's and the caller's
// own job, the reply is a child. Otherwise it starts a new job at the priority
// that the caller had. Outside a callback, pass the zero Job.
func (r Responder[Resp]) Send(job Job, response Resp) error { return r.answer(&job, response, nil) }

// Fail is Send for an error.
func (r Responder[Resp]) Fail(job Job, err error) error {
	if err == nil {
		return fmt.Errorf("%w: Fail needs an error", ErrInvalid)
	}
	var none Resp
	return r.answer(&job, none, err)
}

func (r Responder[Resp]) answer(job *Job, resp Resp, err error) error {
	if r.to == nil {
		if d := inside.Behind(&r.detourDoor); d.To != nil {
			return d.To.Answer(*job, d.Ticket, resp, err)
		}
		return fmt.Errorf("%w: the responder belongs to no request", ErrInvalid)
	}
	if !r.to.answer(*job, r.ticket, resp, err) {
		r.to.countExpired()
		return ErrExpired
	}
	return nil
}

// refuse tells the caller, if it still waits, why no answer will come.
func (r Responder[Resp]) refuse(job Job, why error) {
	var none Resp
	r.to.answer(job, r.ticket, none, why)
}

// outsideCaller is a caller that is not a client.
type outsideCaller[Resp any] struct {
	deliver  func(Resp, error)
	answered atomic.Bool
}

func (c *outsideCaller[Resp]) answer(_ Job, _ uint64, resp Resp, err error) bool {
	first := !c.answered.Swap(true)
	if first {
		c.deliver(resp, err)
	}
	return first
}

// countExpired has nothing to count: only a second answer is refused.
func (*outsideCaller[Resp]) countExpired() {}
