package executor

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// Callback is one callback of an executor, for [Executor.NewPath] and [Reads].
// A [*Timer], [*Subscription], [*Service], [*Client] or [*Join] is one, as is
// whatever else embeds an [*Entity]. So is a [Named].
type Callback interface {
	// identity returns an entity, or else a name.
	identity() (*Entity, string)
}

// Named stands for every entity of that name, also for those created later. If
// there is none when a path takes effect, that is a [FaultNoCallback].
type Named string

func (n Named) identity() (*Entity, string) { return nil, string(n) }

func (j *Join) identity() (*Entity, string) {
	if j == nil {
		return nil, ""
	}
	return j.inputs[0], ""
}

func (e *Entity) identity() (*Entity, string) {
	if e != nil && e.join != nil {
		return e.join.identity()
	}
	return e, ""
}

// is reports whether e is what a result of identities stands for.
func (e *Entity) is(c Callback) bool {
	first, _ := e.identity()
	return c == first || c == Named(e.name)
}

// identities turns each callback into a Named or an *Entity of this executor, or says what is wrong.
func (ex *Executor) identities(callbacks ...Callback) (all []Callback, fault string) {
	for _, c := range callbacks {
		if c == nil {
			return nil, "a callback is nil"
		}
		switch e, name := c.identity(); {
		case e == nil && name == "":
			return nil, "a callback is nil, or its name is empty"
		case e == nil:
			all = append(all, Named(name))
		case e.ex != ex:
			return nil, fmt.Sprintf("the %s %q belongs to another executor", e.kind, e.name)
		default:
			all = append(all, e)
		}
	}
	return all, ""
}

// Reads declares that the callback uses what those callbacks have stored: the
// data of the latest run of each. A timer that steers by the last scan reads the
// scan's subscription. It changes no schedule, but lets a [Path] follow the data
// through your variables, which the executor cannot see.
//
// Leave out a read that feeds back: data that goes round only ever gets older.
func Reads(writers ...Callback) Option {
	return Option{name: "Reads", apply: func(c *config) { c.reads = append(c.reads, writers...) }}
}

// Reads returns what the entity has declared with [Reads]. Each is a [Named] or an [*Entity],
// which for a join is its first input.
func (e *Entity) Reads() []Callback { return slices.Clone(e.config.reads) }

// Path measures how long data takes from its sources to a callback that acts on
// it, as from a lidar to the brake.
//
// Each run of the last callback that data of a source has reached is a sample.
// Its latency runs from the earliest release among that data to the end of the
// run, just as in a simulated workload. Data passes to whatever a callback
// releases with its [Job], through joins, an [Offload] and [Reads]. It does not pass
// to an outside message, nor to a reply that comes after the caller's job.
//
// Any goroutine may call its methods, which neither block nor allocate.
type Path struct {
	ex       *Executor
	name     string
	from     []Callback
	to       Callback
	deadline time.Duration
	firstUse bool

	bell                   bell
	closed                 atomic.Bool
	samples, misses, worst lockfree.Solo

	tracer tracer // the worker's
}

// NewPath starts to measure a path, from the executor's next decision on. A
// sample that takes longer than the deadline is counted, and reported as a
// [FaultPathMiss]; 0 means no deadline. No two open paths share a name.
//
// The sources are as a rule roots. Where one runs as a child, its data dates
// from [Job.Sent].
//
// A path takes 8 bytes for each place in each queue, and a little time in each
// run of each callback. Measuring allocates nothing.
func (ex *Executor) NewPath(name string, from []Callback, to Callback, deadline time.Duration) (*Path, error) {
	return ex.newPath(name, from, to, deadline, false)
}

// NewFirstUsePath is [Executor.NewPath] for a requirement such as "brake within 20 ms of each scan".
// A run of the last callback is a sample only if its data is newer than that of every run before, so
// a fast loop that reads a slow sensor is not late for using a scan again. Nor is it once
// the sensor has died: watch for that apart.
func (ex *Executor) NewFirstUsePath(name string, from []Callback, to Callback, deadline time.Duration) (*Path, error) {
	return ex.newPath(name, from, to, deadline, true)
}

func (ex *Executor) newPath(name string, from []Callback, to Callback, deadline time.Duration, firstUse bool) (*Path, error) {
	if err := checkName("path", name); err != nil {
		return nil, err
	}
	ends, fault := ex.identities(append([]Callback{to}, from...)...)
	switch {
	case fault != "":
		return nil, invalid("path", name, fault)
	case len(from) == 0:
		return nil, invalid("path", name, "it starts nowhere: from is empty")
	case checkSpan(deadline, 0) != "":
		return nil, invalid("path", name, "the deadline "+checkSpan(deadline, 0))
	case ex.closed.Load():
		return nil, fmt.Errorf("path %q: %w", name, errExecutorClosed)
	}
	p := &Path{ex: ex, name: name, from: ends[1:], to: ends[0], deadline: deadline, firstUse: firstUse}
	p.tracer.init(p)
	if holder, _ := ex.paths.named.LoadOrStore(name, p); holder != p {
		return nil, invalid("path", name, "the executor has an open path of that name")
	}
	ex.ring(&p.bell)
	return p, nil
}

// Name returns the name given at creation.
func (p *Path) Name() string { return p.name }

// Ends returns the path's sources and its last callback, in the form of [Entity.Reads].
func (p *Path) Ends() (from []Callback, to Callback) { return slices.Clone(p.from), p.to }

// FirstUse reports whether it was made by [Executor.NewFirstUsePath].
func (p *Path) FirstUse() bool { return p.firstUse }

// Deadline returns the longest latency allowed, or 0 for any.
func (p *Path) Deadline() time.Duration { return p.deadline }

// PathStats are a path's counts since its creation.
type PathStats struct {
	Samples        uint64
	DeadlineMisses uint64
	Worst          time.Duration // the longest latency
}

// Stats returns the path's counts, also after it is closed.
func (p *Path) Stats() PathStats {
	return PathStats{DeadlineMisses: p.misses.Load(), Samples: p.samples.Load(), Worst: time.Duration(p.worst.Load())}
}

// Close ends the measuring from the executor's next decision on, and frees the
// name, for which it may allocate. Closing twice does nothing.
func (p *Path) Close() {
	if !p.closed.Swap(true) {
		p.ex.ring(&p.bell) // before a successor of the same name can ring
		p.ex.paths.named.CompareAndDelete(p.name, p)
	}
}

// PathObserver is an [Observer] that follows paths too.
type PathObserver interface {
	Observer
	// WatchPath is called once for each path, on the worker, before anything is
	// reported of it.
	WatchPath(*Path) PathHooks
}

// PathHooks are an observer's functions for one path, under the rules of [Hooks].
type PathHooks struct {
	// Ended follows each sample.
	Ended func(*PathEnd)
	// Closed is the last call. The end of the executor does not make it.
	Closed func()
}

// PathEnd describes one sample of a path. Its latency is Run.End-Origin.
type PathEnd struct {
	Path *Path
	// Run is that of the path's last callback.
	Run *CallbackRun
	// Origin is the earliest release among the data that the run got.
	Origin time.Duration
}

// Missed reports whether the latency is over the path's deadline.
func (e *PathEnd) Missed() bool { return e.Path.deadline > 0 && e.Run.End-e.Origin > e.Path.deadline }
