package inside

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/internal/rt"
)

// Bell wakes a goroutine that takes arrivals, and stamps them. It is a transport.Bell.
type Bell struct {
	Signal *rt.Signal
	Clock  *atomic.Int64 // nil for the monotonic clock
}

// Ring knocks on the signal.
func (b *Bell) Ring() { b.Signal.Knock() }

// Now reads the clock.
func (b *Bell) Now() time.Duration {
	if b.Clock != nil {
		return time.Duration(b.Clock.Load())
	}
	return rt.Now()
}

// Memory returns what C needs for Ring and Now.
func (b *Bell) Memory() (*[3]atomic.Uint32, *atomic.Int64) { return b.Signal.Words(), b.Clock }

// Source is an inbox that the worker empties into the executor.
type Source interface{ Collect() }

// Inbox is a transport.Peeker.
type Inbox interface {
	Earliest() (received time.Duration, ok bool)
}

// Host is behind an executor.Executor: what it does for transports.
type Host struct {
	// Bell makes the worker collect from every source before its next decision.
	Bell    Bell
	Sources lockfree.List[Source]
	// Zero is the bell's time at the executor's time zero.
	Zero *atomic.Int64
	// OnWorker reports whether the caller is this executor's worker.
	OnWorker func() bool
	// Urgency returns that of the running job, if the policy passes it on. Only a
	// callback may use it.
	Urgency func() (u Urgency, inherits bool)
	// KeysAreDeadlines is set under EDF.
	KeysAreDeadlines bool
	// Arrival is the reception of the response that the worker is collecting, on the
	// executor's scale, or 0. The worker owns it.
	Arrival time.Duration
	// Origins are those of the running callback's data.
	Origins Origins
	// Degraded is called, on any goroutine, when there is a new Shortfall.
	Degraded func()

	mu       sync.Mutex // the worker takes it only before and after its callbacks
	priority int        // the worker's, or 0 outside a real-time run
	guests   lockfree.List[*Guest]
}

// Urgency is a job's priority, for what it has set going that outlasts it.
type Urgency struct {
	Key     eventsqueue.Key
	Release time.Duration
}

// KeyAt returns the key that the job would have if it were released at another time.
// A deadline that had long passed would otherwise outrank everything.
func (h *Host) KeyAt(u Urgency, at time.Duration) eventsqueue.Key {
	if !h.KeysAreDeadlines || u.Key == eventsqueue.LeastUrgent {
		return u.Key
	}
	return eventsqueue.Key(at + max(0, time.Duration(u.Key)-u.Release))
}

// Guest is a transport's threads, which are real-time while the worker is.
type Guest struct {
	host     *Host
	realtime func(priority int) error
	fault    atomic.Pointer[error]
}

var errNoRoom = errors.New("no priority is left below the worker's: raise Realtime.Priority")

// Admit adds a guest. realtime gives its threads a priority, or none for 0.
func (h *Host) Admit(realtime func(priority int) error) *Guest {
	h.mu.Lock()
	defer h.mu.Unlock()
	g := &Guest{host: h, realtime: realtime}
	h.guests.Add(g)
	if h.priority > 0 {
		g.follow(h.priority)
	}
	return g
}

// Leave makes the guest's threads ordinary, and forgets it.
func (g *Guest) Leave() {
	h := g.host
	h.mu.Lock()
	defer h.mu.Unlock()
	h.guests.Remove(g)
	if h.priority > 0 {
		g.follow(0)
	}
}

// Degrade notes that one of the guest's threads lacks its priority.
func (g *Guest) Degrade(cause error) {
	g.fault.Store(&cause)
	if g.host.Degraded != nil {
		g.host.Degraded()
	}
}

func (g *Guest) follow(worker int) {
	g.fault.Store(nil)
	if worker == 1 {
		g.Degrade(errNoRoom)
	} else if err := g.realtime(max(0, worker-1)); err != nil {
		g.Degrade(err)
	}
}

// Lead puts every guest just below the worker's priority, or with 0 makes them ordinary.
func (h *Host) Lead(worker int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.priority = worker
	for _, g := range h.guests.Items() {
		g.follow(worker)
	}
}

// Shortfall says why a guest's threads are not real-time, or returns nil. It
// neither blocks nor allocates.
func (h *Host) Shortfall() error {
	for _, g := range h.guests.Items() {
		if fault := g.fault.Load(); fault != nil {
			return *fault
		}
	}
	return nil
}
