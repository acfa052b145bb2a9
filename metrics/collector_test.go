package metrics_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/traffic"
)

func TestTimesOfRootsAndCallbacks(t *testing.T) {
	r := newRig(t)
	scans := testtool.Must(executor.NewTopic[int](r.Executor, "scans"))
	testtool.Must(r.NewTimer("lidar", 10*ms, func(job executor.Job) {
		r.clock.Advance(ms)
		_ = scans.Publish(job, 0)
	}, executor.Limit(3)))
	testtool.Must(scans.Subscribe("log", r.takes(ms)))
	testtool.Must(scans.Subscribe("filter", r.takes(2*ms), executor.Budget(ms)))
	testtool.Must(r.NewTimer("map", 100*ms, func(executor.Job) { r.clock.Advance(13*ms + 1) }))
	// lidar 0-4, map 4-17, lidar 17-21 (late), lidar 21-25, and 1 ns more from map on.
	r.runFor(50 * ms)
	expect(t, r.registry, map[string]float64{
		"root_jobs_total lidar":                         3,
		"root_deadline_misses_total lidar":              1,
		"root_deadline_misses_total map":                0,
		"root_deadline_seconds lidar":                   0.01,
		"root_response_time_max_seconds lidar":          0.011000001,
		"root_response_time_seconds_sum lidar":          0.020000002,
		"root_response_time_seconds_bucket lidar 0.004": 1,
		"root_response_time_seconds_bucket lidar 0.011": 2,
		"root_response_time_seconds_bucket lidar 10":    3,
		"root_start_delay_max_seconds lidar":            0.007000001,
		"root_start_delay_seconds_count map":            1,
		"root_jobs_total filter":                        absent,
		"callback_execution_time_seconds_sum filter":    0.006,
		"callback_execution_time_max_seconds map":       0.013000001,
		"callback_waiting_time_max_seconds filter":      0,
		"callback_waiting_time_max_seconds log":         0.002,
		"callback_waiting_time_max_seconds map":         0.004,
		"callback_starts_total log":                     3,
		"callback_overruns_total filter":                3,
		"callback_overruns_total log":                   0,
		"callback_timeouts_total log":                   absent,
		"executor_busy_seconds_total":                   0.025000001,
		"executor_deadline_misses_total":                1,
		"executor_info rm":                              1,
		"executor_running":                              1,
		"executor_realtime":                             0,
		"executor_degraded false time_slice":            0,
		"executor_pinned":                               0,
		"executor_memory_locked":                        0,
	})
	r.Close()
	expect(t, r.registry, map[string]float64{"executor_running": 0, "root_jobs_total lidar": 3})
}

func TestBacklogDropsAndPanics(t *testing.T) {
	r := newRig(t)
	in := testtool.Must(executor.NewTopic[int](r.Executor, "in"))
	testtool.Must(in.Subscribe("fragile", func(executor.Job, int) { panic("broken") }, executor.Depth(3)))
	r.runFor(0)
	for i := range 10 {
		_ = in.Post(i)
	}
	expect(t, r.registry, map[string]float64{"callback_backlog fragile": 3, "executor_dropped_total": 7, "root_jobs_total fragile": absent})
	r.runFor(0)
	expect(t, r.registry, map[string]float64{
		"callback_backlog fragile": 0, "callback_dropped_total fragile overflow": 7, "callback_dropped_total fragile expired": 0,
		"callback_panics_total fragile": 3, "executor_panics_total": 3, "root_jobs_total fragile": 3, "root_deadline_seconds fragile": absent,
	})

	testtool.Must(r.NewOneShot("burst", 0, func(job executor.Job) {
		for i := range 5 {
			_ = in.Publish(job, i)
		}
	}))
	r.runFor(0)
	expect(t, r.registry, map[string]float64{"root_dropped_messages_total burst": 2, "callback_dropped_total fragile overflow": 9})
}

func TestARunUnderWayHasStartedAndNotEnded(t *testing.T) {
	r := newRig(t)
	testtool.Must(r.NewOneShot("stuck", 0, func(executor.Job) {
		expect(t, r.registry, map[string]float64{"callback_starts_total stuck": 1, "callback_execution_time_seconds_count stuck": 0})
	}))
	r.runFor(0)
	expect(t, r.registry, map[string]float64{"callback_starts_total stuck": 1, "callback_execution_time_seconds_count stuck": 1})
}

