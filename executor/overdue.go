package executor

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
)

// ReportOverdue has [Options.OnFault] told of a [FaultOverdue] when the deadline
// of one of the entity's jobs passes, whether that job is running, is starved, or
// waits behind a stuck callback. The entity must have a deadline, and cannot be a
// client.
//
// Only its oldest unfinished job is watched, so a stuck executor gives one report.
// A release that overflows hands its deadline on to the entity's next start.
func ReportOverdue() Option {
	return Option{
		name: "ReportOverdue", apply: func(c *config) { c.watched = true },
		kinds: []Kind{KindTimer, KindOneShot, KindSubscription, KindJoinInput, KindService},
	}
}

// watches are an executor's entities with ReportOverdue.
type watches struct {
	all    lockfree.List[*watch]
	alarms rt.Alarms // on the clock's own scale, not from time zero

	// See nextLook.
	feedPeriod atomic.Int64 // 0 until a transport feeds a watched entity
	away       *rt.Alarm
}

// watch shows one entity's earliest deadline to those who can look while the
// worker cannot. The timer thread, or without one the fault goroutine, keeps the
// alarms. They are only a reason to look: check decides, and may run on any
// goroutine. The worker runs it too before each change, so a job that ends
// late is reported even if nobody else was quick enough.
type watch struct {
	e      *Entity
	ticker *ticker // nil unless it is a timer
	// known is for what the worker knows of, and unseen for the messages and timer
	// commands that it has yet to take in.
	known, unseen *rt.Alarm
	inbox         atomic.Pointer[seam.Inbox] // the transport's, if it has one
	reported      atomic.Int64               // the latest deadline that was

	// The worker writes these, and makes version odd meanwhile.
	version atomic.Uint32
	started atomic.Int64 // the earliest deadline of jobs
	waiting atomic.Int64 // that of the oldest release, lost or yet to come

	jobs []*activeJob // the worker's
}

// newWatch is for an entity that nobody shares yet. k is nil unless it is a timer.
func (e *Entity) newWatch(k *ticker) *watch {
	if !e.config.watched {
		return nil
	}
	if e.apart() {
		k = nil // its releases to come have no time on the executor's clock
	}
	ex := e.ex
	alarms := &ex.watches.alarms
	w := &watch{e: e, ticker: k, known: alarms.New(ex.faults.signal), unseen: alarms.New(ex.faults.signal), jobs: make([]*activeJob, 0, 4)}
	w.started.Store(int64(NoDeadline))
	w.waiting.Store(int64(NoDeadline))
	ex.watches.all.Add(w)
	ex.faults.signal.Notify()
	return w
}

// checkDeadlines reports what is overdue, on any goroutine.
func (ex *Executor) checkDeadlines() {
	for _, w := range ex.watches.all.Items() {
		w.check(ex.Now())
	}
}

// check reports the earliest deadline if it is before now, which must have been
// read before the call.
func (w *watch) check(now time.Duration) {
	version := w.version.Load()
	deadline := time.Duration(w.started.Load())
	if !w.e.closed.Load() {
		deadline = min(deadline, w.unstarted())
	}
	if deadline >= now || version%2 == 1 || version != w.version.Load() || w.e.ex.closed.Load() {
		return // if the worker is at it, it checks when it is done
	}
	for last := w.reported.Load(); last < int64(deadline); last = w.reported.Load() {
		if w.reported.CompareAndSwap(last, int64(deadline)) {
			w.e.ex.faults.report(Fault{Kind: FaultOverdue, Entity: w.e, Root: w.e, At: now, Deadline: deadline})
		}
	}
}

// unstarted returns the earliest deadline among the jobs that have not started,
// given what the worker has yet to take in.
func (w *watch) unstarted() time.Duration {
	deadline := time.Duration(w.waiting.Load())
	k := w.ticker
	if k == nil {
		deadline = min(deadline, w.inInbox())
		// A note can come after the worker has run its message.
		if at := w.unseen.At(); at != rt.Forever && w.e.Stats().Waiting > 0 {
			return min(deadline, at-time.Duration(w.e.ex.zero.Load()))
		}
		return deadline
	}
	if halted, ok := k.haltedAt.peek(); ok && halted <= deadline {
		deadline = NoDeadline
	}
	if o := order(k.order.Load()); deadline == NoDeadline && (o.verb() == orderStart || o.verb() == orderRestart) {
		return w.deadlineOf(o.first())
	}
	return deadline
}

func (w *watch) deadlineOf(release time.Duration) time.Duration {
	return release + cmp.Or(w.e.config.Deadline, time.Duration(w.e.period.Load()))
}

// onClock converts a deadline to the alarms' scale.
func (ex *Executor) onClock(deadline time.Duration) time.Duration {
	zero := ex.zero.Load()
	if zero == notStarted || deadline == NoDeadline {
		return rt.Forever
	}
	return time.Duration(zero) + deadline
}

// posted follows an outside message, on its goroutine.
func (w *watch) posted(release time.Duration) {
	w.unseen.Advance(w.e.ex.onClock(w.deadlineOf(release)))
}

// ordered follows a command to a timer, on its goroutine. w may be nil.
func (w *watch) ordered(o order) {
	if w != nil && w.ticker != nil && o.verb() != orderStop {
		w.unseen.Set(w.e.ex.onClock(w.deadlineOf(o.first())))
	}
}

// The rest runs on the worker.

// receive has the entity take in what other goroutines have left.
func (e *Entity) receive() {
	w := e.watch
	if w == nil {
		e.body.receive()
		return
	}
	w.check(w.e.ex.Now())
	w.version.Add(1)
	defer w.publish()
	w.unseen.Set(rt.Forever)
	e.body.receive()
}

// revise follows any other change. job is one that starts or ends, or nil.
func (w *watch) revise(job *activeJob, now time.Duration) {
	if w.version.Load()%2 == 1 && job == nil {
		return // within receive
	}
	w.check(now)
	if i := slices.Index(w.jobs, job); i >= 0 {
		w.jobs = slices.Delete(w.jobs, i, i+1)
	} else if job != nil {
		w.jobs = append(w.jobs, job)
	}
	if w.version.Load()%2 == 0 {
		w.version.Add(1)
		w.publish()
	}
}

func (w *watch) publish() {
	e, started, waiting := w.e, NoDeadline, NoDeadline
	for _, job := range w.jobs {
		started = min(started, job.Deadline)
	}
	if e.firstRoot != nil {
		v := &e.firstRoot.Value
		waiting = v.deadline - (v.release - min(v.release, e.lostPlace))
	}
	if k := w.ticker; k != nil && k.alarm.Queued() {
		waiting = min(waiting, time.Duration(k.alarm.Key)+cmp.Or(e.config.Deadline, e.interval))
	}
	w.started.Store(int64(started))
	w.waiting.Store(int64(waiting))
	w.version.Add(1)
	w.known.Set(w.e.ex.onClock(min(started, waiting)))
	w.check(e.ex.Now())
}

// end follows the entity's last job.
func (w *watch) end() {
	w.e.ex.watches.all.Remove(w)
	w.known.Free()
	w.unseen.Free()
}
