package executor

import (
	"fmt"
	"slices"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// This file follows data along paths, on the worker.
//
// For each path, every waiting child, held join input and store has an origin:
// the earliest release of a source whose data has reached it. A run merges the
// origins of all that it gets, and gives the result to all that it releases.
//
// An executor without paths pays nothing for this. So origins are no part of
// events. A path wraps each entity's body instead, hears of a run's end as an
// observer, and shares the branch in releaseChild that FIFO needs anyway.

// noOrigin is the origin of data that no source of a path has reached.
const noOrigin = NoDeadline

// origin is what a path knows of the running callback's data.
type origin struct {
	message time.Duration // of what the run was given
	read    time.Duration // of the stores that it reads
	unused  bool          // the run has not acted on a message, and so is no sample and renews no store
}

// merged returns the origin of what the run passes on.
func (o *origin) merged() time.Duration {
	if o.unused {
		return noOrigin
	}
	return min(o.message, o.read)
}

// pathTable is an executor's paths.
type pathTable struct {
	named lockfree.Map[string, *Path]

	// Owned by the worker.
	open   []*tracer
	stamps bool // a child needs stamp
}

// stamp gives a new child what only some executors need.
func (e *Entity) stamp(slot int32) {
	if !e.ex.w.inherits {
		e.events[slot].Since = e.ex.Now()
	}
	if t, ok := e.body.(*traced); ok {
		for _, l := range t.lanes {
			l.waiting[slot] = l.tracer.origin.merged()
		}
	}
}

// traced is the body of an entity while there are paths.
type traced struct {
	body
	entity *Entity
	lanes  []*lane
}

// lane is what one path knows of one entity.
type lane struct {
	tracer        *tracer
	isSource      bool
	waiting       []time.Duration // by slot
	held          time.Duration   // of a join's input
	reads, writes []*time.Duration
}

func (t *traced) run(job *Job, slot int32) {
	e := t.entity
	for _, l := range t.lanes {
		o := origin{message: noOrigin, read: noOrigin}
		if e.ex.w.run.Parent != nil || e.config.Offload {
			o.message, l.waiting[slot] = l.waiting[slot], noOrigin
		}
		if l.isSource {
			o.message = min(o.message, job.Sent)
		}
		if e.join != nil {
			o.message, o.unused = l.arrive(e, job, o.message)
		}
		for _, store := range l.reads {
			o.read = min(o.read, *store)
		}
		l.tracer.origin = o
	}
	t.body.run(job, slot)
	for _, l := range t.lanes {
		for i := 0; i < len(l.writes) && !l.tracer.origin.unused; i++ {
			*l.writes[i] = l.tracer.origin.merged()
		}
	}
}

// arrive foresees what the join will do with the message that its input e is
// about to get. If that completes the set, it returns the origin of the set.
func (l *lane) arrive(e *Entity, job *Job, origin time.Duration) (_ time.Duration, unused bool) {
	if job.beforeJump() {
		return noOrigin, true
	}
	l.held = origin
	if j := e.join; j.missing > 1 || j.holding[slices.Index(j.inputs, e)] {
		return noOrigin, true
	}
	for _, input := range e.join.inputs {
		if other := l.tracer.laneOf(input); other != nil {
			origin = min(origin, other.held)
		}
	}
	return origin, false
}

// tracer is the worker's side of a path.
type tracer struct {
	path    *Path
	watcher attachment    // of itself, to be told of every entity
	taken   bool          // it is in pathTable.open
	origin  origin        // of the running callback
	newest  time.Duration // the latest origin among the samples
	stores  map[Callback]*time.Duration
	hooks   []attachedPathHooks
	end     PathEnd // kept here to stay off the heap
}

type attachedPathHooks struct {
	PathHooks
	owner *attachment
}

func (t *tracer) init(p *Path) {
	t.path, t.stores = p, map[Callback]*time.Duration{}
	t.newest = -1
	t.watcher.w, t.watcher.observer = &p.ex.w, t
	p.bell.Value = t
}

// sync answers the path's bell.
func (t *tracer) sync() {
	ex := t.path.ex
	switch closed := t.path.closed.Load(); {
	case ex.w.closing:
	case closed && t.taken:
		t.withdraw()
	case closed:
	case t.taken:
		t.checkNames()
	default:
		t.taken, ex.paths.open = true, append(ex.paths.open, t)
		t.watcher.sync()
		for _, a := range ex.w.observers {
			a.watchPath(t)
		}
		ex.ring(&t.path.bell) // again, after the entities that were created meanwhile
	}
	ex.paths.stamps = !ex.w.inherits || len(ex.paths.open) > 0
}

func (t *tracer) withdraw() {
	ex := t.path.ex
	t.taken, ex.paths.open = false, slices.DeleteFunc(ex.paths.open, func(other *tracer) bool { return other == t })
	t.watcher.removed.Store(true)
	t.watcher.sync()
	for _, e := range ex.w.entities {
		if body, ok := e.body.(*traced); ok {
			if body.lanes = slices.DeleteFunc(body.lanes, func(l *lane) bool { return l.tracer == t }); len(body.lanes) == 0 {
				e.body = body.body
			}
		}
	}
	for _, h := range t.hooks {
		if h.Closed != nil && !ex.w.dismissed {
			h.Closed()
		}
	}
	t.hooks = nil
}

// checkNames reports each name that stands for nothing, as a misspelt one does.
func (t *tracer) checkNames() {
	p := t.path
	wanted := append([]Callback{p.to}, p.from...)
	for _, e := range p.ex.w.entities {
		wanted = append(wanted, e.config.reads...)
	}
	for i, s := range wanted {
		if name, named := s.(Named); named && slices.Index(wanted, s) == i && !slices.ContainsFunc(p.ex.w.entities, func(e *Entity) bool { return e.is(s) }) {
			p.ex.faults.report(Fault{Kind: FaultNoCallback, Path: p, At: p.ex.Now(), Err: fmt.Errorf("path %q: no callback is named %q", p.name, string(name))})
		}
	}
}

// Watch gives the entity a lane.
func (t *tracer) Watch(e *Entity) Hooks {
	l := &lane{tracer: t, isSource: slices.ContainsFunc(t.path.from, e.is), held: noOrigin}
	if e.kind != KindTimer && e.kind != KindOneShot { // which are never children
		l.waiting = slices.Repeat([]time.Duration{noOrigin}, e.config.Depth)
	}
	for _, writer := range e.config.reads {
		l.reads = append(l.reads, t.storeOf(writer))
	}
	for writer, store := range t.stores {
		if e.is(writer) {
			l.writes = append(l.writes, store)
		}
	}
	body, ok := e.body.(*traced)
	if !ok {
		body = &traced{body: e.body, entity: e}
		e.body = body
	}
	body.lanes = append(body.lanes, l)
	if e.is(t.path.to) {
		return Hooks{Ran: t.ended}
	}
	return Hooks{}
}

// storeOf returns where a writer leaves its origin. A new store is given to
// those of the writer's entities that have a lane already.
func (t *tracer) storeOf(writer Callback) *time.Duration {
	if t.stores[writer] == nil {
		t.stores[writer] = new(noOrigin)
		for _, e := range t.path.ex.w.entities {
			if l := t.laneOf(e); l != nil && e.is(writer) {
				l.writes = append(l.writes, t.stores[writer])
			}
		}
	}
	return t.stores[writer]
}

// laneOf returns nil for an entity that the path has not been told of.
func (t *tracer) laneOf(e *Entity) *lane {
	if body, ok := e.body.(*traced); ok {
		for _, l := range body.lanes {
			if l.tracer == t {
				return l
			}
		}
	}
	return nil
}

// ended follows each run of the path's last callback.
func (t *tracer) ended(run *CallbackRun) {
	origin := t.origin.merged()
	if origin == noOrigin || run.Panicked || t.path.firstUse && origin <= t.newest {
		return
	}
	t.newest = origin
	p, latency := t.path, run.End-origin
	t.end = PathEnd{Path: p, Run: run, Origin: origin}
	if uint64(latency) > p.worst.Load() {
		p.worst.Store(uint64(latency))
	}
	p.samples.Add(1)
	if t.end.Missed() {
		p.misses.Add(1)
		p.ex.faults.report(Fault{Kind: FaultPathMiss, Path: p, Entity: run.Callback, Root: run.Job.Root, Number: run.Job.Number, At: run.End, Took: latency})
	}
	for i := range t.hooks {
		if ended := t.hooks[i].Ended; ended != nil {
			ended(&t.end)
		}
	}
}

func (a *attachment) watchPath(t *tracer) {
	if o, ok := a.observer.(PathObserver); ok {
		t.hooks = append(t.hooks, attachedPathHooks{o.WatchPath(t.path), a})
	}
}
