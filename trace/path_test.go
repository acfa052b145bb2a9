package trace_test

import (
	"os"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

// No job is late here: the scan is stored at 201 ms, and the brake reads it at 350 ms.
func TestALatePathIsSavedAndExplained(t *testing.T) {
	var saved trace.Miss
	r := newRig(t, executor.RM, trace.Options{Misses: &trace.MissOptions{Dir: t.TempDir(), Before: ms, OnSave: func(m trace.Miss) { saved = m }}})
	r.chain(1000*ms, []step{{"early", ms}})
	r.chain(1000*ms, []step{{"lidar", ms}}, executor.Phase(200*ms))
	r.chain(2000*ms, []step{{"map", 4 * ms}}, executor.Phase(349*ms))
	r.chain(1000*ms, []step{{"control", ms}, {"brake", 2 * ms}, {"log", 7 * ms}}, executor.Phase(350*ms), executor.Reads(executor.Named("lidar")))
	from := []executor.Callback{executor.Named("lidar")}
	testtool.Must(r.NewPath("stop", from, executor.Named("brake"), 100*ms))
	testtool.Must(r.NewPath("in time", from, executor.Named("brake"), 156*ms))
	testtool.Check(r.RunFor(400 * ms))
	testtool.Check(r.recorder.Close())

	testtool.Equal(t, "explanation", saved.String(), `path "stop" took 156ms, 56ms over its deadline of 100ms, and ended in job 0 of "control"
         2ms  own: "brake"
         1ms  own: "control"
         3ms  blocking: "map" in job 0 of "map"
       150ms  held: in earlier jobs, a join or a store, until that job was released`)
	stats := r.recorder.Stats()
	testtool.Equal(t, "counts", [3]uint64{stats.Misses, stats.PathMisses, stats.Saved}, [3]uint64{0, 1, 1})
	testtool.Equal(t, "snapshot", r.recorder.Snapshot().LatePaths[0], *saved.LatePath)
	file := string(testtool.Must(os.ReadFile(saved.Path)))
	for part, want := range map[string]bool{
		`"cat":"callback","name":"lidar"`: true, `"name":"early"`: false, `"cat":"path","name":"stop late"`: true,
		`"cat":"path_miss"`: true, `"ts":300000,`: true, `"path":"stop","latency_ns":156000000`: true, `"150ms  held: `: true,
	} {
		testtool.Equal(t, "the file has "+part, strings.Contains(file, part), want)
	}
}

func TestAPathWhoseDataIsNewerThanItsLastJob(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(10*ms, []step{{"imu", ms}}, executor.Phase(2*ms))
	r.chain(100*ms, []step{{"plan", 5 * ms}})
	topic := testtool.Must(executor.NewTopic[int](r.Executor, "plan"))
	steer := testtool.Must(topic.Subscribe("steer", func(executor.Job, int) { r.clock.Advance(ms) }, executor.Reads(executor.Named("imu"))))
	testtool.Must(r.NewPath("p", []executor.Callback{executor.Named("imu")}, steer, ms))
	testtool.Check(r.RunFor(9 * ms))
	tr := r.recorder.Snapshot()
	e := tr.ExplainPath(tr.LatePaths[0])
	testtool.Equal(t, "latency", e.LatePath.Latency(), 5*ms)
	testtool.Equal(t, "parts", e.Total(trace.Own)+e.Total(trace.MoreUrgent), 5*ms)
	testtool.Equal(t, "held", e.Total(trace.Held), 0)
}
