package metrics_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestPathSeries(t *testing.T) {
	r := newRig(t)
	topic := testtool.Must(executor.NewTopic[int](r.Executor, "topic"))
	from := []executor.Callback{testtool.Must(r.NewTimer("lidar", 10*ms, func(job executor.Job) { _ = topic.Publish(job, int(job.Number%4)) }, executor.Phase(ms)))}
	brake := testtool.Must(topic.Subscribe("brake", func(_ executor.Job, n int) { r.clock.Advance(time.Duration(n) * ms) }))
	stop := testtool.Must(r.NewPath("stop", from, brake, 2*ms))
	testtool.Must(r.NewPath("free", from, brake, 0))
	r.runFor(0)
	expect(t, r.registry, map[string]float64{
		"path_latency_seconds_count stop": 0, "path_deadline_misses_total stop": 0,
		"path_deadline_seconds stop": 0.002, "path_deadline_seconds free": absent,
	})
	testtool.Equal(t, "allocations", testing.AllocsPerRun(1, func() { r.runFor(40 * ms) }), 0)
	expect(t, r.registry, map[string]float64{
		"path_latency_seconds_count stop": 8, "path_latency_seconds_sum stop": 0.012, "path_latency_seconds_bucket stop 0.002": 6,
		"path_latency_max_seconds stop": 0.003, "path_deadline_misses_total stop": 2, "path_deadline_misses_total free": 0,
	})
	stop.Close()
	r.runFor(0)
	expect(t, r.registry, map[string]float64{"path_latency_seconds_count stop": absent, "path_latency_seconds_count free": 8})
}