func TestSeriesGoWithTheLastEntityOfTheirName(t *testing.T) {
	r := newRig(t)
	left, right := testtool.Must(executor.NewTopic[int](r.Executor, "left")), testtool.Must(executor.NewTopic[int](r.Executor, "right"))
	a := testtool.Must(left.Subscribe("sink", r.takes(ms), executor.Deadline(ms/2)))
	b := testtool.Must(right.Subscribe("sink", r.takes(2*ms), executor.Deadline(5*ms)))
	_, _ = left.Post(0), right.Post(0)
	r.runFor(10 * ms)
	want := map[string]float64{"callback_starts_total sink": 2, "callback_execution_time_seconds_sum sink": 0.003, "root_deadline_seconds sink": 0.0005}
	expect(t, r.registry, want)

	a.Close()
	_ = right.Post(0)
	r.runFor(10 * ms)
	expect(t, r.registry, map[string]float64{"callback_starts_total sink": 3, "root_jobs_total sink": 3, "root_deadline_seconds sink": 0.005})

	b.Close()
	r.runFor(0)
	for key := range scrape(t, r.registry) {
		if !strings.HasPrefix(key, "executor_") {
			t.Errorf("%s outlives its entities", key)
		}
	}
	expect(t, r.registry, map[string]float64{"executor_busy_seconds_total": 0.005, "executor_deadline_misses_total": 1})

	testtool.Must(left.Subscribe("sink", r.takes(ms)))
	r.runFor(0)
	expect(t, r.registry, map[string]float64{"callback_starts_total sink": 0})
}

func TestExecutorsShareARegistryByName(t *testing.T) {
	r := newRig(t)
	other := testtool.Must(executor.New(executor.Options{Name: "other", Clock: new(executor.ManualClock)}))
	defer other.Close()
	testtool.Must(r.NewTimer("tick", 10*ms, func(executor.Job) {}))
	testtool.Must(other.NewTimer("tick", 10*ms, func(executor.Job) {}))
	if err := other.RunFor(15 * ms); err != nil {
		t.Fatal(err)
	}
	late := metrics.NewCollector(other)
	r.registry.MustRegister(late)
	r.runFor(5 * ms)
	if err := other.RunFor(30 * ms); err != nil {
		t.Fatal(err)
	}
	expect(t, r.registry, map[string]float64{"root_jobs_total tick": 1, "root_jobs_total other tick": 3, "callback_starts_total tick other": 3})

	if err := r.registry.Register(metrics.NewCollector(other)); !errors.As(err, new(prometheus.AlreadyRegisteredError)) {
		t.Errorf("a second collector of one name: %v", err)
	}
	late.Close()
	expect(t, r.registry, map[string]float64{"root_jobs_total tick": 1, "root_jobs_total other tick": absent, "executor_running other": absent})
}

func TestOwnBuckets(t *testing.T) {
	r := newRig(t, metrics.Buckets(5*ms, 2*ms, 5*ms), metrics.Option{})
	testtool.Must(r.NewOneShot("once", 0, func(executor.Job) { r.clock.Advance(3 * ms) }))
	r.runFor(0)
	expect(t, r.registry, map[string]float64{
		"root_response_time_seconds_bucket once 0.002": 0, "root_response_time_seconds_bucket once 0.005": 1,
		"callback_execution_time_seconds_bucket once 0.005": 1, "callback_execution_time_seconds_bucket once 0.004": absent,
	})
}

func TestRecordingAllocatesNothing(t *testing.T) {
	r := newRig(t)
	topic := testtool.Must(executor.NewTopic[int](r.Executor, "topic"))
	testtool.Must(r.NewTimer("source", 10*ms, func(job executor.Job) { _, _ = topic.Publish(job, 1), topic.Publish(job, 2) }, executor.Deadline(1)))
	took := time.Microsecond
	testtool.Must(topic.Subscribe("sink", func(executor.Job, int) {
		took += 50 * time.Microsecond
		r.clock.Advance(took)
	}, executor.Depth(1)))
	r.runFor(0)
	if n := testing.AllocsPerRun(100, func() { _ = r.RunFor(10 * ms) }); n != 0 {
		t.Errorf("%v allocations for each job", n)
	}
	if samples := scrape(t, r.registry); samples["root_deadline_misses_total source"] < 100 || samples["callback_dropped_total sink overflow"] < 100 {
		t.Error("the jobs did not miss and drop as planned")
	}
}

