package workload

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// These bound a capture's memory, whatever the program creates.
const (
	capturedCallbacks = 4096
	capturedEdges     = 32_768
)

// learner is the side of a capture that runs on the worker. Only the worker
// writes to it. What a snapshot reads is atomic or immutable, and only ever
// moves towards the worse case, so a snapshot needs no consistent cut.
type learner struct {
	ex  *executor.Executor
	edf bool

	seen            lockfree.List[*seenCallback]
	lastEnd         atomic.Int64 // negative until something has run
	unrecorded      atomic.Uint64
	realtime        atomic.Bool
	paths           lockfree.List[*seenPath]
	unrecordedPaths atomic.Uint64
	wakeups         wakeups
	longestWait     atomic.Int64 // of any root, from its release to its end

	// Owned by the worker.
	firstRun uint64
	stopped  bool
	edges    int
	skips    skips
	byEntity map[uint64]*seenCallback
	fusions  map[string]*seenFusion
	vacant   map[likeness][]*seenCallback
}

// likeness is what an entity must share with a closed one to take its place.
type likeness struct {
	kind        executor.Kind
	name, topic string
	depth, rank int
	builtIn     bool
}

// seenCallback is the record of one entity, and of the like ones that follow it
// once it has closed. Like one-shots share a record even while open together:
// programs make one for each event.
type seenCallback struct {
	likeness
	index    int
	declared executor.Settings // by the first entity
	join     *executor.Join    // of the first entity; may be nil
	sender   atomic.Pointer[sender]

	entities, closed              atomic.Int64
	runs, lost                    atomic.Uint64
	longest                       atomic.Int64
	stretch                       atomic.Int64 // the longest
	yields                        atomic.Bool
	mostUrgentRun, leastUrgentRun atomic.Int64               // as mostUrgent, but of all its runs
	requests                      requests                   // of an Offload
	parents                       lockfree.List[*seenEdge]   // for a client, its callers
	fusion                        atomic.Pointer[seenFusion] // nil unless it holds messages for later runs
	skew                          atomic.Int64               // the longest seen, of a join's input that declares one
	longestStore                  atomic.Int64               // of its runs that only did that
	reads                         lockfree.List[reference]

	// Of a client, once a reply has come within its caller's job.
	service atomic.Pointer[seenCallback]
	relayed atomic.Bool // one came from another callback than the service

	// Of its runs as a root. Urgency is the job's key, less the release under EDF.
	period, deadline        atomic.Int64 // the shortest declared, or 0
	mostUrgent, leastUrgent atomic.Int64
	arrivals                arrivals

	// Owned by the worker.
	edgeFrom    map[*seenCallback]*seenEdge
	lastRelease time.Duration // of a join's input
	lastClosed  uint64        // the ID of an entity whose children may still wait
}

func newLearner(ex *executor.Executor) *learner {
	l := &learner{
		ex: ex, edf: ex.Policy().String() == executor.EDF.String(),
		byEntity: map[uint64]*seenCallback{}, vacant: map[likeness][]*seenCallback{}, fusions: map[string]*seenFusion{},
	}
	l.lastEnd.Store(-1)
	return l
}

// Watch implements executor.Observer.
func (l *learner) Watch(e *executor.Entity) executor.Hooks {
	if len(l.byEntity) == 0 {
		l.wakeups.since = l.ex.Now()
	}
	c := l.recordFor(e)
	if c == nil {
		return executor.Hooks{JobEnded: l.jobEnded, Suspended: l.worked, Ran: func(run *executor.CallbackRun) {
			l.follow(run)
			l.unrecorded.Add(1)
		}}
	}
	c.entities.Add(1)
	c.declare(e.Settings())
	l.byEntity[e.ID()] = c
	for _, writer := range l.references(e.Reads()...) {
		if !slices.Contains(c.reads.Items(), writer) {
			c.reads.Add(writer)
		}
	}
	return executor.Hooks{
		Ran: func(run *executor.CallbackRun) {
			if l.over(run) {
				return
			}
			if c.declared.Skew > 0 && e.Join() != nil {
				l.joined(c, run)
			}
			if run.Kept {
				l.kept(c, run)
			}
			if l.follow(run) {
				l.ran(c, run, e.Join() == nil && !run.Kept || run.Fused)
			}
		},
		Suspended: func(run *executor.CallbackRun) {
			if !l.stopped {
				l.worked(run)
			}
		},
		JobEnded: l.jobEnded,
		Dropped: func(drop *executor.Drop) {
			// A periodic timer's lost releases hide nothing: its period is known.
			if c.kind != executor.KindTimer && (drop.Reason == executor.DropOverflow || drop.Reason == executor.DropRunaway) {
				c.lost.Add(drop.Count)
			}
		},
		Closed: func() {
			c.closed.Add(1)
			delete(l.byEntity, c.lastClosed)
			c.lastClosed = e.ID()
			if c.kind != executor.KindOneShot {
				l.vacant[c.likeness] = append(l.vacant[c.likeness], c)
			}
		},
	}
}

