package workload

import (
	"time"

	"github.com/takt-rt/takt/executor"
)

// Result is what a run or a simulation found. Its lists follow the order of the
// workload, and its JSON form is what the takt command prints.
type Result struct {
	Policy    string `json:"policy"`
	Realtime  bool   `json:"realtime"` // it ran on real-time threads
	Simulated bool   `json:"simulated"`
	// Interrupted says that the run was stopped before its work was done.
	Interrupted bool          `json:"interrupted"`
	Duration    time.Duration `json:"duration_ns"` // as asked for; 0 for Forever
	// Elapsed is when the last callback ended, and Busy the sum of all runs.
	Elapsed time.Duration `json:"elapsed_ns"`
	Busy    time.Duration `json:"busy_ns"`

	Roots     []*RootResult     `json:"roots"`
	Paths     []*PathResult     `json:"paths"`
	Callbacks []*CallbackResult `json:"callbacks"`
}

// RootResult describes the jobs of one root. Each of its releases counts in
// exactly one of Jobs, Dropped and Unfinished.
type RootResult struct {
	Name           string        `json:"name"`
	Deadline       time.Duration `json:"deadline_ns"`     // relative to the release
	Jobs           uint64        `json:"jobs"`            // those that ended
	DeadlineMisses uint64        `json:"deadline_misses"` // those that ended late
	Dropped        uint64        `json:"dropped"`         // releases lost at the root's depth
	// DroppedMessages counts what its jobs published and a full queue lost.
	DroppedMessages uint64 `json:"dropped_messages"`
	// Unfinished counts the jobs that waited or ran at an interruption.
	Unfinished uint64 `json:"unfinished"`
	// Response runs from the nominal release to the end of the job, and
	// StartDelay to the start of the root's callback.
	Response   Distribution `json:"response_ns"`
	StartDelay Distribution `json:"start_delay_ns"`
}

// PathResult holds a sample for each run of a path's last callback that data of
// one of its roots had reached.
type PathResult struct {
	Name    string       `json:"name"`
	Samples uint64       `json:"samples"`
	Latency Distribution `json:"latency_ns"`
	// MaxAt is when the first run with the largest latency ended.
	MaxAt time.Duration `json:"max_at_ns"`
	// Reaction has a sample for each run with newer data than any before it: from
	// the release of the newest data before, to the end of this run.
	Reaction Distribution `json:"reaction_ns"`
	// Deadline is the longest latency allowed, or 0 for any.
	Deadline       time.Duration `json:"deadline_ns"`
	DeadlineMisses uint64        `json:"deadline_misses"` // the samples above it
}

// CallbackResult holds the counts of one callback, over all its topics.
type CallbackResult struct {
	Name    string `json:"name"`
	Runs    uint64 `json:"runs"`
	Dropped uint64 `json:"dropped"` // releases or messages lost at its depth
	// Superseded counts the messages that a join replaced with a newer one.
	Superseded uint64 `json:"superseded"`
}

// recorder is the observer that fills in the result and the schedule.
type recorder struct{ *Runner }

func (r recorder) Watch(e *executor.Entity) executor.Hooks {
	t := r.taskOf(e)
	if t == nil {
		return executor.Hooks{} // someone else's, made on Runner.Executor
	}
	return executor.Hooks{
		Ran:       func(run *executor.CallbackRun) { r.ran(t, run) },
		Suspended: func(run *executor.CallbackRun) { r.worked(t, run) },
		JobEnded:  func(job *executor.JobEnd) { r.jobEnded(t.root, job) },
		Dropped:   func(drop *executor.Drop) { r.dropped(t, drop) },
	}
}

func (r recorder) ran(t *task, run *executor.CallbackRun) {
	if t.root != nil {
		t.root.Unfinished++
	}
	if r.worked(t, run); !r.cut {
		t.counts.Runs++
	}
}

// worked follows each part of a run.
func (r recorder) worked(t *task, run *executor.CallbackRun) {
	if r.cut {
		return
	}
	start, _ := run.Resumed()
	r.result.Elapsed = run.End
	r.result.Busy += run.End - start
	if r.schedule != nil {
		r.schedule.add(row{start, run.End, t, r.taskOf(run.Job.Root), run.Job.Number})
	}
}

func (r recorder) jobEnded(root *RootResult, job *executor.JobEnd) {
	if r.cut {
		return
	}
	root.Unfinished--
	root.Jobs++
	if job.Missed() {
		root.DeadlineMisses++
	}
	root.Response.add(job.End - job.Release)
	root.StartDelay.add(job.Start - job.Release)
}

func (r recorder) dropped(t *task, drop *executor.Drop) {
	root := r.taskOf(drop.Root).root
	switch {
	case drop.Reason != executor.DropOverflow:
		r.cut = true // the shutdown ends jobs whose children have not run
		if t.root != nil {
			root.Unfinished += drop.Count
		}
		return
	case t.root != nil:
		root.Dropped += drop.Count
	default:
		root.DroppedMessages += drop.Count
	}
	t.counts.Dropped += drop.Count
}
