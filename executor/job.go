package executor

import (
	"math"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
)

// NoDeadline is the deadline of a job whose root declares none.
const NoDeadline time.Duration = math.MaxInt64

// Job tells a callback which job it is part of. Passed to Publish, Call or
// Send, it makes what they release a child of this callback.
//
// A Job is a value, and may be kept and shared. It passes on its priority only
// on the worker, during the run that received it. Anywhere else it acts like
// the zero Job: what is published with it is an outside message.
type Job struct {
	// Root is the entity that started the job.
	Root *Entity
	// Number counts the root's releases from 0, dropped ones included.
	Number uint64
	// Release is the job's nominal release time.
	Release time.Duration
	// Deadline is when the job should have ended, or [NoDeadline].
	Deadline time.Duration
	// Sequence numbers this callback's message among its topic's, or its
	// request among its service's, from 1. It is 0 for timers and replies.
	Sequence uint64
	// Sent is when this callback was released: for a child, the end of its
	// parent (under [FIFO], the moment of publishing); for a root, Release.
	Sent time.Duration

	run uint64 // the CallbackRun.ID that this value is good for
}

// worker returns nil outside the run that received the job.
func (j *Job) worker() *worker {
	if j.Root == nil || !j.Root.ex.isRunning(j) {
		return nil
	}
	return &j.Root.ex.w
}

// activeJob is a job between the start of its root and the end of its last
// descendant. The worker owns it.
type activeJob struct {
	JobEnd
	urgency Urgency
	open    int  // callbacks that wait or run
	cut     bool // it passed MaxChain
	next    *activeJob
}

// beginJob starts the job of a root event.
func (w *worker) beginJob(ev *event) *activeJob {
	j := w.spareJobs
	if j == nil {
		j = new(activeJob)
	}
	w.spareJobs = j.next
	v := &ev.Value
	v.owner.holds++
	*j = activeJob{open: 1, urgency: v.urgency, JobEnd: JobEnd{
		Root: v.owner, Number: v.number, ID: w.run.ID, Key: ev.Key,
		Release: v.release, Deadline: v.deadline, Start: w.now,
	}}
	return j
}

// leaveJob notes that one of the job's callbacks has ended or was dropped.
func (w *worker) leaveJob(j *activeJob, now time.Duration) {
	if j.open--; j.open > 0 {
		return
	}
	root := j.Root
	if root.watch != nil {
		root.watch.revise(j, now)
	}
	if !w.closing { // a job cut short by shutdown has no response time
		j.End = now
		root.counts.jobs.Add(1)
		if j.Missed() {
			root.counts.misses.Add(1)
			w.ex.faults.report(Fault{Kind: FaultDeadlineMiss, Entity: root, Root: root, Number: j.Number, At: now, Took: now - j.Release})
		}
		for i := range root.hooks {
			if ended := root.hooks[i].JobEnded; ended != nil {
				ended(&j.JobEnd)
			}
		}
	}
	j.Root, j.urgency, j.next, w.spareJobs = nil, Urgency{}, w.spareJobs, j
	root.letGo()
}

// event is a callback that waits to run.
type event = eventsqueue.Event[work]

// work is the executor's part of an event.
type work struct {
	owner    *Entity
	sequence uint64
	slot     int32 // where the owner keeps the message

	// Of a child.
	chain    int32 // how many ancestors it has
	job      *activeJob
	parent   *Entity
	parentID uint64

	// Of a root, whose job is nil.
	urgency           Urgency // what gave it its key
	number            uint64
	release, deadline time.Duration
	next              *eventsqueue.Event[work] // the owner's next waiting root
}
