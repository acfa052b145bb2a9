package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

const maxEvents = 1 << 24

// Options configure a [Recorder]. The zero value keeps 16,384 events and writes no file.
type Options struct {
	// Events is how many of the newest events are kept, at least. Each run, job,
	// drop and late path is one, and takes 112 bytes. Default 16,384, at most 16,777,216.
	Events int
	// Misses turns on saving the moments around the deadline misses of jobs and paths.
	Misses *MissOptions
}

// Source is what a recorder follows: an [*executor.Executor], or a model of
// another executor that reports to the same observers.
type Source interface {
	Name() string
	Policy() executor.Policy
	Now() time.Duration
	Observe(executor.Observer) (remove func())
}

// Recorder records one executor. Any goroutine may call its methods. They
// block and allocate, so callbacks should not, except [Recorder.Stats].
type Recorder struct {
	ex                 Source
	ring               ring
	began              atomic.Int64 // when the worker took the recorder on; negative before
	misses, pathMisses atomic.Uint64
	saver              *saver // nil without Options.Misses
	reading            sync.Mutex
	close              func() error
}

// NewRecorder starts to record ex, before or during its run. It takes all the memory
// that recording needs.
func NewRecorder(ex Source, options Options) (*Recorder, error) {
	if options.Events < 0 || options.Events > maxEvents {
		return nil, fmt.Errorf("trace: %w: Events is %d, and must be between 0 and %d", executor.ErrInvalid, options.Events, maxEvents)
	}
	r := &Recorder{ex: ex}
	if options.Misses != nil {
		var err error
		if r.saver, err = newSaver(r, *options.Misses); err != nil {
			return nil, fmt.Errorf("trace: %w", err)
		}
	}
	r.ring.init(cmp.Or(options.Events, 1<<14))
	if ex.Now() > 0 {
		r.began.Store(-1)
	}
	remove := ex.Observe(&watcher{r, executor.Hooks{Ran: r.ran, Suspended: r.ran, JobEnded: r.jobEnded, Dropped: r.dropped}})
	stopSaving := func() error { return nil }
	if r.saver != nil {
		stopSaving = r.saver.start()
	}
	r.close = sync.OnceValue(func() error {
		remove()
		return stopSaving()
	})
	return r, nil
}

// watcher gives every entity the same hooks, so the recorder keeps nothing for each.
type watcher struct {
	r     *Recorder
	hooks executor.Hooks
}

func (w *watcher) Watch(e *executor.Entity) executor.Hooks {
	w.r.began.CompareAndSwap(-1, int64(w.r.ex.Now()))
	hooks := w.hooks
	if e.Settings().Offload {
		hooks.Ran = w.r.gotResult
	}
	return hooks
}

func (r *Recorder) gotResult(run *executor.CallbackRun) {
	r.ran(run)
	r.ring.next().setOffload(run)
	r.ring.commit()
}

func (r *Recorder) ran(run *executor.CallbackRun) {
	r.ring.next().setRun(run)
	r.ring.commit()
}

func (r *Recorder) dropped(d *executor.Drop) {
	r.ring.next().setDrop(d)
	r.ring.commit()
	if d.Missed == 0 {
		return
	}
	if r.misses.Add(d.Missed); r.saver != nil { // it explains the deadline's length before the drop
		var late event
		late.setJob(&executor.JobEnd{Root: d.Root, Release: max(0, d.At-d.Root.Settings().Deadline), Deadline: d.At, End: d.At, Key: d.Key})
		r.saver.missed(&late)
	}
}

func (r *Recorder) jobEnded(j *executor.JobEnd) {
	e := r.ring.next()
	e.setJob(j)
	r.ring.commit()
	if j.Missed() {
		r.misses.Add(1)
		if r.saver != nil {
			r.saver.missed(e)
		}
	}
}

// Snapshot copies what the recorder holds, also after the run or Close.
func (r *Recorder) Snapshot() *Trace {
	events, first := r.read(0)
	return r.assemble(events, first, 0, math.MaxInt64)
}

func (r *Recorder) read(from uint64) (events []event, first uint64) {
	r.reading.Lock()
	defer r.reading.Unlock()
	return r.ring.read(from)
}

// assemble makes a trace of the events that touch the time between from and
// to. first is the number of events[0]. It overwrites events.
func (r *Recorder) assemble(events []event, first uint64, from, to time.Duration) *Trace {
	t := &Trace{Executor: r.ex.Name(), Policy: r.ex.Policy(), Since: max(from, time.Duration(r.began.Load()))}
	switch {
	case first > 0 && len(events) == 0:
		t.Since, t.Lost = r.ex.Now(), first
	case first > 0 && events[0].earliest() >= from:
		t.Since, t.Lost = events[0].earliest(), first
	}
	events = slices.DeleteFunc(events, func(e event) bool { return e.End < from || e.earliest() > to })
	var counts [pathEvent + 1]int // growing by append would take several times the memory
	for i := range events {
		counts[events[i].kind]++
	}
	t.Runs, t.Jobs, t.Drops = slices.Grow(t.Runs, counts[ranEvent]), slices.Grow(t.Jobs, counts[jobEvent]), slices.Grow(t.Drops, counts[dropEvent])
	for i := range events {
		switch e := &events[i]; e.kind {
		case ranEvent:
			t.Runs = append(t.Runs, e.Run)
		case jobEvent:
			t.Jobs = append(t.Jobs, e.job())
		case offloadEvent:
			t.Offloads = append(t.Offloads, e.offload())
		case pathEvent:
			t.LatePaths = append(t.LatePaths, e.latePath())
		default:
			t.Drops = append(t.Drops, e.drop())
		}
	}
	return t
}

// Stats are a recorder's counts.
type Stats struct {
	Events     uint64 // recorded, whether or not they are still kept
	Misses     uint64 // jobs seen to miss their deadline
	Saved      uint64 // files written for misses of either kind; one file can show several
	PathMisses uint64 // samples of paths seen to miss their deadline
}

// Stats returns the recorder's counts. It neither blocks nor allocates.
func (r *Recorder) Stats() Stats {
	s := Stats{Events: r.ring.written.Load(), Misses: r.misses.Load(), PathMisses: r.pathMisses.Load()}
	if r.saver != nil {
		s.Saved = r.saver.saved.Load()
	}
	return s
}

// Close stops recording, from the executor's next decision on, and waits until
// a miss that is being saved is on disk. It returns the first failure to save
// one, other than [ErrFull]. Do not call it from [MissOptions.OnSave].
func (r *Recorder) Close() error { return r.close() }
