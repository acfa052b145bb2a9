package trace

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
)

// Cause says what the core was doing for a part of a job's response time.
type Cause uint8

// The causes, in the order in which an [Explanation] lists them.
const (
	// Own is the job's own callbacks.
	Own Cause = iota + 1
	// Blocking is a less urgent callback that had started and could not be interrupted.
	Blocking
	// MoreUrgent is the callbacks of more urgent jobs.
	MoreUrgent
	// EquallyUrgent is the callbacks of other jobs of the same priority. Under
	// [executor.FIFO], which has no priorities, it is those of all other jobs.
	EquallyUrgent
	// Rest is time in which no callback ran: waking up, the operating system,
	// the garbage collector, or an outside message on its way to the executor.
	Rest
	// Unrecorded is time before [Trace.Since], of which nothing is known.
	Unrecorded
	// Held is the part of a path's latency before its last job was released. The
	// data was in earlier jobs, or waited in a join or a store.
	Held
)

func (c Cause) String() string {
	if c < Own || c > Held {
		return "unknown"
	}
	return [...]string{"own", "blocking", "more urgent", "equally urgent", "rest", "unrecorded", "held"}[c-Own]
}

// Part is a share of a job's response time.
type Part struct {
	Cause Cause
	Time  time.Duration

	// The rest is zero for Rest, Unrecorded and Held.
	Callback, Root    string
	Runs              int
	FirstJob, LastJob uint64 // the lowest and highest release number of Root among them
}

// Explanation divides a job's response time, or a late path's latency. The
// parts add up to it exactly.
type Explanation struct {
	// Job has the ID 0 if it stands for releases that overflowed after their deadline.
	Job Job
	// Parts has one entry for each cause, root and callback that took time:
	// in order of cause, and within one the longest first.
	Parts []Part
	// LatePath is nil unless a path is explained. Job is then its last job.
	LatePath *LatePath
}

// Explain says what ran between the release and the end of one of the trace's jobs.
func (t *Trace) Explain(job Job) Explanation {
	type source struct {
		cause          Cause
		root, callback string
	}
	var parts []Part
	index := map[source]int{}
	gap := [2]Part{{Cause: Rest}, {Cause: Unrecorded}}
	at := job.Release
	skipTo := func(next time.Duration) {
		unrecorded := max(0, min(next, t.Since)-at)
		gap[0].Time += next - at - unrecorded
		gap[1].Time += unrecorded
	}
	first := sort.Search(len(t.Runs), func(i int) bool { return t.Runs[i].End > job.Release })
	for i := first; i < len(t.Runs) && t.Runs[i].Start < job.End; i++ {
		r := &t.Runs[i]
		start, end := max(r.Start, at), min(r.End, job.End)
		if end <= start {
			continue
		}
		skipTo(start)
		at = end
		s := source{t.cause(r, job), r.Root, r.Callback}
		if _, seen := index[s]; !seen {
			index[s] = len(parts)
			parts = append(parts, Part{Cause: s.cause, Root: r.Root, Callback: r.Callback, FirstJob: r.Number})
		}
		p := &parts[index[s]]
		if !r.Resumed || p.Runs == 0 {
			p.Runs++
		}
		p.Time, p.FirstJob, p.LastJob = p.Time+end-start, min(p.FirstJob, r.Number), max(p.LastJob, r.Number)
	}
	skipTo(job.End)
	parts = slices.DeleteFunc(append(parts, gap[:]...), func(p Part) bool { return p.Time == 0 })
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Or(cmp.Compare(a.Cause, b.Cause), cmp.Compare(b.Time, a.Time)) })
	return Explanation{Job: job, Parts: parts}
}

func (t *Trace) cause(r *Run, job Job) Cause {
	switch {
	case r.JobID == job.ID:
		return Own
	case r.Key == job.Key || !t.Policy.Inherits():
		return EquallyUrgent
	case r.Key < job.Key:
		return MoreUrgent
	}
	return Blocking
}

// Total adds up the parts that have the cause.
func (e Explanation) Total(cause Cause) time.Duration {
	var total time.Duration
	for _, p := range e.Parts {
		if p.Cause == cause {
			total += p.Time
		}
	}
	return total
}

// String gives a headline and then a line for each part.
func (e Explanation) String() string {
	var b strings.Builder
	j := e.Job
	switch {
	case e.LatePath != nil:
		b.WriteString(e.LatePath.headline())
	case j.ID == 0:
		fmt.Fprintf(&b, "releases of %q overflowed after their deadline. In the last %v", j.Root, j.Response())
		j.Deadline = executor.NoDeadline
	default:
		fmt.Fprintf(&b, "job %d of %q took %v", j.Number, j.Root, j.Response())
	}
	if j.Missed() {
		fmt.Fprintf(&b, ", %v over its deadline of %v", j.End-j.Deadline, j.Deadline-j.Release)
	} else if j.Deadline != executor.NoDeadline {
		fmt.Fprintf(&b, ", within its deadline of %v", j.Deadline-j.Release)
	}
	for _, p := range e.Parts {
		fmt.Fprintf(&b, "\n%12v  %s", p.Time, p.describe())
	}
	return b.String()
}

func (e Explanation) lines() (lines []string) {
	for line := range strings.Lines(e.String()) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

func (p Part) describe() string {
	switch {
	case p.Cause == Rest:
		return "rest: no callback was running"
	case p.Cause == Unrecorded:
		return "unrecorded: before the trace begins"
	case p.Cause == Held:
		return "held: in earlier jobs, a join or a store, until that job was released"
	case p.Cause == Own:
		return fmt.Sprintf("own: %q", p.Callback)
	case p.FirstJob == p.LastJob:
		return fmt.Sprintf("%v: %q in job %d of %q", p.Cause, p.Callback, p.FirstJob, p.Root)
	}
	return fmt.Sprintf("%v: %q in jobs %d to %d of %q", p.Cause, p.Callback, p.FirstJob, p.LastJob, p.Root)
}
