package analysis

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func TestSlowWorkWorkedOutByHand(t *testing.T) {
	const loop = "loop, period: 10ms, wcet: 1ms"
	for _, c := range []struct {
		name, want string
		entries    []string
	}{
		{"a yield", "1.05ms 89ms", []string{loop, "map, period: 1s, wcet: 80ms, yield_every: 50us"}},
		{"a yield in a callback that the loop needs", "8ms 8ms", []string{
			loop + ", publishes: t", "slow, period: 1s, wcet: 1ms, publishes: t", "shared, subscribes: t, wcet: 3ms, yield_every: 1ms",
		}},
		{"a late message", "100µs", []string{"sensor, min_interarrival: 10ms, bunching: 3ms, deadline: 2ms, wcet: 100us"}},
		{"a burst of five", "5ms", []string{"sensor, min_interarrival: 200ms, bunching: 800ms, deadline: 50ms, wcet: 1ms"}},
		{"results that come together", "3ms 5ms", []string{loop, "done, min_interarrival: 20ms, after: loop, delay: 7ms, wcet: 2ms"}},
	} {
		testtool.Equal(t, c.name, boundsOf(analyze(t, callbacks(t, c.entries...), Options{})), c.want)
	}
}

func TestAPathGoesOnThroughWorkOffTheWorker(t *testing.T) {
	w := withPath(callbacks(t, "plan, period: 100ms, wcet: 1ms", "done, min_interarrival: 100ms, after: plan, delay: 30ms, wcet: 2ms"), "plan")
	p := analyze(t, w, Options{}).Paths[0]
	seen := testtool.Must(workload.Simulate(t.Context(), w, "", time.Second)).Paths[0].Latency.Max()
	if seen != 33*ms || p.Bound != 36*ms || len(p.Waits) != 1 || !p.Waits[0].Offload {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
}

// firstUseOf makes the first path end at first use, and returns its longest simulated latency and its analysis.
func firstUseOf(t *testing.T, w *workload.Workload) (time.Duration, Path) {
	t.Helper()
	w.Paths[0].FirstUse = true
	seen := testtool.Must(workload.Simulate(t.Context(), w, "", time.Second)).Paths[0].Latency.Max()
	return seen, analyze(t, w, Options{}).Paths[0]
}

func TestAFirstUseGoesOnThroughWorkOffTheWorker(t *testing.T) {
	w := withPath(callbacks(t, "scan, period: 100ms, wcet: 1ms", "wheels, period: 5ms, reads: scan, wcet: 1ms",
		"motor, min_interarrival: 5ms, after: wheels, delay: 4ms, wcet: 0s"), "scan")
	if seen, p := firstUseOf(t, w); seen != 11*ms || p.Bound < seen || p.Bound > 18*ms {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
}

func TestAFirstUseDoesNotDependOnHowEvenlyTheDataArrives(t *testing.T) {
	for _, gaps := range []string{"", ", max_interarrival: 60ms", ", max_interarrival: 60ms, bunching: 40ms"} {
		w := withPath(callbacks(t, "drive, min_interarrival: 20ms, wcet: 100us"+gaps, "wheels, period: 5ms, reads: drive, wcet: 1ms"), "drive")
		if seen, p := firstUseOf(t, w); !p.Bounded || p.Bound < seen || p.Bound > 9*ms {
			t.Errorf("with %q: simulated %v, and %+v", gaps, seen, p)
		}
	}
}

func TestAFirstUseWaitsForEachReadersFirstRelease(t *testing.T) {
	w := withPath(callbacks(t, "scan, period: 1s, wcet: 1ms", "filter, period: 10ms, phase: 500ms, reads: scan, wcet: 1ms",
		"wheels, period: 10ms, reads: filter, wcet: 1ms"), "scan")
	if seen, p := firstUseOf(t, w); seen != 502*ms || p.Bound < seen || p.Bound > 530*ms {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
}

func TestAFirstUseCountsTheWaitsBeforeAJoin(t *testing.T) {
	w := withPath(callbacks(t, "scan, period: 100ms, wcet: 1ms", "tick, period: 20ms, wcet: 1ms, publishes: t",
		"brake, subscribes: t, reads: both, rank: 2, wcet: 1ms", "left, subscribes: t, reads: scan, rank: 1, wcet: 1ms, publishes: l",
		"right, subscribes: t, wcet: 1ms, publishes: r", "both, subscribes: [l, r], join: all, wcet: 1ms"), "scan")
	w.Paths[0].To, w.Callbacks[0].Phase = "brake", 6*ms
	if seen, p := firstUseOf(t, w); seen != 36*ms || p.Bound < seen {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
}

func TestTheVeryFirstUseWaitsForAnEmptyJoin(t *testing.T) {
	w := withPath(callbacks(t, "scan, period: 113ms, wcet: 1ms, publishes: s", "tick, period: 80ms, phase: 79ms, wcet: 1ms, publishes: t",
		"fuse, subscribes: [s, t], join: all, wcet: 1ms", "brake, subscribes: t, reads: fuse, rank: 1, wcet: 1ms"), "scan")
	if seen, p := firstUseOf(t, w); seen != 161*ms || p.Bound < seen {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
}

func TestAPacedSimulationSeesWhatArrivesWithinAYield(t *testing.T) {
	w := callbacks(t, "fast, period: 2ms, wcet: 100us", "middle, min_interarrival: 10ms, pauses: [0s], phase: 1ms, wcet: 1500us",
		"map, period: 100ms, wcet: 50ms, yield_every: 1ms")
	seen := testtool.Must(workload.Simulate(t.Context(), w, "", time.Second)).Roots[0].Response.Max()
	if bound := analyze(t, w, Options{}).Roots[0].Bound; seen > bound {
		t.Errorf("simulated %v, and bounded by %v", seen, bound)
	}
}

func TestADroppedRequestLetsAnotherTakeItsTurn(t *testing.T) {
	w := withPath(callbacks(t, "plan, period: 100ms, wcet: 1ms, calls: [map, brake, {service: map, reply: steer}]",
		"map, depth: 1, wcet: 1ms", "steer, wcet: 50ms", "brake, wcet: 1ms"), "plan")
	seen := testtool.Must(workload.Simulate(t.Context(), w, "", time.Second)).Paths[0].Latency.Max()
	if bound := analyze(t, w, Options{}).Paths[0].Bound; seen != 53*ms || bound < seen {
		t.Errorf("simulated %v, and bounded by %v", seen, bound)
	}
}

func TestAReactionWaitsForItsReadersFirstRelease(t *testing.T) {
	w := withPath(callbacks(t, "sensor, period: 10ms, wcet: 1ms", "reader, period: 10ms, phase: 500ms, reads: sensor, wcet: 1ms"), "sensor")
	if p := analyze(t, w, Options{}).Paths[0]; p.Reaction < 502*ms || p.Reaction > 530*ms {
		t.Errorf("got %s", describePath(p))
	}
}
