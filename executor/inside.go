package executor

import (
	"time"

	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/rt"
)

// What package ros reaches, and programs do not.
//
//nolint:unused // inside.Open reaches them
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
	h.OnWorker = func() bool { return ex.holder.Load() == rt.Goroutine() }
	h.Urgency = func() (inside.Urgency, bool) { return ex.w.job.urgency(), ex.w.inherits }
	h.KeysAreDeadlines = ex.options.Policy.String() == EDF.String()
	if ex.clock != nil {
		h.Bell.Clock = &ex.clock.elapsed
	}
}

func (j *activeJob) urgency() inside.Urgency { return inside.Urgency{Key: j.Key, Release: j.Release} }

// answerTime is now, or the reception of a response that the worker is collecting.
func (ex *Executor) answerTime() time.Duration {
	if ex.holder.Load() == rt.Goroutine() && ex.host().Arrival > 0 {
		return ex.clampToPast(ex.host().Arrival)
	}
	return ex.Now()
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
