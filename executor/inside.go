package executor

import (
	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/inside"
)

// What package ros reaches, and programs do not.
type (
	hostDoor             = inside.Door[inside.Host]
	marksDoor            = inside.Door[inside.Marks]
	queueDoor[T any]     = inside.Door[inside.Queue[T]]
	detourDoor[Resp any] = inside.Door[inside.Detour[Job, Resp]]
	routeDoor            = inside.Door[inside.Route]
)

func (ex *Executor) host() *inside.Host { return inside.Open(ex) }

func (ex *Executor) openHost() {
	h := ex.host()
	h.Bell.Signal, h.Zero = ex.wake, &ex.zero
	h.JobKey = func() (eventsqueue.Key, bool) { return ex.w.job.Key, ex.w.inherits }
	if ex.clock != nil {
		h.Bell.Clock = &ex.clock.elapsed
	}
}

// collectArrivals posts what the transports have received, on the worker.
func (ex *Executor) collectArrivals() {
	ex.wake.Answer()
	for _, s := range ex.host().Sources.Items() {
		s.Collect()
	}
}

// skip counts n outside messages that overflowed before they reached the inbox.
func (m *mailbox[T]) skip(n uint64) {
	m.counts.received.Add(n)
	m.countDrops(n)
	m.counts.overflowed.Add(n)
	m.ex.ring(&m.bell)
}

func (t *Topic[T]) skip(n uint64) {
	t.published.Add(n)
	for _, m := range t.subscriptions.Items() {
		m.skip(n)
	}
}

func (s *Service[Req, Resp]) skip(n uint64) {
	s.requests.Add(n)
	s.mailbox.skip(n)
}