// recordFor returns nil once there are too many records.
func (l *learner) recordFor(e *executor.Entity) *seenCallback {
	declared := e.Settings()
	like := likeness{e.Kind(), e.Name(), e.Topic(), declared.Depth, declared.Rank, declared.Housekeeping}
	if vacant := l.vacant[like]; len(vacant) > 0 {
		if like.kind != executor.KindOneShot {
			l.vacant[like] = vacant[:len(vacant)-1]
		}
		return vacant[len(vacant)-1]
	}
	index := len(l.seen.Items())
	if index == capturedCallbacks {
		return nil
	}
	c := &seenCallback{likeness: like, index: index, join: e.Join(), declared: declared, edgeFrom: map[*seenCallback]*seenEdge{}}
	c.sender.Store(&sender{tallies: map[*seenCallback]*tally{}})
	if c.join != nil {
		if first := l.byEntity[c.join.Inputs()[0].ID()]; first != nil {
			c.sender.Store(first.sender.Load())
		}
	}
	l.skips.unsettled = slices.Grow(l.skips.unsettled, index+1)
	c.mostUrgent.Store(math.MaxInt64)
	c.leastUrgent.Store(math.MinInt64)
	c.mostUrgentRun.Store(math.MaxInt64)
	c.leastUrgentRun.Store(math.MinInt64)
	if like.kind == executor.KindOneShot {
		l.vacant[like] = []*seenCallback{c}
	}
	l.seen.Add(c)
	return c
}

func (c *seenCallback) declare(s executor.Settings) {
	keepShortest(&c.period, s.Period)
	keepShortest(&c.deadline, s.Deadline)
}

// over reports whether a run belongs to the stop, which is no part of the workload. The one
// that was under way when it began still counts, unless it is a hook.
func (l *learner) over(run *executor.CallbackRun) bool {
	was := l.stopped
	l.stopped = l.ex.Stopping()
	return was || l.stopped && run.Job.Root.Settings().Housekeeping
}

// worked is told of every part of a run.
func (l *learner) worked(run *executor.CallbackRun) {
	if l.firstRun == 0 {
		l.firstRun = run.ID
		l.realtime.Store(l.ex.Mode().Realtime)
	}
	l.wakeups.add(run, l.ex.Policy().Inherits())
}

// follow is told of every run. It returns false if the job's root was not seen.
func (l *learner) follow(run *executor.CallbackRun) bool {
	if l.worked(run); run.Parent == nil && run.JobID >= l.firstRun {
		l.skips.openJobs++
		keepMost(&l.longestWait, int64(run.End-run.Job.Release))
	}
	return run.JobID >= l.firstRun
}

func (l *learner) jobEnded(job *executor.JobEnd) {
	if l.firstRun != 0 && job.ID >= l.firstRun && !l.stopped {
		l.skips.jobEnded()
	}
}

