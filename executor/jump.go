package executor

import (
	"sync/atomic"
	"time"
)

// Jump is a step backward of an [ExternalClock]'s source, as when a bag loops
// or a simulator is reset. From and To are its readings before and after.
type Jump struct{ From, To time.Duration }

// OnJump adds a callback for each backward jump of the executor's
// [ExternalClock]. A jump is an outside message, so give the callback a
// [MinInterarrival], [Deadline] or [Priority] to place it in the schedule. On any other
// clock it never runs, so that a node needs no second version for real time.
func (ex *Executor) OnJump(name string, callback func(job Job, jump Jump), options ...Option) (*Subscription, error) {
	var idle Option
	if ex.follower.clock == nil {
		idle = Housekeeping()
	}
	return ex.follower.heard.Subscribe(name, callback, append([]Option{idle}, options...)...)
}

// Jumps returns how often the executor's [ExternalClock] has jumped backward,
// and whether the job was released before the latest of those jumps. A callback
// that keeps messages should forget them when n changes, and keep none of a
// job from before. Unlike [Executor.OnJump], this does not depend on priorities.
//
// Outside the run that received the job it returns 0 and false. It neither
// blocks nor allocates.
func (j Job) Jumps() (n uint64, before bool) {
	if j.worker() == nil {
		return 0, false
	}
	return j.Root.ex.follower.seen, j.beforeJump()
}

// beforeJump is for the worker. Time stands still across a jump, so the release
// alone cannot place a job of that very instant; its number does.
func (j *Job) beforeJump() bool {
	return j.Number < j.Root.sinceJump || j.Release < j.Root.ex.follower.seenAt
}

// follower is an executor's tie to its ExternalClock.
type follower struct {
	ex    *Executor
	clock *ExternalClock // nil for any other clock
	heard jumpTopic
	bell  bell // rung by the first reading, and by each jump

	// Written by ExternalClock.Set, in this order.
	jumpedAt atomic.Int64
	jumps    atomic.Uint64

	// Owned by the worker.
	seen   uint64
	seenAt time.Duration
	// never is queued while timers wait for the first reading, so that RunToEnd
	// takes them for running.
	never alarm
}

// jumpTopic is a Topic. Of a field of that very type, each importer would compile the methods.
type jumpTopic interface {
	Subscribe(name string, callback func(Job, Jump), options ...Option) (*Subscription, error)
	Post(Jump) error
}

func (f *follower) start(ex *Executor) {
	f.ex, f.bell.Value = ex, f
	f.heard = &Topic[Jump]{ex: ex, name: "time jumps"}
	if f.clock, _ = ex.options.Clock.(*ExternalClock); f.clock != nil {
		f.clock.followers.Add(f)
	}
}

func (f *follower) stop() {
	if f.clock != nil {
		f.clock.followers.Remove(f)
	}
}

// jumped runs on the goroutine that sets the clock.
func (f *follower) jumped(jump Jump) {
	f.jumpedAt.Store(int64(f.ex.Now()))
	f.jumps.Add(1)
	f.ex.ring(&f.bell)
	_ = f.heard.Post(jump) // it fails only if the executor has just closed
}

// holdsBack reports whether a timer must leave its orders unread for now.
func (f *follower) holdsBack(k *ticker) bool {
	if f.clock == nil || f.clock.started.Load() || k.apart() {
		return false
	}
	if verb := order(k.order.Load()).verb(); verb == orderStart || verb == orderRestart {
		f.ex.w.alarms.set(&f.never, 2*endOfTime)
	}
	return true
}

func (f *follower) sync() {
	w := &f.ex.w
	if f.never.Queued() {
		w.alarms.Remove(&f.never)
		for _, e := range w.entities {
			if e.stage == adopted && (e.kind == KindTimer || e.kind == KindOneShot) {
				e.receive()
			}
		}
	}
	if jumps := f.jumps.Load(); jumps != f.seen {
		f.seen, f.seenAt = jumps, time.Duration(f.jumpedAt.Load())
		for _, e := range w.entities {
			e.sinceJump = e.releases
			if e.join != nil {
				e.join.forget()
			}
		}
	}
}
