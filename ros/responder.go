package ros

import (
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
)

// spareDetours bounds the detours that a deferred service keeps for reuse.
const spareDetours = 64

// responder answers a request of any type.
type responder = executor.Responder[cdr.Message]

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

// detourTo allocates only while more requests are open than ever before.
func (s *server) detourTo(to responder) *detour {
	d, ok := s.spare.Pop()
	if !ok {
		d = s.newDetour()
	}
	d.to = to
	return d
}

func (s *server) newDetour() *detour {
	d := new(detour)
	d.finish = func(job executor.Job, response cdr.Message, err error) error {
		to := d.to
		d.to = responder{}
		s.spare.Push(d)
		return s.respond(job, to, response, err)
	}
	return d
}
