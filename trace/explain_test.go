package trace_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

func TestExplainsALateJob(t *testing.T) {
	for _, c := range []struct {
		policy executor.Policy
		want   string
	}{
		{executor.RM, `job 0 of "camera" took 12ms, 2ms over its deadline of 10ms
         3ms  own: "detect"
         2ms  own: "camera"
         5ms  blocking: "map" in job 0 of "map"
         2ms  more urgent: "imu" in jobs 0 to 1 of "imu"`},
		{executor.FIFO, `job 0 of "camera" took 12ms, 2ms over its deadline of 10ms
         3ms  own: "detect"
         2ms  own: "camera"
         5ms  equally urgent: "map" in job 0 of "map"
         2ms  equally urgent: "imu" in jobs 0 to 1 of "imu"`},
	} {
		r := newRig(t, c.policy, trace.Options{})
		r.lateCamera()
		testtool.Check(r.RunFor(40 * ms))
		tr := r.recorder.Snapshot()
		testtool.Equal(t, c.policy.String(), tr.Explain(firstJob(t, tr, "camera")).String(), c.want)
	}
}

func TestAStallIsTheRest(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(10*ms, []step{{"tick", ms}})
	r.clock.Advance(4 * ms)
	testtool.Check(r.RunFor(0))
	tr := r.recorder.Snapshot()
	testtool.Equal(t, "explanation", tr.Explain(tr.Jobs[0]).String(), `job 0 of "tick" took 5ms, within its deadline of 10ms
         1ms  own: "tick"
         4ms  rest: no callback was running`)
}

func TestOverwrittenTimeIsUnrecorded(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{Events: 1})
	r.chain(time.Hour, []step{{"starved", ms}})
	r.chain(ms, []step{{"hog", ms}}, executor.Limit(1000))
	testtool.Check(r.RunFor(2 * time.Second))
	tr := r.recorder.Snapshot()
	e := tr.Explain(firstJob(t, tr, "starved"))
	if tr.Since == 0 {
		t.Fatal("nothing was overwritten")
	}
	testtool.Equal(t, "unrecorded", e.Total(trace.Unrecorded), tr.Since)
	testtool.Equal(t, "more urgent", e.Total(trace.MoreUrgent), time.Second-tr.Since)
	testtool.Equal(t, "rest", e.Total(trace.Rest), 0)
}

func TestTimeBeforeTheRecorderIsUnrecorded(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(100*ms, []step{{"first", 3 * ms}, {"second", 2 * ms}})
	testtool.Must(r.Step())
	latecomer := testtool.Must(trace.NewRecorder(r.Executor, trace.Options{}))
	testtool.Check(r.RunFor(10 * ms))
	tr := latecomer.Snapshot()
	testtool.Equal(t, "parts", fmt.Sprint(tr.Explain(tr.Jobs[0]).Parts), fmt.Sprint([]trace.Part{
		{Cause: trace.Own, Time: 2 * ms, Callback: "second", Root: "first", Runs: 1},
		{Cause: trace.Unrecorded, Time: 3 * ms},
	}))
}

// Besides the sum, this checks what theory says: a job's own time is its work,
// one callback at most blocks it, and the core never idles while it waits.
func TestPartsAddUpOnRandomGraphs(t *testing.T) {
	seen := map[trace.Cause]bool{}
	for seed := range uint64(80) {
		random := rand.New(rand.NewPCG(seed, 0))
		policy := []executor.Policy{executor.RM, executor.DM, executor.EDF, executor.FIFO}[seed%4]
		r := newRig(t, policy, trace.Options{})
		work := map[string]time.Duration{}
		for root := range 2 + random.IntN(4) {
			steps := make([]step, 1+random.IntN(4))
			for i := range steps {
				steps[i] = step{fmt.Sprint(root, ".", i), time.Duration(random.IntN(4)) * 777 * time.Microsecond}
				work[steps[0].name] += steps[i].took
			}
			r.chain(time.Duration(1+random.IntN(5))*5*ms, steps, executor.Phase(time.Duration(random.IntN(9))*ms), executor.Limit(8))
		}
		testtool.Check(r.RunToEnd(t.Context()))
		tr := r.recorder.Snapshot()
		for _, job := range tr.Jobs {
			e := tr.Explain(job)
			var sum time.Duration
			blockers := 0
			for _, p := range e.Parts {
				sum += p.Time
				seen[p.Cause] = true
				if p.Cause == trace.Blocking {
					blockers += p.Runs
				}
			}
			if sum != job.Response() || e.Total(trace.Own) != work[job.Root] || blockers > 1 || e.Total(trace.Rest) != 0 {
				t.Fatalf("seed %d, %v: %v", seed, policy, e)
			}
		}
	}
	testtool.Equal(t, "causes seen", len(seen), 4)
}
