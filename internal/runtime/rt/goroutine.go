package rt

import (
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// seats holds the identity of each goroutine that is driving an executor.
// Seats are reused, so the list is as long as the most that ever ran at once.
var seats lockfree.List[*Seat]

// Seat marks one goroutine as a worker.
type Seat struct {
	goroutine atomic.Uintptr
	// Lending is for package ros. Only the worker itself uses it.
	Lending bool
}

// Sit marks the calling goroutine as a worker until it calls [Seat.Leave].
func Sit() *Seat {
	self := Goroutine()
	for _, s := range seats.Items() {
		if s.goroutine.CompareAndSwap(0, self) {
			return s
		}
	}
	s := new(Seat)
	s.goroutine.Store(self)
	seats.Add(s)
	return s
}

// Leave frees the seat.
func (s *Seat) Leave() { s.goroutine.Store(0) }

// OnWorker reports whether the caller is the worker of any executor, and so
// must not block.
func OnWorker() bool { return OwnSeat() != nil }

// OwnSeat returns the caller's seat, or nil if it is no worker.
func OwnSeat() *Seat {
	self := Goroutine()
	for _, s := range seats.Items() {
		if s.goroutine.Load() == self {
			return s
		}
	}
	return nil
}
