package executor

import (
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
)

type door = seam.Door

// host is the executor's side of the seam to package ros, where its methods are described.
type host struct {
	ex      *Executor
	bell    seam.Bell
	sources lockfree.List[seam.Source]
	guests  guests

	backdated time.Duration // the worker's
}

func (h *host) init(ex *Executor) {
	h.ex, h.guests.ex, h.bell.Signal, ex.door = ex, ex, ex.wake, seam.DoorTo(h)
	if ex.clock != nil {
		h.bell.Clock = &ex.clock.elapsed
	}
}

func (h *host) Bell() *seam.Bell                { return &h.bell }
func (h *host) AddSource(s seam.Source)         { h.sources.Add(s) }
func (h *host) RemoveSource(s seam.Source)      { h.sources.Remove(s) }
func (h *host) Backdate(released time.Duration) { h.backdated = released }
func (h *host) OnWorker() bool                  { return h.ex.holder.Load() == rt.Goroutine() }

func (h *host) Released(received time.Duration) time.Duration {
	return received - time.Duration(h.ex.zero.Load())
}

func (h *host) Admit(realtime func(priority int) error) seam.Guest { return h.guests.admit(realtime) }

func (h *host) Peek(entity seam.Entity, inbox seam.Inbox) {
	if w := entity.(*Entity).watch; w != nil {
		w.feedFrom(inbox)
	}
}

func (h *host) Skip(entity seam.Entity, n uint64) {
	e := entity.(*Entity)
	e.numbers.Add(n)
	e.counts.received.Add(n)
	e.countDrops(n)
	e.counts.overflowed.Add(n)
	h.ex.ring(&e.bell)
}

// answerTime is now, or the reception of a response that the worker is collecting.
func (h *host) answerTime() time.Duration {
	if h.OnWorker() && h.backdated > 0 {
		return h.ex.clampToPast(h.backdated)
	}
	return h.ex.Now()
}

// collect posts what the transports have received, on the worker.
func (h *host) collect() {
	h.ex.wake.Answer()
	for _, s := range h.sources.Items() {
		s.Collect()
	}
}
