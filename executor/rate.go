package executor

import (
	"cmp"
	"time"
)

// Bunching declares by how much outside messages may come sooner than [MinInterarrival] allows: any
// n+1 in a row span at least n times that interval, less d. A burst of five is four intervals.
//
// A proof rests on this, so the executor watches it. A message that comes sooner still is counted,
// and reported as [FaultEarly]. It runs as any other. Without this option nothing is watched.
func Bunching(d time.Duration) Option {
	return Option{
		name: "Bunching", fault: checkSpan(d, 0), apply: func(c *config) { c.Bunching, c.watchesRate = d, true },
		kinds: []Kind{KindSubscription, KindJoinInput, KindService},
	}
}

// checkRate follows each outside message, on the worker. It lets one that is too early pass, so a
// single one gives a single report.
func (e *Entity) checkRate(at time.Duration) {
	if early := e.nextDue - e.config.Bunching - at; early > 0 {
		e.counts.early.Add(1)
		e.ex.faults.report(Fault{Kind: FaultEarly, Entity: e, Root: e, Number: e.releases, At: at, Took: early})
		return
	}
	e.nextDue = max(e.nextDue, at) + e.interval
}

// missedUnstarted counts the releases that were dropped at or after their deadlines. There were n,
// an interval apart, from first on.
func (e *Entity) missedUnstarted(n uint64, first, now time.Duration) uint64 {
	limit := cmp.Or(e.config.Deadline, e.interval)
	if limit == 0 || now < first+limit {
		return 0
	}
	if n > 1 {
		n = min(n, uint64((now-first-limit)/e.interval)+1)
	}
	return n
}