// ran records a run. That of a join's input has worked only if it completed the set.
func (l *learner) ran(c *seenCallback, run *executor.CallbackRun, worked bool) {
	if worked {
		l.skips.ran(c.sender.Load())
	}
	keepMost(&c.longest, int64(run.Took()))
	if keepMost(&c.stretch, int64(run.Stretch())); run.Yielded() && l.ex.Policy().Inherits() {
		c.yields.Store(true)
	}
	urgency := int64(run.Key)
	if l.edf && run.Key != eventsqueue.LeastUrgent {
		urgency -= int64(run.Job.Release)
	}
	keepLeast(&c.mostUrgentRun, urgency)
	keepMost(&c.leastUrgentRun, urgency)
	if c.declared.Offload {
		c.requests.add(l, run)
	}
	if run.Parent == nil {
		keepLeast(&c.mostUrgent, urgency)
		keepMost(&c.leastUrgent, urgency)
		c.declare(run.Callback.Settings())
		c.arrivals.add(run.Job.Release, time.Duration(c.period.Load()))
	} else if parent, parentRun := l.parentOf(c, run); parent == nil {
		l.unrecorded.Add(1)
	} else if edge := l.edge(parent, c, run.ID); edge != nil {
		edge.count(parentRun, run.Key)
	} else {
		l.unrecorded.Add(1)
	}
	c.runs.Add(1)
	l.lastEnd.Store(int64(run.End))
}

// parentOf returns the callback that a child is charged to, and its run: for a
// reply the caller, whoever answered. The record is nil if there is none.
func (l *learner) parentOf(c *seenCallback, run *executor.CallbackRun) (*seenCallback, uint64) {
	if c.kind != executor.KindClient {
		return l.byEntity[run.Parent.ID()], run.ParentID
	}
	call := run.Answers()
	if c.service.Load() == nil {
		c.service.Store(l.byEntity[call.Service])
	}
	if run.Parent.ID() != call.Service {
		c.relayed.Store(true)
	}
	if c.service.Load() == nil {
		return nil, 0
	}
	return l.byEntity[call.Caller], call.Run
}

// edge returns nil if there are too many edges.
func (l *learner) edge(parent, child *seenCallback, run uint64) *seenEdge {
	edge := child.edgeFrom[parent]
	if edge == nil && l.edges < capturedEdges {
		l.edges++
		edge = &seenEdge{parent: parent.index, firstRun: run, tally: parent.sender.Load().tallyOf(child), batches: make([]edgeBatch, 0, 4)}
		edge.most.Store(1)
		child.edgeFrom[parent] = edge
		child.parents.Add(edge)
	}
	return edge
}

// seenEdge records that runs of one callback have released another.
type seenEdge struct {
	parent   int          // its index
	firstRun uint64       // orders siblings
	most     atomic.Int64 // children of one run
	tally    *tally       // the worker's
	batches  []edgeBatch  // the worker's; more urgent towards the end
}

// edgeBatch counts the children of one run of the parent.
type edgeBatch struct {
	parentRun uint64
	key       eventsqueue.Key
	children  int64
}

// count adds a child to its batch. A batch can be interrupted, but only by a
// strictly more urgent job. So a child shows that all other batches of its own
// or a greater urgency are over, and that keeps the stack short.
func (e *seenEdge) count(parentRun uint64, key eventsqueue.Key) {
	const deepest = 1024 // only a user's policy gives ever more urgent keys
	n := len(e.batches)
	for n > 0 && e.batches[n-1].parentRun != parentRun && e.batches[n-1].key <= key {
		n--
	}
	if e.batches = e.batches[:n]; n == deepest {
		e.batches = slices.Delete(e.batches, 0, deepest/2)
	}
	if len(e.batches) == 0 || e.batches[len(e.batches)-1].parentRun != parentRun {
		e.batches = append(e.batches, edgeBatch{parentRun: parentRun, key: key})
	}
	batch := &e.batches[len(e.batches)-1]
	batch.children++
	keepMost(&e.most, batch.children)
	e.tally.total, e.tally.most = e.tally.total+1, max(e.tally.most, batch.children)
}

// The next three are for atomics with a single writer.

func keepMost(a *atomic.Int64, v int64) {
	if v > a.Load() {
		a.Store(v)
	}
}

func keepLeast(a *atomic.Int64, v int64) {
	if v < a.Load() {
		a.Store(v)
	}
}

// keepShortest takes 0 for none.
func keepShortest(a *atomic.Int64, d time.Duration) {
	if old := a.Load(); d > 0 && (old == 0 || int64(d) < old) {
		a.Store(int64(d))
	}
}
