package metrics

import "github.com/prometheus/client_golang/prometheus"

// metric describes a counter or a gauge.
type metric struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

func (m metric) send(ch chan<- prometheus.Metric, value float64, labels ...string) {
	sample, err := prometheus.NewConstMetric(m.desc, m.kind, value, labels...)
	if err != nil {
		sample = prometheus.NewInvalidMetric(m.desc, err)
	}
	ch <- sample
}

// timing describes a histogram and the gauge of its worst case.
type timing struct {
	desc *prometheus.Desc
	max  metric
}

// send returns the histogram's count.
func (t timing) send(ch chan<- prometheus.Metric, h *histogram, name string) uint64 {
	s := h.snapshot(t.desc, name)
	count := s.count()
	ch <- s
	t.max.send(ch, float64(h.max.Load())/1e9, name)
	return count
}

// catalog makes the descriptions of one collector. Its constant label is what
// lets several collectors share a registry.
type catalog struct {
	owner prometheus.Labels
	all   []*prometheus.Desc
}

func (c *catalog) describe(name, help string, labels []string) *prometheus.Desc {
	desc := prometheus.NewDesc("takt_"+name, help, labels, c.owner)
	c.all = append(c.all, desc)
	return desc
}

func (c *catalog) counter(name, help string, labels ...string) metric {
	return metric{c.describe(name+"_total", help, labels), prometheus.CounterValue}
}

func (c *catalog) gauge(name, help string, labels ...string) metric {
	return metric{c.describe(name, help, labels), prometheus.GaugeValue}
}

func (c *catalog) timing(name, what, label string) timing {
	return timing{
		c.describe(name+"_seconds", "Time "+what+".", []string{label}),
		c.gauge(name+"_max_seconds", "Longest time so far "+what+".", label),
	}
}

func (c *catalog) send(ch chan<- *prometheus.Desc) {
	for _, desc := range c.all {
		ch <- desc
	}
}

type executorMetrics struct {
	info, running, realtime, pinned, memoryLocked metric
	busy, misses, dropped, panics, faultsLost     metric
	degraded                                      metric
}

func describeExecutor(c *catalog) executorMetrics {
	return executorMetrics{
		info:         c.gauge("executor_info", "Always 1; the label gives the scheduling policy.", "policy"),
		running:      c.gauge("executor_running", "1 from the executor's start until it is closed."),
		realtime:     c.gauge("executor_realtime", "1 while the worker runs under SCHED_FIFO."),
		pinned:       c.gauge("executor_pinned", "1 while the worker is pinned to a core of its own."),
		memoryLocked: c.gauge("executor_memory_locked", "1 while the process's memory cannot be paged out."),
		degraded:     describeDegraded(c),
		busy:         c.counter("executor_busy_seconds", "Time spent in callbacks that have ended."),
		misses:       c.counter("executor_deadline_misses", "Deadline misses, those of closed roots included."),
		dropped:      c.counter("executor_dropped", "Releases, messages and requests that never ran, those of closed callbacks included."),
		panics:       c.counter("executor_panics", "Callback runs that panicked, those of closed callbacks included."),
		faultsLost:   c.counter("executor_faults_lost", "Faults that the fault hook was too slow to be told of."),
	}
}

type rootMetrics struct {
	response, startDelay                        timing
	jobs, misses, lostChildren, deadline, early metric
}

func describeRoot(c *catalog) rootMetrics {
	const root = "root"
	return rootMetrics{
		response:     c.timing("root_response_time", "from a job's nominal release to the end of its last callback", root),
		startDelay:   c.timing("root_start_delay", "from a job's nominal release to the start of its first callback", root),
		jobs:         c.counter("root_jobs", "Jobs that have ended.", root),
		misses:       c.counter("root_deadline_misses", "Jobs that ended after their deadline, and releases that overflowed after theirs.", root),
		lostChildren: c.counter("root_dropped_messages", "Messages and requests that the root's jobs sent and that never ran.", root),
		early:        c.counter("root_early_messages", "Messages that came sooner than the declared bunching allows.", root),
		deadline:     c.gauge("root_deadline_seconds", "The relative deadline, if the root declares one.", root),
	}
}

type callbackMetrics struct {
	stretch                                              metric
	execution, waiting, away                             timing
	starts, backlog, dropped, panics, overruns, timeouts metric
}

func describeCallback(c *catalog) callbackMetrics {
	const callback = "callback"
	return callbackMetrics{
		execution: c.timing("callback_execution_time", "from a callback's start to its end, without the jobs that ran within its yields", callback),
		stretch:   c.gauge("callback_stretch_max_seconds", "Longest time so far that a callback which yields has gone without.", callback),
		away:      c.timing("offload_time", "from a request to an Offload until its result is released", callback),
		waiting:   c.timing("callback_waiting_time", "from a callback's release to its start", callback),
		starts:    c.counter("callback_starts", "Runs that have started, one that is under way included.", callback),
		backlog:   c.gauge("callback_backlog", "Releases, messages or requests that wait; for a client, pending calls.", callback),
		dropped:   c.counter("callback_dropped", "Releases, messages, requests or replies that never ran.", callback, "reason"),
		panics:    c.counter("callback_panics", "Runs that panicked.", callback),
		overruns:  c.counter("callback_overruns", "Runs that took longer than the callback's budget.", callback),
		timeouts:  c.counter("callback_timeouts", "A client's calls that got no answer in time.", callback),
	}
}
