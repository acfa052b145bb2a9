// Package seam is all that package ros asks of an executor beyond its public API: taking
// arrivals from a transport's threads without a goroutine in between, and leading those threads.
// It is private so that it is no promise. Nothing else may reach into the executor.
package seam

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Host is an executor as a transport's side sees it. Unless a method says otherwise, any
// goroutine may call it.
type Host interface {
	// Bell makes the worker collect from every source before its next decision.
	Bell() *Bell
	AddSource(Source)
	RemoveSource(Source)
	// Released converts a time of the bell to the executor's scale.
	Released(received time.Duration) time.Duration
	// Skip counts n arrivals for a subscription or service that overflowed before they were posted.
	Skip(e Entity, n uint64)
	// Backdate is for the worker. Until it is called with 0, an answer to a call counts as given then.
	Backdate(released time.Duration)
	// Peek lets an entity's watch for overdue jobs see what waits in an inbox.
	Peek(e Entity, inbox Inbox)
	// OnWorker reports whether the caller is this executor's worker.
	OnWorker() bool
	// Admit adds threads that are to be real-time while the worker is. realtime gives them
	// a priority, or none for 0.
	Admit(realtime func(priority int) error) Guest
}

// Entity is an *executor.Entity.
type Entity interface{ ID() uint64 }

// Source is an inbox that the worker empties into the executor.
type Source interface{ Collect() }

// Inbox is a transport.Peeker.
type Inbox interface {
	Earliest() (received time.Duration, ok bool)
}

// Guest is a transport's threads.
type Guest interface {
	// Degrade notes that one of them lacks its priority.
	Degrade(cause error)
	// Leave makes them ordinary, and forgets them.
	Leave()
}

// Door is what an executor embeds, under an unexported name. Only [Of] opens it.
type Door struct{ host Host }

// DoorTo returns a door with the host behind it.
func DoorTo(host Host) Door { return Door{host} }

func (d *Door) open() Host { return d.host }

// Of returns an executor's host.
func Of(executor interface{ open() Host }) Host { return executor.open() }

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
