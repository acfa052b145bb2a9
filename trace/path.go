package trace

import (
	"fmt"
	"time"

	"github.com/takt-rt/takt/executor"
)

// LatePath is a sample of an [executor.Path] that missed its deadline.
type LatePath struct {
	Name string
	// Origin is the earliest release of the data. Deadline is absolute.
	Origin, Deadline time.Duration
	// Job is the job that brought the data to the path's last callback, up to
	// the End of that callback. It has no deadline here.
	Job Job
}

// Latency is the time from the data's origin to the end of the last callback.
func (p LatePath) Latency() time.Duration { return p.Job.End - p.Origin }

func (p LatePath) headline() string {
	return fmt.Sprintf("path %q took %v, %v over its deadline of %v, and ended in job %d of %q",
		p.Name, p.Latency(), p.Job.End-p.Deadline, p.Deadline-p.Origin, p.Job.Number, p.Job.Root)
}

// ExplainPath divides a late path's latency. The time before its last job was
// released is [Held], and the rest is divided as that job's would be.
func (t *Trace) ExplainPath(p LatePath) Explanation {
	job := p.Job
	job.Release = max(job.Release, p.Origin) // a slow job can meet newer data
	e := t.Explain(job)
	e.Job, e.LatePath = p.Job, &p
	if held := job.Release - p.Origin; held > 0 {
		e.Parts = append(e.Parts, Part{Cause: Held, Time: held})
	}
	return e
}

// WatchPath implements executor.PathObserver.
func (w *watcher) WatchPath(*executor.Path) executor.PathHooks {
	return executor.PathHooks{Ended: w.r.pathEnded}
}

func (r *Recorder) pathEnded(end *executor.PathEnd) {
	if !end.Missed() {
		return
	}
	e := r.ring.next()
	e.setLatePath(end)
	r.ring.commit()
	r.pathMisses.Add(1)
	if r.saver != nil {
		r.saver.missed(e)
	}
}

func (e *event) setLatePath(end *executor.PathEnd) {
	r := end.Run
	e.kind, e.Callback, e.Root, e.Number, e.JobID, e.Key = pathEvent, end.Path.Name(), r.Job.Root.Name(), r.Job.Number, r.JobID, r.Key
	e.Ready, e.Start, e.End, e.ID = end.Origin, end.Origin+end.Path.Deadline(), r.End, uint64(r.Job.Release)
}

func (e *event) latePath() LatePath {
	job := e.job()
	job.Release, job.Deadline = time.Duration(e.ID), executor.NoDeadline
	return LatePath{Name: e.Callback, Origin: e.Ready, Deadline: e.Start, Job: job}
}

// latePaths writes a slice from origin to end for each, and a mark at its deadline.
func (x *exporter) latePaths() {
	for i, p := range x.LatePaths {
		span := entry{Phase: "b", Category: "path", Name: p.Name + " late", Track: x.track(p.Job.Root).id, At: micros(p.Origin), ID: uint64(i + 1)}
		span.Args = args{Path: p.Name, Job: &p.Job.Number, Latency: p.Latency(), Deadline: p.Deadline - p.Origin, Late: p.Job.End - p.Deadline}
		x.add(span)
		x.add(entry{Phase: "e", Category: "path", Name: span.Name, Track: span.Track, At: micros(p.Job.End), ID: span.ID})
		miss := entry{Phase: "i", Scope: "t", Category: "path_miss", Name: "path deadline missed", Track: span.Track, At: micros(p.Deadline), Args: span.Args}
		if i < maxExplained {
			miss.Args.Why = x.ExplainPath(p).lines()
		}
		x.add(miss)
	}
}
