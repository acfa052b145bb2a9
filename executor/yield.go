package executor

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Yield lets more urgent jobs run, and returns when none is left. A long callback calls it between
// its steps, and then blocks others only by its longest stretch without one. Other callbacks may
// change what they share with this one during Yield, and nowhere else.
//
// The schedule is that of the callback cut into a chain at these points, but what it has
// published waits for its end. A callback is never entered twice, and entities of one name are
// one callback. If a more urgent job needs this one, Yield returns at once until it has ended.
//
// With nothing waiting it reads the clock and allocates nothing. Under [FIFO], and outside the run
// that received the job, it does nothing. Hold no lock that another callback takes.
func (j Job) Yield() {
	if j.Root == nil || !j.Root.ex.isRunning(&j) {
		return
	}
	ex := j.Root.ex
	w, r := &ex.w, &ex.w.run
	if !w.inherits || w.tending > 0 {
		return
	}
	now := ex.Now()
	r.stretch, r.point, r.yielded = max(r.stretch, now-max(r.Start, r.point)), now, true
	ex.yields.Add(1)
	if ev := w.queue.Peek(); ev != nil && ev.Key < r.Key || ex.wake.Knocked() || ex.board.Pending() || w.alarms.next() <= now || w.steady.Peek() != nil {
		w.now = now
		w.yield()
	}
}

// yielding is what a run that has yielded knows beyond others.
type yielding struct {
	yielded, interrupted bool
	point                time.Duration // where its current stretch began
	stretch              time.Duration // the longest of those before
	resumed              time.Duration // after its latest suspension
	inside               time.Duration // the length of all suspensions
	frame                *frame        // nil until the first
}

// frame is a suspended callback. A job is interrupted only by a more urgent one, so interruptions
// nest, and the worker makes its ordinary decisions on its own stack.
type frame struct {
	mark    event
	run     CallbackRun
	job     *activeJob
	chain   int32
	origins []heldOrigin
	next    *frame // the one that it has interrupted, or the next spare
}

type heldOrigin struct {
	tracer *tracer
	origin origin
}

func (w *worker) yield() {
	r := &w.run
	w.tending++ // a panic from here on is not the callback's
	w.collect()
	if ev := w.interrupter(r.Key, r.Callback); ev != nil {
		w.suspend(ev)
	}
	w.tending--
}

// interrupter returns the event that is to run within a callback, or nil if that is to go on.
func (w *worker) interrupter(key eventsqueue.Key, within *Entity) *event {
	ev := w.queue.Peek()
	if ev == nil || ev.Key >= key || w.ex.stopper.over() {
		return nil
	}
	name := ev.Value.owner.name
	for f := w.suspended; f != nil; f = f.next {
		if f.run.Callback.name == name {
			return nil
		}
	}
	if within.name == name {
		return nil
	}
	return ev
}

// suspend runs ev, and whatever else is more urgent than the running callback.
func (w *worker) suspend(ev *event) {
	r, e := &w.run, w.run.Callback
	r.End = w.now
	for i := range e.hooks {
		if suspended := e.hooks[i].Suspended; suspended != nil {
			suspended(r)
		}
	}
	f, seat := w.enterFrame(), rt.OwnSeat()
	lending := seat.Lending
	seat.Lending = false
	e.suspended.Store(true)
	defer func() {
		w.tending = 1 // also if an observer or the policy has panicked
		w.leaveFrame(f)
		w.ex.current.Store(e)
		e.suspended.Store(false)
		seat.Lending = lending
	}()
	for w.tending = 0; ev != nil; ev = w.interrupter(f.run.Key, e) {
		w.queue.Remove(ev)
		w.start(ev)
		w.collect()
	}
}

func (w *worker) enterFrame() *frame {
	r := &w.run
	if r.frame == nil {
		if r.frame = w.spareFrames; r.frame == nil {
			r.frame = new(frame)
		}
		w.spareFrames = r.frame.next
	}
	f := r.frame
	f.run, f.job, f.chain, f.origins = *r, w.job, w.chain, f.origins[:0]
	for _, t := range w.ex.paths.open {
		f.origins = append(f.origins, heldOrigin{t, t.origin})
	}
	f.next, w.suspended, w.job = w.suspended, f, nil
	w.queue.Suspend(&f.mark, r.Key)
	return f
}

func (w *worker) leaveFrame(f *frame) {
	w.queue.Resume(&f.mark)
	w.run, w.job, w.chain, w.suspended = f.run, f.job, f.chain, f.next
	for _, t := range w.ex.paths.open {
		t.origin = origin{message: noOrigin, read: noOrigin} // of a path that was opened meanwhile
		if i := slices.IndexFunc(f.origins, func(h heldOrigin) bool { return h.tracer == t }); i >= 0 {
			t.origin = f.origins[i].origin
		}
	}
	clear(f.origins)
	f.run, f.job = CallbackRun{}, nil
	r := &w.run
	r.inside, r.resumed, r.point, r.interrupted = r.inside+w.now-r.End, w.now, w.now, true
	w.ex.lookAway(w.now)
}

// endYielding follows a callback that has yielded.
func (w *worker) endYielding() {
	if f := w.run.frame; f != nil {
		f.next, w.spareFrames, w.run.frame = w.spareFrames, f, nil
	}
}

// Took returns the callback's execution time. It leaves out the jobs that ran within its yields.
func (r *CallbackRun) Took() time.Duration { return r.End - r.Start - r.inside }

// Stretch returns the longest time for which it kept more urgent jobs waiting: from one yield to
// the next, or all of its time if it has not yielded.
func (r *CallbackRun) Stretch() time.Duration { return max(r.stretch, r.End-max(r.Start, r.point)) }

// Yielded reports whether it has called [Job.Yield].
func (r *CallbackRun) Yielded() bool { return r.yielded }

// Resumed returns when it last went on after a suspension, or its start and false. From then until
// End it had the worker.
func (r *CallbackRun) Resumed() (at time.Duration, suspended bool) {
	if r.interrupted {
		return r.resumed, true
	}
	return r.Start, false
}
