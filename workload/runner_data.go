package workload

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// This file follows data along the paths.
//
// A source is the set of roots that one or more paths start from. Each message
// and each store carries an origin for each source: the earliest release of one
// of those roots whose data has reached it.

// The origins that are no release. Merging data takes the least.
const (
	// noOrigin is that of data that no root of the source has reached.
	noOrigin time.Duration = math.MaxInt64
	// unwritten is that of a store before its callback's first run.
	unwritten = noOrigin - 1
)

// pathEnd measures a path at its last callback.
type pathEnd struct {
	*PathResult
	source   int
	firstUse bool
	newest   time.Duration // the latest origin so far
	// starting is the last time at which the path ended with no data, as a store was still unwritten.
	starting time.Duration
}

// planPaths gives the tasks their sources, ends and stores.
func (r *Runner) planPaths(paths []Path, byName map[string]*task) {
	sources := map[string]int{}
	for _, p := range paths {
		key := fmt.Sprintf("%q", slices.Sorted(slices.Values(p.From)))
		source, known := sources[key]
		if !known {
			source = len(sources)
			sources[key] = source
			for _, name := range p.From {
				byName[name].sources = append(byName[name].sources, source)
			}
		}
		result := &PathResult{Name: p.Name, Deadline: p.Deadline}
		r.result.Paths = append(r.result.Paths, result)
		byName[p.To].ends = append(byName[p.To].ends, &pathEnd{result, source, p.FirstUse, -1, -1})
	}
	r.origins = make([]time.Duration, len(sources))
	for _, t := range r.tasks {
		for _, name := range t.Reads {
			writer := byName[name]
			if writer.store == nil {
				writer.store = slices.Repeat([]time.Duration{unwritten}, len(sources))
			}
			t.reads, r.stores = append(t.reads, writer.store), true
		}
	}
}

// originate sets the running callback's origins to those of a root's release.
func (r *Runner) originate(t *task, release time.Duration) {
	r.forgetOrigins()
	for _, source := range t.sources {
		r.origins[source] = release
	}
}

func (r *Runner) forgetOrigins() {
	for i := range r.origins {
		r.origins[i] = noOrigin
	}
}

// mergeOrigins adds other data to the running callback's.
func (r *Runner) mergeOrigins(origins []time.Duration) {
	for i, origin := range origins {
		r.origins[i] = min(r.origins[i], origin)
	}
}

// readData begins a run.
func (r *Runner) readData(t *task) {
	for _, store := range t.reads {
		r.mergeOrigins(store)
	}
}

// passData ends a run: it writes the store, and measures the paths that end here.
func (r *Runner) passData(t *task) {
	copy(t.store, r.origins)
	if len(t.ends) == 0 || r.cut {
		return
	}
	now := r.ex.Now()
	// Once the releases have stopped, nothing renews a store or brings a reaction.
	stopped := r.options.Duration < now
	if stopped && r.stores {
		return
	}
	for _, end := range t.ends {
		end.measure(r.origins[end.source], now, stopped)
	}
}

func (e *pathEnd) measure(origin, now time.Duration, stopped bool) {
	switch origin {
	case noOrigin:
		return
	case unwritten:
		e.starting = now
		return
	}
	if e.firstUse && origin <= e.newest {
		return
	}
	if e.Latency.Count() == 0 || now-origin > e.Latency.Max() {
		e.MaxAt = now
	}
	if e.Latency.add(now - origin); e.Deadline > 0 && now-origin > e.Deadline {
		e.DeadlineMisses++
	}
	if origin > e.newest && e.newest > e.starting && !stopped { // the first sign of what happened just after e.newest
		e.Reaction.add(now - e.newest)
	}
	e.newest = max(e.newest, origin)
}
