package transport

import (
	"sync/atomic"
	"time"
)

// Bell tells a node that an inbox has something to take.
type Bell interface {
	// Ring neither blocks nor allocates, and any goroutine may call it.
	Ring()
	// Now reads the clock that stamps arrivals.
	Now() time.Duration
	// Memory lets a thread that must not enter Go do both, on Linux. Pin the
	// two pointers for as long as it may.
	//
	// To ring, store 1 to words[2] and then to words[0]. Then, if words[1] is
	// not 0, wake one waiter of the private futex words[0]. All three accesses
	// are sequentially consistent. The time, in nanoseconds, is in clock, or if
	// that is nil it is CLOCK_MONOTONIC.
	Memory() (words *[3]atomic.Uint32, clock *atomic.Int64)
}
