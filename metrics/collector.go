package metrics

import (
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
)

// Collector is the [prometheus.Collector] of one executor. Any goroutine may
// call its methods.
//
// Entities of one name share their series, which go when the last of them is
// closed. The end of the executor removes none, so a last scrape sees them all.
type Collector struct {
	ex       *executor.Executor
	recorder recorder
	detach   func()
	closed   atomic.Bool

	catalog  catalog
	executor executorMetrics
	root     rootMetrics
	callback callbackMetrics
	path     pathMetrics
}

// Option changes a default of [NewCollector].
type Option struct{ apply func(*recorder) }

// Buckets replaces the upper bounds of every histogram. They may come in any
// order, and with none a histogram has only its count and sum. The default is
// 1 µs to 10 s, in 20 steps a decade for roots and paths, and 10 for callbacks.
func Buckets(bounds ...time.Duration) Option {
	s := newScale(bounds)
	return Option{func(r *recorder) { r.rootScale, r.callbackScale = s, s }}
}

// NewCollector starts recording what ex does, from its next decision on. It may
// be called before or during the run, and allocates.
//
// Every series has the label executor, from [executor.Options.Name]. Executors
// that share a registry need different names: it refuses a second of one name
// with a [prometheus.AlreadyRegisteredError].
func NewCollector(ex *executor.Executor, options ...Option) *Collector {
	c := &Collector{ex: ex, catalog: catalog{owner: prometheus.Labels{"executor": ex.Name()}}}
	c.executor, c.root, c.callback = describeExecutor(&c.catalog), describeRoot(&c.catalog), describeCallback(&c.catalog)
	c.path = describePath(&c.catalog)
	c.recorder.rootScale, c.recorder.callbackScale = rootScale, callbackScale
	for _, o := range options {
		if o.apply != nil {
			o.apply(&c.recorder)
		}
	}
	c.detach = ex.Observe(&c.recorder)
	return c
}

// Close stops the recording and removes every series. It does not block. Only a
// program that goes on without the collector need call it.
func (c *Collector) Close() {
	c.closed.Store(true)
	c.detach()
}

// Describe implements [prometheus.Collector].
func (c *Collector) Describe(ch chan<- *prometheus.Desc) { c.catalog.send(ch) }

// Collect implements [prometheus.Collector]. It allocates, and never waits for the worker.
func (c *Collector) Collect(ch chan<- prometheus.Metric) {
	if c.closed.Load() {
		return
	}
	c.collectExecutor(ch)
	c.collectPaths(ch)
	for name, s := range c.recorder.series.All() {
		c.collectCallback(ch, name, s)
		if s.isRoot.Load() {
			c.collectRoot(ch, name, s)
		}
	}
}

func (c *Collector) collectExecutor(ch chan<- prometheus.Metric) {
	m, r, mode, totals := &c.executor, &c.recorder, c.ex.Mode(), c.ex.Totals()
	running := c.ex.Now() > 0
	select {
	case <-c.ex.Done():
		running = false
	default:
	}
	m.info.send(ch, 1, c.ex.Policy().String())
	m.running.send(ch, oneIf(running))
	m.realtime.send(ch, oneIf(mode.Realtime))
	m.pinned.send(ch, oneIf(mode.Realtime)) // the executor grants both or neither
	m.memoryLocked.send(ch, oneIf(mode.MemoryLocked))
	sendDegraded(ch, m.degraded, mode)
	m.busy.send(ch, seconds(time.Duration(r.busy.Load())))
	m.misses.send(ch, float64(r.misses.Load()))
	m.panics.send(ch, float64(r.panics.Load()))
	m.dropped.send(ch, float64(totals.Dropped))
	m.faultsLost.send(ch, float64(totals.FaultsLost))
}

func (c *Collector) collectRoot(ch chan<- prometheus.Metric, name string, s *series) {
	m := &c.root
	m.misses.send(ch, float64(s.misses.Load()), name) // before the jobs that it is mostly a part of
	m.jobs.send(ch, float64(m.response.send(ch, &s.response, name)), name)
	m.startDelay.send(ch, &s.startDelay, name)
	m.lostChildren.send(ch, float64(s.lostChildren.Load()), name)
	shortest, early := executor.NoDeadline, s.early.closed.Load()
	for _, e := range s.members.All() {
		early += e.early()
		if deadline := e.Settings().Deadline; deadline > 0 {
			shortest = min(shortest, deadline)
		}
	}
	m.early.send(ch, float64(s.early.atLeast(early)), name)
	if shortest != executor.NoDeadline {
		m.deadline.send(ch, seconds(shortest), name)
	}
}

func (c *Collector) collectCallback(ch chan<- prometheus.Metric, name string, s *series) {
	m := &c.callback
	m.execution.send(ch, &s.execution, name)
	m.waiting.send(ch, &s.waiting, name)
	if s.yields.Load() {
		m.stretch.send(ch, seconds(time.Duration(s.stretch.Load())), name)
	}
	if away := s.away.Load(); away != nil {
		m.away.send(ch, away, name)
	}
	m.panics.send(ch, float64(s.panics.Load()), name)
	m.overruns.send(ch, float64(s.overruns.Load()), name)
	for reason := executor.DropOverflow; int(reason) < len(s.dropped); reason++ {
		m.dropped.send(ch, float64(s.dropped[reason].Load()), name, reason.String())
	}
	starts, timeouts, backlog := s.starts.closed.Load(), s.timeouts.closed.Load(), uint64(0)
	for _, e := range s.members.All() {
		started, timedOut, waiting := e.counts()
		starts, timeouts, backlog = starts+started, timeouts+timedOut, backlog+waiting
	}
	m.starts.send(ch, float64(s.starts.atLeast(starts)), name)
	m.backlog.send(ch, float64(backlog), name)
	if s.hasClient.Load() {
		m.timeouts.send(ch, float64(s.timeouts.atLeast(timeouts)), name)
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
