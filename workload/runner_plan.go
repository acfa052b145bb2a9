package workload

import (
	"cmp"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
)

// task is a callback as a Runner needs it.
type task struct {
	Callback
	index    int
	field    string // its name in CSV
	releases uint64 // of a root, in the whole run
	calls    []taskCall
	results  []*task    // those that come after it
	paced    *pacedRoot // nil unless a pacer releases it
	isReply  bool
	worked   uint64 // its runs so far, without those in which a join only stored

	sources []int             // those that it is a root of
	ends    []*pathEnd        // the paths that end here
	store   []time.Duration   // the origins of its latest run, if another reads them
	held    []time.Duration   // its origins, while it yields
	reads   [][]time.Duration // the stores that it reads

	counts   *CallbackResult
	root     *RootResult        // nil for a subscriber
	entities []*executor.Entity // one, or one for each topic subscribed
	join     *executor.Join
}

type taskCall struct{ service, reply *task }

// releaseEvery is the time between a root's releases, and 0 for a subscriber.
func (t *task) releaseEvery() time.Duration { return cmp.Or(t.Period, t.MinInterarrival) }

// plan makes the tasks and an empty result.
func (r *Runner) plan(w *Workload) {
	o := r.options
	r.result = &Result{Policy: o.Policy, Simulated: o.Simulate, Duration: o.Duration, Paths: []*PathResult{}}
	if o.Duration == Forever {
		r.result.Duration = 0
	}
	byName := make(map[string]*task, len(w.Callbacks))
	for _, c := range w.Callbacks {
		t := &task{Callback: c, index: len(r.tasks), field: csvField(c.Name), counts: &CallbackResult{Name: c.Name}}
		t.Depth = cmp.Or(c.Depth, usualDepth)
		t.Subscribes, t.Publishes = slices.Clone(c.Subscribes), slices.Clone(c.Publishes)
		t.RunTimes, t.Delays, t.Pauses = slices.Clone(c.RunTimes), slices.Clone(c.Delays), slices.Clone(c.Pauses)
		if every := t.releaseEvery(); every > 0 {
			t.root = &RootResult{Name: c.Name, Deadline: cmp.Or(c.Deadline, every)}
			r.result.Roots = append(r.result.Roots, t.root)
			if c.Phase < o.Duration {
				t.releases = uint64((o.Duration-c.Phase-1)/every) + 1
			}
		}
		byName[c.Name] = t
		r.tasks = append(r.tasks, t)
		r.result.Callbacks = append(r.result.Callbacks, t.counts)
	}
	for _, t := range r.tasks {
		if asker := byName[t.After]; asker != nil {
			asker.results = append(asker.results, t)
		}
		for _, call := range t.Calls {
			if t.calls = append(t.calls, taskCall{byName[call.Service], byName[call.Reply]}); call.Reply != "" {
				byName[call.Reply].isReply = true
			}
		}
	}
	r.planPaths(w.Paths, byName)
	r.trimDepths(w)
	if !o.Simulate {
		r.stockDistributions()
	}
}

// stockDistributions sets memory aside for times that span a factor of 65,536
// in every distribution, up to 16 MiB in all.
func (r *Runner) stockDistributions() {
	const pagesEach, mostPages = 16, 4096
	stock := newPageStock(min(mostPages, pagesEach*2*(len(r.result.Roots)+len(r.result.Paths))))
	for _, root := range r.result.Roots {
		root.Response.stock, root.StartDelay.stock = stock, stock
	}
	for _, p := range r.result.Paths {
		p.Latency.stock, p.Reaction.stock = stock, stock
	}
}

// taskOf returns nil for an entity that is not the workload's.
func (r *Runner) taskOf(e *executor.Entity) *task {
	if i := e.ID() - 1; i < uint64(len(r.owners)) {
		return r.owners[i]
	}
	return nil
}
