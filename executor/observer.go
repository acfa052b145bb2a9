package executor

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
)

// Observer follows what an executor does. Metrics and traces are built on it.
//
// One that also wants paths is a [PathObserver].
//
// Watch and the hooks run on the worker, one at a time, so they delay every
// job and must not block. The hooks should not allocate either.
type Observer interface {
	// Watch is called once for each entity, before anything is reported of it.
	Watch(*Entity) Hooks
}

// Hooks are an observer's functions for one entity. Any may be nil. The
// records that they get are valid only during the call.
type Hooks struct {
	// Ran follows each run of the entity's callback.
	Ran func(*CallbackRun)
	// Suspended follows each part of a run that a more urgent job interrupts, in a [Job.Yield].
	// End is then that of the part.
	Suspended func(*CallbackRun)
	// JobEnded follows each job that the entity was the root of.
	JobEnded func(*JobEnd)
	// Dropped follows each loss of what was waiting for the entity. What another
	// goroutine sends as the entity closes may be counted in [Stats] alone.
	Dropped func(*Drop)
	// Closed is the last call, once the entity is closed and its jobs have
	// ended. The end of the executor does not call it, so results stay readable.
	Closed func()
}

// CallbackRun describes one run of a callback.
type CallbackRun struct {
	Callback *Entity
	// Job is what the callback was given. It waited from Job.Sent to Start.
	Job Job
	// ID numbers the executor's runs from 1, and JobID is that of the job's root.
	ID, JobID uint64
	// Parent is the callback that released this one, in its run ParentID. They
	// are nil and 0 for a root.
	Parent   *Entity
	ParentID uint64
	// Key is the priority it ran at; smaller is more urgent.
	Key eventsqueue.Key
	// Start and End include the executor's own work since the previous run, if
	// that came directly before: one reading of the clock serves both.
	Start, End time.Duration
	Panicked   bool
	// Kept says that the callback put its message on a [Shelf], and Fused that it used one from
	// there, or that a join's input completed the set.
	Fused, Kept bool

	yielding
}

// CallRecord says which run of which callback called which service, and when.
type CallRecord struct {
	// These are IDs. The first two are 0 for a call from outside, and the last for an [Offload].
	Caller, Run, Service uint64
	At                   time.Duration
	// Work is, for an Offload, the longest that one request has taken so far, without its wait behind others.
	Work time.Duration
}

// Answers returns the call that a client's reply answers. It is valid only during the hook.
func (r *CallbackRun) Answers() CallRecord { return r.Callback.answers }

// JobEnd describes a job whose last callback has ended or was dropped.
type JobEnd struct {
	Root   *Entity
	Number uint64          // the root's release number
	ID     uint64          // the CallbackRun.ID of the root's run
	Key    eventsqueue.Key // its priority; smaller is more urgent
	// The start delay is Start-Release, and the response time End-Release.
	Release, Start, End time.Duration
	Deadline            time.Duration // absolute, or NoDeadline
	Dropped             int           // its children that were dropped while waiting
}

// Missed reports whether the job ended after its deadline.
func (j *JobEnd) Missed() bool { return j.End > j.Deadline }

// Drop describes messages, requests, replies or releases that will never run.
type Drop struct {
	Callback *Entity
	// Root is the root of the job that lost a child, or else Callback.
	Root  *Entity
	Count uint64
	// Missed is how many of them were releases whose deadline had passed. They count as misses.
	Missed uint64
	Key    eventsqueue.Key // with Missed: the priority of a release whose deadline is At
	Reason DropReason
	At     time.Duration
}

// DropReason says why something was dropped.
type DropReason uint8

// The reasons for a drop.
const (
	DropOverflow  DropReason = iota + 1 // the queue was at its depth
	DropCancelled                       // its timer was stopped or reset
	DropClosed                          // its entity or the executor was closed
	DropRunaway                         // its job had passed Options.MaxChain
	DropExpired                         // it answered a call that had already ended
)

func (r DropReason) String() string {
	return enumName(int(r), "overflow", "cancelled", "closed", "runaway", "expired")
}

// enumName names a constant that counts from 1.
func enumName(value int, names ...string) string {
	if value < 1 || value > len(names) {
		return "unknown"
	}
	return names[value-1]
}

// Observe adds an observer, from the executor's next decision on. The function
// it returns removes the observer, also from the next decision on.
func (ex *Executor) Observe(o Observer) (remove func()) {
	a := &attachment{w: &ex.w, observer: o}
	a.bell.Value = a
	ex.ring(&a.bell)
	return func() {
		a.removed.Store(true)
		ex.ring(&a.bell)
	}
}

// attachment is one call of Observe.
type attachment struct {
	w        *worker
	observer Observer
	bell     bell
	removed  atomic.Bool
}

// attachedHooks remembers whose hooks they are.
type attachedHooks struct {
	Hooks
	owner *attachment
}

func (a *attachment) sync() {
	w := a.w
	i := slices.Index(w.observers, a)
	switch removed := a.removed.Load() || w.dismissed; {
	case i < 0 && !removed:
		w.observers = append(w.observers, a)
		inOrder := slices.Clone(w.entities)
		slices.SortFunc(inOrder, func(x, y *Entity) int { return cmp.Compare(x.id, y.id) })
		for _, e := range inOrder {
			a.watch(e)
		}
		for _, t := range w.ex.paths.open {
			a.watchPath(t)
		}
	case i >= 0 && removed:
		w.observers = slices.Delete(w.observers, i, i+1)
		for _, e := range w.entities {
			e.hooks = slices.DeleteFunc(e.hooks, func(h attachedHooks) bool { return h.owner == a })
		}
		for _, t := range w.ex.paths.open {
			t.hooks = slices.DeleteFunc(t.hooks, func(h attachedPathHooks) bool { return h.owner == a })
		}
	}
}

func (a *attachment) watch(e *Entity) {
	e.hooks = append(e.hooks, attachedHooks{a.observer.Watch(e), a})
}