func TestAStalledScrapeHoldsNothingUp(t *testing.T) {
	r := newRig(t)
	timer := testtool.Must(r.NewTimer("tick", ms, func(executor.Job) {}))
	r.runFor(0)
	ch := make(chan prometheus.Metric)
	go func() {
		defer close(ch)
		r.collector.Collect(ch)
	}()
	// Between any two samples the worker records, and creates and closes entities.
	for range ch {
		passing := testtool.Must(r.NewTimer("tick", ms, func(executor.Job) {}))
		testtool.Must(r.After("once", 0, func(executor.Job) {}))
		r.runFor(ms)
		passing.Close()
	}
	if jobs := timer.Stats().Jobs; jobs < 20 {
		t.Errorf("only %d jobs ran during the scrape", jobs)
	}
}

func TestCountersNeverFallWhileEntitiesComeAndGo(t *testing.T) {
	ex := testtool.Must(executor.New(executor.Options{}))
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(metrics.NewCollector(ex, metrics.Buckets(ms)))
	testtool.Must(ex.NewTimer("churn", 100*time.Microsecond, func(executor.Job) { _, _ = ex.After("churn", 0, func(executor.Job) {}) }))
	var wg sync.WaitGroup
	wg.Go(func() { _ = ex.Run(context.Background()) })
	defer wg.Wait()
	defer ex.Close()
	for previous := map[string]float64{}; previous["callback_starts_total churn"] < 2000; {
		samples := scrape(t, registry)
		for key, value := range previous {
			if (strings.Contains(key, "_total") || strings.Contains(key, "_count")) && samples[key] < value {
				t.Fatalf("%s fell from %v to %v", key, value, samples[key])
			}
		}
		previous = samples
	}
}

func TestBridgeTraffic(t *testing.T) {
	scan := traffic.Endpoint{Kind: traffic.Publisher, Name: "/scan", Sent: 5, Waiting: 2}
	scan.Lost[traffic.Overflow] = 3
	scan.Waits.Add(16 * time.Microsecond)
	scan.Waits.Add(time.Minute)
	discards := []traffic.Discard{{Name: "/rosout", Reason: "log_overflow", Count: 4}}
	registry := prometheus.NewPedanticRegistry()
	for _, name := range []string{"/front", "/rear"} {
		registry.MustRegister(metrics.NewBridgeCollector(trafficFunc(func() traffic.Snapshot {
			return traffic.Snapshot{Node: name, Discards: discards, Endpoints: []traffic.Endpoint{scan, {Kind: traffic.Subscription, Name: "/scan", Received: 7}}}
		})))
	}
	scan.Sent++
	expect(t, registry, map[string]float64{
		"bridge_sent_total publisher /scan /front": 6, "bridge_backlog publisher /scan /rear": 2, "bridge_received_total subscription /scan /rear": 7,
		"bridge_lost_total publisher /scan /front overflow": 3, "bridge_lost_total publisher /scan /front late": 0,
		"bridge_node_lost_total /front overflow": 3, "bridge_discarded_total /rosout /rear log_overflow": 4,
		"bridge_send_wait_seconds_bucket publisher /scan /rear 8e-06": 0, "bridge_send_wait_seconds_bucket publisher /scan /rear 1.6e-05": 1,
		"bridge_send_wait_seconds_bucket publisher /scan /rear 1.048576": 1, "bridge_send_wait_seconds_count publisher /scan /rear": 2,
	})
	scan.Closed = true
	expect(t, registry, map[string]float64{
		"bridge_sent_total publisher /scan /front": absent, "bridge_lost_total publisher /scan /front overflow": absent,
		"bridge_received_total subscription /scan /rear": 7, "bridge_node_lost_total /front overflow": 3,
	})
}
