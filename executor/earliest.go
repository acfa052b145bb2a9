package executor

import (
	"sync/atomic"
	"time"
)

// earliest keeps the least of the times that any goroutine has noted, until
// the worker takes it. The zero value holds none.
type earliest struct{ plusOne atomic.Int64 }

// note offers a time, which must not be negative.
func (e *earliest) note(t time.Duration) {
	for {
		old := e.plusOne.Load()
		if old != 0 && old <= int64(t)+1 || e.plusOne.CompareAndSwap(old, int64(t)+1) {
			return
		}
	}
}

func (e *earliest) take() (time.Duration, bool) {
	if e.plusOne.Load() == 0 {
		return 0, false
	}
	return time.Duration(e.plusOne.Swap(0) - 1), true
}

// peek is take that leaves the time there, for any goroutine.
func (e *earliest) peek() (time.Duration, bool) {
	t := e.plusOne.Load()
	return time.Duration(t - 1), t != 0
}
