package executor

import (
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

const (
	// floodMemory is how long after an overflow an entity counts as flooded.
	floodMemory = 20 * time.Millisecond
	// The worker rests for one part in busyPerRest, in naps of these lengths.
	busyPerRest             = 12
	shortestNap, longestNap = 60 * time.Microsecond, 500 * time.Microsecond
)

// breather keeps a flood from filling a real-time core. By default Linux stops a
// SCHED_FIFO thread that has used 95% of a second for the other 50 ms, which would hit
// the most urgent job too. So while outside messages overflow, the worker takes that
// time in short naps, each at the end of one of their callbacks and never past a
// timer's release. To other jobs a nap is as if that callback had taken longer.
type breather struct {
	busySince time.Duration // less what the naps have paid for
}

// nap returns how long to rest now, given the time of the next alarm.
func (b *breather) nap(now, alarm time.Duration) time.Duration {
	b.busySince = max(b.busySince, now-4*busyPerRest*longestNap) // old debts are forgiven
	nap := min((now-b.busySince)/busyPerRest, longestNap, alarm-now)
	if nap < shortestNap {
		return 0
	}
	b.busySince += nap*busyPerRest + nap
	return nap
}

// slept credits an idle time that ended now.
func (b *breather) slept(now, d time.Duration) {
	b.busySince = min(now, b.busySince+min(d, time.Second)*(busyPerRest+1))
}

// breathe follows a callback on a real-time thread.
func (w *worker) breathe(b *breather) {
	if w.now >= w.run.Job.Root.floodedUntil {
		return
	}
	if nap := b.nap(w.now, w.alarms.next()); nap > 0 {
		rt.Nap(nap)
		w.now = w.ex.Now()
	}
}
