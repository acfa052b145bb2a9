package workload

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// burnSlice is the longest that a callback burns on after a stop.
const burnSlice = 250 * time.Millisecond

// burn spends d of the thread's CPU time, so that being preempted makes a
// callback longer, as it would a real one. It returns false if stop cut it short.
//
// Reading that clock is a system call, so burn spins on the monotonic clock for
// what is left, which cannot overshoot, and then looks again.
func burn(d time.Duration, stop *atomic.Bool) bool {
	if d <= 0 {
		return true
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	start := threadTime()
	for left := d; left > 0; left = d - (threadTime() - start) {
		if d-left >= burnSlice && stop.Load() {
			return false
		}
		for now, until := time.Duration(0), rt.Now()+min(left, burnSlice); now < until; {
			now = rt.Now()
		}
	}
	return true
}
