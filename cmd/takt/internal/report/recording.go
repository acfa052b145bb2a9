package report

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/trace"
)

const (
	blockRuns     = 128
	poolBlocks    = 512 // about 12 MB
	openingBlocks = 96  // the start of the run is always kept
	recentBlocks  = 128 // so is the near past, which the next worst job may need
)

// Recording is the observer that gathers a run's schedule for the page, in
// fixed memory. Unlike a flight recorder, which keeps only the newest events,
// it keeps the start, the end, and the time around each root's worst job.
//
// The worker owns it until the run has ended. Its hooks do not allocate.
type Recording struct {
	blocks   []*block // in order of time; the last is being filled
	free     []block
	worst    map[string]*worstJob // by root
	roots    []*worstJob
	overview overview
	runs     uint64
	rows     [4096]row // of the latest runs
}

// row is the number of a run's latest part.
type row struct{ id, row uint64 }

// block is what was reported between two times.
type block struct {
	number   uint64
	from, to time.Duration
	runs     []trace.Run
	jobs     []trace.Job
	drops    []trace.Drop
	keeper   *worstJob // the last root that was found to need it
}

type worstJob struct {
	trace.Job
	found bool
	// previous is the worst before it. Its Root is empty if there was none.
	previous trace.Job
}

// forgetAfter drops the jobs that ended later than a run's results reach. An
// interruption cuts a callback short, and the executor still reports its job.
func (w *worstJob) forgetAfter(end time.Duration) {
	for w.found && w.End > end {
		*w = worstJob{Job: w.previous, found: w.previous.Root != ""}
	}
}

// needs reports whether b shows the job or its surroundings.
func (w *worstJob) needs(b *block) bool {
	margin := w.Response() / 2
	return w.found && b.to >= w.Release-margin && b.from-margin <= w.End
}

// NewRecording takes all the memory that recording needs.
func NewRecording() *Recording {
	r := &Recording{blocks: make([]*block, 0, poolBlocks), free: make([]block, poolBlocks), worst: map[string]*worstJob{}}
	for i := range r.free {
		r.free[i] = block{runs: touched[trace.Run](blockRuns), jobs: touched[trace.Job](blockRuns), drops: touched[trace.Drop](blockRuns / 4)}
	}
	r.blocks, r.free = append(r.blocks, &r.free[0]), r.free[1:]
	return r
}

// touched returns an empty slice with room for n, whose page faults are taken.
func touched[T any](n int) []T {
	s := make([]T, n)
	clear(s)
	return s[:0]
}

// Watch implements [executor.Observer].
func (r *Recording) Watch(e *executor.Entity) executor.Hooks {
	worst := r.worst[e.Name()]
	if worst == nil {
		worst = new(worstJob)
		r.worst[e.Name()] = worst
		r.roots = slices.Grow(r.roots, len(r.worst)-len(r.roots))
	}
	return executor.Hooks{Ran: r.ran, Suspended: r.ran, Dropped: r.dropped, JobEnded: func(j *executor.JobEnd) { r.jobEnded(worst, j) }}
}

// ran numbers each part of a run as a run of its own, since the page finds a parent by counting back.
func (r *Recording) ran(whole *executor.CallbackRun) {
	r.runs++
	run := trace.RunOf(whole)
	if parent := r.rows[run.ParentID%uint64(len(r.rows))]; run.Resumed || parent.id != run.ParentID && r.runs != run.ID {
		run.ParentID = 0
	} else if parent.id == run.ParentID {
		run.ParentID = parent.row
	}
	r.rows[run.ID%uint64(len(r.rows))] = row{run.ID, r.runs}
	run.ID = r.runs
	b := r.blockFor(run.End)
	b.runs = append(b.runs, run)
}

func (r *Recording) dropped(d *executor.Drop) {
	b := r.blockFor(d.At)
	b.drops = append(b.drops, trace.Drop{Callback: d.Callback.Name(), Root: d.Root.Name(), Count: d.Count, Reason: d.Reason, At: d.At})
}

func (r *Recording) jobEnded(worst *worstJob, j *executor.JobEnd) {
	job := trace.Job{Root: j.Root.Name(), Number: j.Number, ID: j.ID, Key: j.Key, Release: j.Release, Deadline: j.Deadline, End: j.End}
	if !worst.found {
		r.roots = append(r.roots, worst)
	}
	if !worst.found || job.Response() > worst.Response() {
		*worst = worstJob{job, true, worst.Job}
	}
	r.overview.add(job)
	b := r.blockFor(job.End)
	b.jobs = append(b.jobs, job)
}

// blockFor returns a block with room for an event of any kind at the given time.
func (r *Recording) blockFor(at time.Duration) *block {
	b := r.blocks[len(r.blocks)-1]
	if len(b.runs) == cap(b.runs) || len(b.jobs) == cap(b.jobs) || len(b.drops) == cap(b.drops) {
		next := r.take()
		*next = block{number: b.number + 1, from: b.to, to: b.to, runs: next.runs[:0], jobs: next.jobs[:0], drops: next.drops[:0]}
		r.blocks, b = append(r.blocks, next), next
	}
	b.to = max(b.to, at)
	return b
}

// take returns a free block, or else the oldest that no worst job needs, or else the oldest.
func (r *Recording) take() *block {
	if len(r.free) > 0 {
		b := &r.free[0]
		r.free = r.free[1:]
		return b
	}
	i := openingBlocks + max(0, slices.IndexFunc(r.blocks[openingBlocks:poolBlocks-recentBlocks], r.unneeded))
	b := r.blocks[i]
	r.blocks = slices.Delete(r.blocks, i, i+1)
	return b
}

func (r *Recording) unneeded(b *block) bool {
	if b.keeper != nil && b.keeper.needs(b) {
		return false
	}
	for _, w := range r.roots {
		if w.needs(b) {
			b.keeper = w
			return false
		}
	}
	return true
}

// explain divides a job's response time, from the unbroken blocks that lead up to its end.
func (r *Recording) explain(job trace.Job, policy executor.Policy) trace.Explanation {
	t := trace.Trace{Policy: policy, Since: job.End}
	last := slices.IndexFunc(r.blocks, func(b *block) bool { return b.from <= job.End && b.to >= job.End })
	if last < 0 {
		return t.Explain(job)
	}
	first := last
	for first > 0 && r.blocks[first].from > job.Release && r.blocks[first-1].number+1 == r.blocks[first].number {
		first--
	}
	t.Since = r.blocks[first].from
	for _, b := range r.blocks[first : last+1] {
		t.Runs = append(t.Runs, b.runs...)
	}
	return t.Explain(job)
}

// overview divides the whole run into equal slots, and keeps for each the
// largest share of its deadline that a job released in it took.
type overview struct {
	shift  uint // a slot is 1<<shift nanoseconds
	shares [1024]float64
}

func (o *overview) add(job trace.Job) {
	const n = len(o.shares)
	for job.Release>>o.shift >= time.Duration(n) {
		for i := range n / 2 {
			o.shares[i] = max(o.shares[2*i], o.shares[2*i+1])
		}
		clear(o.shares[n/2:])
		o.shift++
	}
	slot := &o.shares[job.Release>>o.shift]
	*slot = max(*slot, float64(job.Response())/float64(job.Deadline-job.Release))
}
