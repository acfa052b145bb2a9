package trace_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

const ms = time.Millisecond

// rig is a recorded executor on a manual clock.
type rig struct {
	*executor.Executor
	clock    *executor.ManualClock
	recorder *trace.Recorder
}

func newRig(tb testing.TB, policy executor.Policy, options trace.Options) *rig {
	tb.Helper()
	r := &rig{clock: new(executor.ManualClock)}
	r.Executor = testtool.Must(executor.New(executor.Options{Clock: r.clock, Policy: policy}))
	r.recorder = testtool.Must(trace.NewRecorder(r.Executor, options))
	tb.Cleanup(func() {
		r.Close()
		_ = r.recorder.Close()
	})
	return r
}

// step is a callback that takes a fixed time.
type step struct {
	name string
	took time.Duration
}

// chain makes a timer of the first step, and a line of subscriptions of the rest.
func (r *rig) chain(period time.Duration, steps []step, options ...executor.Option) {
	var previous *executor.Topic[int]
	for _, s := range steps {
		out := testtool.Must(executor.NewTopic[int](r.Executor, s.name))
		work := func(job executor.Job) {
			r.clock.Advance(s.took)
			testtool.Check(out.Publish(job, 0))
		}
		if previous == nil {
			testtool.Must(r.NewTimer(s.name, period, work, options...))
		} else {
			testtool.Must(previous.Subscribe(s.name, func(job executor.Job, _ int) { work(job) }))
		}
		previous = out
	}
}

// lateCamera makes a graph whose camera job, released at 1 ms, ends at 13 ms
// and is 2 ms late. The same happens every 100 ms.
func (r *rig) lateCamera() {
	r.chain(100*ms, []step{{"map", 6 * ms}})
	r.chain(50*ms, []step{{"camera", 2 * ms}, {"detect", 3 * ms}}, executor.Phase(ms), executor.Deadline(10*ms))
	r.chain(5*ms, []step{{"imu", ms}}, executor.Phase(3*ms))
}

func firstJob(t *testing.T, tr *trace.Trace, root string) trace.Job {
	t.Helper()
	for _, j := range tr.Jobs {
		if j.Root == root {
			return j
		}
	}
	t.Fatalf("the trace has no job of %q", root)
	return trace.Job{}
}
