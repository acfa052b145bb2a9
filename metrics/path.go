package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

type pathMetrics struct {
	latency          timing
	misses, deadline metric
}

func describePath(c *catalog) pathMetrics {
	const path = "path"
	return pathMetrics{
		latency:  c.timing("path_latency", "from the earliest release of a path's data to the end of its last callback", path),
		misses:   c.counter("path_deadline_misses", "Samples whose latency was over the path's deadline.", path),
		deadline: c.gauge("path_deadline_seconds", "The longest latency allowed, if the path declares one.", path),
	}
}

// pathSeries is what is known of an open path.
type pathSeries struct {
	path    *executor.Path
	latency histogram
	misses  lockfree.Solo
}

// WatchPath implements executor.PathObserver.
func (r *recorder) WatchPath(p *executor.Path) executor.PathHooks {
	s := &pathSeries{path: p}
	s.latency.init(r.rootScale)
	r.paths.LoadOrStore(p.Name(), s)
	return executor.PathHooks{
		Ended: func(end *executor.PathEnd) {
			s.latency.record(end.Run.End - end.Origin)
			if end.Missed() {
				s.misses.Add(1)
			}
		},
		Closed: func() { r.paths.CompareAndDelete(p.Name(), s) },
	}
}

func (c *Collector) collectPaths(ch chan<- prometheus.Metric) {
	m := &c.path
	for name, s := range c.recorder.paths.All() {
		m.misses.send(ch, float64(s.misses.Load()), name) // before the samples that it is a part of
		m.latency.send(ch, &s.latency, name)
		if deadline := s.path.Deadline(); deadline > 0 {
			m.deadline.send(ch, seconds(deadline), name)
		}
	}
}
