package ros

import (
	"errors"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
)

// spareDetours bounds the detours that a deferred service keeps for reuse.
const spareDetours = 64

// responder answers a request of any type.
type responder = executor.Responder[cdr.Message]

func respond(job executor.Job, to responder, view cdr.Message, err error) error {
	if err != nil {
		return to.Fail(job, err)
	}
	return to.Send(job, view)
}

// detour leads from the typed responder that a deferred handler gets to the service's
// own. It is reused once it has answered, and a ticket tells its uses apart.
type detour struct {
	ticket atomic.Uint64
	to     responder
	front  front
	// finish passes the answer on, and frees the detour.
	finish func(job executor.Job, view cdr.Message, err error) error
}

// front is a typedDetour of any type.
type front interface{ isFront() }

type typedDetour[Resp comparable] struct {
	detour  *detour
	adapter adapter[Resp]
}

func (*typedDetour[Resp]) isFront() {}

func (t *typedDetour[Resp]) Answer(job executor.Job, ticket uint64, response Resp, err error) error {
	if !t.detour.ticket.CompareAndSwap(ticket, ticket+1) {
		return executor.ErrExpired
	}
	return t.detour.finish(job, viewOrNil(t.adapter, response), err)
}

// viaDetour returns the handler of a deferred service. That allocates only while more
// requests are open than ever before.
func (s *server) viaDetour() func(executor.Job, cdr.Message, responder) {
	spare := lockfree.NewQueue(spareDetours, func(*detour) {})
	fresh := func() *detour {
		d := new(detour)
		d.finish = func(job executor.Job, view cdr.Message, err error) error {
			to := d.to
			d.to = responder{}
			if spare.Push(d); err != nil {
				return to.Fail(job, err)
			}
			if view, err = s.port.keep(view, s.responses); err != nil {
				return errors.Join(err, to.Fail(job, err))
			}
			return to.Send(job, view)
		}
		return d
	}
	return func(job executor.Job, request cdr.Message, to responder) {
		d, ok := spare.Pop()
		if !ok {
			d = fresh()
		}
		d.to = to
		s.deferred(job, request, d, d.ticket.Add(1))
	}
}
