package ros

import (
	"errors"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/lockfree"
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
	server *server
	front  front
	home   *lockfree.Queue[*detour]
}

// front is a typedDetour of any type.
type front interface{ isFront() }

type typedDetour[Resp comparable] struct {
	detour    *detour
	adapter   Adapter[Resp]
	responder executor.Responder[Resp]
}

func (*typedDetour[Resp]) isFront() {}

func (t *typedDetour[Resp]) Answer(job executor.Job, ticket uint64, response Resp, err error) error {
	return t.detour.answer(job, ticket, t.adapter.viewOrNil(response), err)
}

func newSpareDetours() *lockfree.Queue[*detour] {
	return lockfree.NewQueue(spareDetours, func(*detour) {})
}

// typedResponder allocates only while more requests are open than ever before.
func typedResponder[Resp comparable](adapter Adapter[Resp], s *server, spare *lockfree.Queue[*detour], to responder) executor.Responder[Resp] {
	d, ok := spare.Pop()
	if !ok {
		d = &detour{server: s, home: spare}
		d.front = &typedDetour[Resp]{detour: d, adapter: adapter}
	}
	d.to = to
	t := d.front.(*typedDetour[Resp])
	*inside.Open(&t.responder) = inside.Detour[executor.Job, Resp]{To: t, Ticket: d.ticket.Add(1)}
	return t.responder
}

func (d *detour) answer(job executor.Job, ticket uint64, view cdr.Message, err error) error {
	if !d.ticket.CompareAndSwap(ticket, ticket+1) {
		return executor.ErrExpired
	}
	to := d.to
	d.to = responder{}
	d.home.Push(d)
	if err != nil {
		return to.Fail(job, err)
	}
	if view, err = d.server.port.keep(view, d.server.responses); err != nil {
		return errors.Join(err, to.Fail(job, err))
	}
	return to.Send(job, view)
}
