package executor

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// monitor is an ordinary goroutine beside the worker. It is the watchdog, and
// it runs the worker's errands.
type monitor struct {
	signal  *rt.Signal
	active  atomic.Bool
	errands rt.Errands

	wakeups atomic.Uint64 // twice the worker's sleeps, plus one while it sleeps
	parked  atomic.Bool   // the watchdog waits for the worker to wake
}

func (m *monitor) init() {
	m.signal = rt.NewSignal()
	m.errands.Wake = func() {
		if m.active.Load() {
			m.signal.Notify()
		} else {
			m.errands.Run()
		}
	}
}

// idle lets the worker sleep, and rouses a parked watchdog afterwards.
func (m *monitor) idle(sleep func(time.Duration), until time.Duration) {
	m.wakeups.Add(1)
	sleep(until)
	m.wakeups.Add(1)
	if m.parked.Load() {
		m.signal.Notify()
	}
}

// aside has an errand done: at once, unless the caller is a worker during the run.
func (ex *Executor) aside(e *rt.Errand) {
	if rt.OnWorker() {
		ex.monitor.errands.Hand(e)
	} else {
		e.Value()
	}
}

func (ex *Executor) startMonitor() (stop func()) {
	m, dog := &ex.monitor, watchdog{ex: ex}
	m.active.Store(true)
	end := rt.Background(m.signal, func() time.Duration {
		m.errands.Run()
		return dog.look()
	})
	return func() {
		m.active.Store(false)
		end()
	}
}

// watchdog samples which run is under way, which costs the worker nothing. It
// reports a callback that has neither ended nor yielded after 1 to 1.25 times StuckAfter.
type watchdog struct {
	ex       *Executor
	next     time.Duration
	wakeups  uint64
	entity   *Entity
	run      uint64
	since    time.Duration
	reported bool
}

// look takes a sample if one is due, and returns when to look again.
func (d *watchdog) look() time.Duration {
	m, limit, now := &d.ex.monitor, d.ex.options.StuckAfter, rt.Now()
	if limit < 0 {
		return rt.Forever
	}
	if now < d.next {
		return d.next
	}
	m.parked.Store(true)
	wakeups := m.wakeups.Load()
	if wakeups%2 == 1 && wakeups == d.wakeups {
		return rt.Forever // it has slept since the last sample
	}
	m.parked.Store(false)
	d.wakeups, d.next = wakeups, now+max(limit/4, time.Millisecond)

	e, run := d.ex.current.Load(), uint64(0)
	if e != nil {
		run = e.counts.runs.Load() + d.ex.yields.Load()
	}
	if e != d.entity || run != d.run {
		d.entity, d.run, d.since, d.reported = e, run, now, false
	} else if e != nil && !d.reported && now-d.since >= limit {
		d.reported = true
		d.ex.faults.report(Fault{Kind: FaultStuck, Entity: e, At: d.ex.Now(), Took: now - d.since})
	}
	return d.next
}
