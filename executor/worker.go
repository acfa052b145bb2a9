package executor

import (
	"runtime/debug"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// bell asks the worker to look at something that another goroutine changed.
type bell = lockfree.Bell[syncer]

type syncer interface{ sync() }

// worker is the scheduler's state. Whichever goroutine holds the executor, in
// Run or Step, owns all of it, so none of it is locked. Other goroutines change
// atomics and inboxes and ring a bell; the worker answers the bells and fires
// its own alarms before each decision. The schedule therefore depends on the
// clock's readings alone, and Run, Step and simulation share this code.
type worker struct {
	ex             *Executor
	queue          *eventsqueue.Queue[work]
	alarms         alarms
	steady         alarms // on real time, beside an ExternalClock
	inherits       bool
	now            time.Duration
	choosy         bool // see stopper.admits
	begun, closing bool

	entities  []*Entity
	slots     int // the sum of their depths
	observers []*attachment
	dismissed bool // no observer is called any more
	spareJobs *activeJob
	spares    int // jobs made ahead of need

	// The running callback. job is nil between callbacks.
	job   *activeJob
	chain int32
	run   CallbackRun
	// tending is above zero while the worker's own state is half changed. A
	// Publish can reach an observer or the policy from there, and their panic
	// is neither the callback's nor one to survive.
	tending int

	runs                   uint64
	suspended, spareFrames *frame

	drop Drop
}

// step makes one decision at w.now, and runs the chosen callback. It returns
// false if nothing was ready.
func (w *worker) step() bool {
	if s := &w.ex.stopper; s.asked.Load() {
		return s.step()
	}
	return w.decide()
}

func (w *worker) decide() bool {
	for {
		w.collect()
		ev := w.queue.Pop()
		if ev == nil {
			w.ex.current.Store(nil)
			w.ex.lookAway(NoDeadline)
			return false
		}
		if w.start(ev) {
			return true
		}
	}
}

// collect releases outside messages and due timers.
func (w *worker) collect() {
	if w.ex.wake.Knocked() {
		w.ex.host.collect()
	}
	if w.ex.board.Pending() {
		w.ex.board.Answer(syncer.sync)
		// Dropping a request rings for its reply, which belongs in this decision.
		if w.ex.board.Pending() {
			w.ex.board.Answer(syncer.sync)
		}
		w.now = w.ex.Now()
	}
	if w.steady.Peek() != nil {
		w.steady.fire(w.ex.SteadyNow())
		w.now = w.ex.Now()
	}
	if w.alarms.next() <= w.now {
		if w.alarms.fire(w.now); w.ex.board.Pending() { // simulated work has ended
			w.ex.board.Answer(syncer.sync)
		}
		w.now = w.ex.Now()
	}
}

// start runs the callback of an event that has left the queue, or drops it and returns false.
func (w *worker) start(ev *event) bool {
	e, v, r := ev.Value.owner, &ev.Value, &w.run
	w.ex.current.Store(e)
	if e.closed.Load() || w.choosy && !w.ex.stopper.admits(ev) {
		e.dropEvent(v.slot, DropClosed)
		return false
	}
	w.ex.lookAway(w.now)
	if r.yielded {
		r.yielding = yielding{}
	}
	w.runs++
	r.ID = w.runs
	job := v.job
	r.Parent, r.ParentID, r.Job.Sent, w.chain = v.parent, v.parentID, ev.Since, v.chain
	if job == nil {
		job = w.beginJob(ev)
		r.ParentID, r.Job.Sent, w.chain = 0, v.release, 0
		e.lostPlace = NoDeadline
		e.promoteNextRoot(ev)
		if e.watch != nil {
			e.watch.revise(job, w.now)
		}
	} else {
		v.job, v.parent = nil, nil
		w.checkChain(e, job)
	}
	r.Callback, r.JobID, r.Key, r.Start = e, job.ID, ev.Key, w.now
	r.Panicked, r.Fused, r.Kept = false, false, false
	r.Job.Root, r.Job.Number, r.Job.Release, r.Job.Deadline = job.Root, job.Number, job.Release, job.Deadline
	r.Job.Sequence, r.Job.run = v.sequence, r.ID

	e.holds++
	e.counts.runs.Add(1)
	w.job = job
	w.invoke(e, v.slot)
	w.job = nil

	w.now = w.ex.Now()
	r.End = w.now
	w.queue.Settle(w.now)
	if r.yielded {
		w.endYielding()
	}
	if budget := e.config.Budget; budget > 0 && r.Took() > budget {
		e.counts.overruns.Add(1)
		w.ex.faults.report(w.fault(FaultOverrun, e, job, r.Took()))
	}
	for i := range e.hooks {
		if ran := e.hooks[i].Ran; ran != nil {
			ran(r)
		}
	}
	w.leaveJob(job, w.now)
	e.letGo()
	return true
}

func (w *worker) invoke(e *Entity, slot int32) {
	returned := false
	defer func() {
		if returned || w.tending > 0 {
			return
		}
		// recover gives nil during runtime.Goexit, which goes on unwinding.
		if value := recover(); value != nil {
			w.panicked(e, &PanicError{Callback: e.name, Value: value, Stack: debug.Stack()})
		}
	}()
	e.body.run(&w.run.Job, slot)
	returned = true
}

func (w *worker) panicked(e *Entity, err *PanicError) {
	w.run.Panicked = true
	e.counts.panics.Add(1)
	if w.ex.options.SurvivePanics {
		f := w.fault(FaultPanic, e, w.job, 0)
		f.Err = err
		w.ex.faults.report(f)
		return
	}
	if w.ex.Stop(err); w.ex.stopper.needless() {
		w.ex.halted.Store(true)
	} else if !e.config.Housekeeping { // the stop needs those, and they guard their own state
		e.Close()
	}
}

// checkChain cuts a job whose line of descent has grown too long to be anything but a cycle.
func (w *worker) checkChain(e *Entity, job *activeJob) {
	if limit := w.ex.options.MaxChain; limit > 0 && int(w.chain)-len(w.entities) > limit && !job.cut {
		job.cut = true
		w.ex.faults.report(w.fault(FaultRunaway, e, job, w.now-job.Release))
	}
}

func (w *worker) fault(kind FaultKind, e *Entity, job *activeJob, took time.Duration) Fault {
	return Fault{Kind: kind, Entity: e, Root: job.Root, Number: job.Number, At: w.now, Took: took}
}
