package executor

import (
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// Stats are an entity's counts since its creation. Received always equals
// Runs + Dropped + Waiting.
type Stats struct {
	Received uint64 // releases, messages or requests; for a client, calls and expired answers
	Runs     uint64 // callbacks started
	Dropped  uint64 // for any DropReason
	Waiting  uint64 // its backlog; for a client, the pending calls

	Jobs           uint64 // ended jobs that it was the root of
	DeadlineMisses uint64 // those that ended late, and releases that overflowed after their deadline
	Overruns       uint64 // runs over its Budget
	Panics         uint64
	Early          uint64 // messages that came sooner than its Bunching allows
	Timeouts       uint64 // a client's calls that timed out
}

type counters struct {
	// Stats.Received is the sum of released, which the worker writes, and received.
	released, runs, jobs               lockfree.Solo
	received, dropped                  atomic.Uint64
	misses, overruns, panics, timeouts atomic.Uint64
	early                              lockfree.Solo
	// Drops on other goroutines that the worker has yet to report.
	overflowed, expired atomic.Uint64
	overdue             atomic.Uint64 // those of overflowed that were past their deadline
}

// Stats returns the entity's counts, also after it is closed. It neither
// blocks nor allocates.
func (e *Entity) Stats() Stats {
	c := &e.counts
	// Each count is read before the one that it is a part of.
	s := Stats{
		Overruns: c.overruns.Load(), Panics: c.panics.Load(), Timeouts: c.timeouts.Load(),
		Early: c.early.Load(), DeadlineMisses: c.misses.Load(), Jobs: c.jobs.Load(),
		Runs: c.runs.Load(), Dropped: c.dropped.Load(), Received: c.released.Load() + c.received.Load(),
	}
	s.Waiting = s.Received - s.Runs - s.Dropped
	return s
}

// Totals are an executor's counts. They include entities that are closed.
type Totals struct {
	Dropped    uint64 // the sum of every entity's Stats.Dropped
	FaultsLost uint64 // faults that OnFault was too slow to be told of
}

// Totals returns the executor's counts.
func (ex *Executor) Totals() Totals {
	return Totals{Dropped: ex.dropped.Load(), FaultsLost: ex.faults.lost.Load()}
}

// countDrops may be called on any goroutine.
func (e *Entity) countDrops(n uint64) {
	e.counts.dropped.Add(n)
	e.ex.dropped.Add(n)
}

// drop counts and reports a loss, on the worker.
func (e *Entity) drop(n uint64, reason DropReason, root *Entity) {
	e.countDrops(n)
	e.reportDrop(Drop{Root: root, Count: n, Reason: reason})
}

func (e *Entity) reportRemoteDrops() {
	if e.counts.overflowed.Load() > 0 {
		n := e.counts.overflowed.Swap(0)
		e.releases += n
		e.reportDrop(Drop{Root: e, Count: n, Missed: e.counts.overdue.Swap(0), Reason: DropOverflow})
	}
	if e.counts.expired.Load() > 0 {
		e.reportDrop(Drop{Root: e, Count: e.counts.expired.Swap(0), Reason: DropExpired})
	}
}

func (e *Entity) reportDrop(d Drop) {
	d.Callback, d.At = e, e.ex.Now()
	if d.Reason == DropOverflow && d.Root == e && e.kind != KindTimer {
		e.floodedUntil = d.At + floodMemory
	}
	e.ex.faults.report(Fault{Kind: FaultDrop, Entity: e, Root: d.Root, At: d.At, Count: d.Count, Reason: d.Reason})
	if d.Missed > 0 {
		d.Key = Urgency{e, e.interval}.keyAt(d.At - e.Settings().Deadline)
		e.counts.misses.Add(d.Missed)
		e.ex.faults.report(Fault{Kind: FaultDeadlineMiss, Entity: e, Root: e, At: d.At, Count: d.Missed, Reason: d.Reason})
	}
	for i := range e.hooks {
		if dropped := e.hooks[i].Dropped; dropped != nil {
			e.ex.w.drop = d // the worker's copy keeps the record off the heap
			e.ex.w.tending++
			dropped(&e.ex.w.drop)
			e.ex.w.tending--
		}
	}
}
