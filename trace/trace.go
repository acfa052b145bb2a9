// Package trace is a flight recorder for an executor. It keeps the most recent
// callback runs, jobs and drops in fixed memory, writes them as Chrome
// trace-event JSON for Perfetto, saves the moments around a deadline miss of a
// job or a path, and explains where the time went.
//
// Recording takes no lock and allocates nothing, so it can stay on. Reading
// happens on the caller's goroutine and never makes the worker wait.
//
// Times count from the executor's time zero. Entities that share a name are
// taken for one callback.
package trace

import (
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// Trace is an unbroken stretch of an executor's history. Its methods only read it.
type Trace struct {
	Executor string // the executor's name
	Policy   executor.Policy
	// Since is the time from which no event is missing.
	Since time.Duration
	// Lost counts the events before Since that were overwritten.
	Lost uint64

	// Each is in the order of its ends.
	Runs      []Run
	Jobs      []Job
	Drops     []Drop
	LatePaths []LatePath
	Offloads  []Offload
}

// RunOf returns the part of a run that an observer's hook is told of.
func RunOf(r *executor.CallbackRun) Run {
	run := Run{
		Callback: r.Callback.Name(), Root: r.Job.Root.Name(), Number: r.Job.Number, ID: r.ID, JobID: r.JobID, ParentID: r.ParentID,
		Key: r.Key, Ready: r.Job.Sent, End: r.End, Panicked: r.Panicked,
	}
	if run.Start, run.Resumed = r.Resumed(); run.Resumed {
		run.Ready = run.Start
	}
	return run
}

// Run is one run of a callback. One that more urgent jobs interrupt in its yields is
// several, with one ID.
type Run struct {
	Callback, Root string
	Number         uint64 // the root's release number
	// ID numbers the executor's runs from 1. JobID is the ID of the job's first
	// run, and ParentID that of the run which released this one, or 0.
	ID, JobID, ParentID uint64
	Key                 eventsqueue.Key // the priority it ran at; smaller is more urgent
	// It waited from Ready to Start. Start to End includes the executor's own
	// work for it, and any time in which the system took the thread away.
	Ready, Start, End time.Duration
	Panicked          bool
	Resumed           bool // it is not the first part of its run
}

// Offload is the time from a request to an [executor.Offload] until its result was released.
type Offload struct {
	Name       string
	ID         uint64 // of the result's run
	Start, End time.Duration
}

// Job is a root's release that has ended, with all its descendants.
type Job struct {
	Root   string
	Number uint64          // the root's release number
	ID     uint64          // the JobID of its runs
	Key    eventsqueue.Key // its priority; smaller is more urgent
	// Deadline is absolute, or [executor.NoDeadline].
	Release, Deadline, End time.Duration
}

// Response is the time from the job's release to its end.
func (j Job) Response() time.Duration { return j.End - j.Release }

// Missed reports whether the job ended after its deadline.
func (j Job) Missed() bool { return j.End > j.Deadline }

// Drop is a loss of messages or releases that were waiting for a callback.
type Drop struct {
	// Root is the root of the job that lost a child, or else Callback.
	Callback, Root string
	Count          uint64
	Missed         uint64 // those that were releases past their deadline
	Reason         executor.DropReason
	At             time.Duration
}
