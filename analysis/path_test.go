package analysis

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

// withPath gives a workload one path, from some roots to its last callback.
func withPath(w *workload.Workload, from ...string) *workload.Workload {
	w.Paths = []workload.Path{{Name: "p", From: from, To: w.Callbacks[len(w.Callbacks)-1].Name}}
	return w
}

func describePath(p Path) string {
	text := func(d time.Duration, bounded bool) string {
		if bounded {
			return d.String()
		}
		return "none"
	}
	return text(p.Bound, p.Bounded) + ", reaction " + text(p.Reaction, p.ReactionBounded)
}

func TestPathsWorkedOutByHand(t *testing.T) {
	const fast, slow = "fast, period: 10ms, wcet: 1ms, publishes: f", "slow, period: 100ms, wcet: 2ms, publishes: s"
	const fuse = "fuse, subscribes: [f, s], join: all, wcet: 3ms"
	for _, c := range []struct {
		name, from, want string
		callbacks        []string
	}{
		{"the branch that runs first", "fast", "3ms, reaction 13ms", []string{fast, "other, subscribes: f, wcet: 5ms", "end, subscribes: f, wcet: 2ms"}},
		{"the branch that runs last", "fast", "8ms, reaction 18ms", []string{fast, "other, subscribes: f, rank: 1, wcet: 5ms", "end, subscribes: f, wcet: 2ms"}},
		{"a diamond fires within its job", "fast", "6ms, reaction 16ms", []string{fast, "side, subscribes: f, wcet: 2ms, publishes: s", fuse}},
		// 10 ms until it is replaced; slow's 2 ms if the releases stop just then; the join's 3.
		// The reaction adds slow's period, and one job of fast that may fire the join.
		{"fast data is replaced", "fast", "15ms, reaction 119ms", []string{fast, slow, fuse}},
		{"a partner that may never come", "fast", "15ms, reaction none", []string{fast, "slow, min_interarrival: 100ms, wcet: 2ms, publishes: s", fuse}},
		{"nothing is sure to come", "a", "none, reaction none", []string{"a, min_interarrival: 1s, wcet: 0s, publishes: f", "b, min_interarrival: 1s, wcet: 0s, publishes: s", fuse}},
		{"nothing is sure to be sent", "fast", "none, reaction none", []string{fast + ", may_skip: true", slow + ", may_skip: true", fuse}},
		// Its first job can also be blocked by a firing in a job of a.
		{"a partner that starts late", "a", "406ms, reaction 1.406s", []string{
			"a, period: 1s, wcet: 0s, publishes: f", "b, period: 10ms, phase: 400ms, wcet: 0s, publishes: s", fuse,
		}},
		// The reader starts just before the writer's next release. It reacts a period later, after one more writer.
		{"a slow timer reads a fast one", "fast", "12ms, reaction 113ms", []string{fast, "slow, period: 100ms, reads: fast, wcet: 2ms"}},
		// The writer's next run can start 1 ms late, behind a reader. A reaction can be blocked for 2 ms.
		{"a fast timer reads a slow one", "slow", "102ms, reaction 113ms", []string{slow, "fast, period: 10ms, reads: slow, wcet: 1ms"}},
		// The read is 10 ms old. The reader, the other branch and the join take 6, and fast one more.
		{"another branch fires the join", "fast", "17ms, reaction 117ms", []string{
			"fast, period: 10ms, wcet: 1ms", "slow, period: 100ms, wcet: 0s, publishes: s", "other, subscribes: s, rank: 1, wcet: 2ms",
			"reader, subscribes: s, rank: 2, reads: fast, wcet: 1ms, publishes: f", fuse,
		}},
		{"every fourth run", "fast", "3ms, reaction 43ms", []string{fast + ", publish_every: 4", "end, subscribes: f, wcet: 2ms"}},
		{"a call", "a", "7ms, reaction 57ms", []string{"a, period: 50ms, wcet: 2ms, calls: {service: s, reply: r}", "s, wcet: 1ms", "r, wcet: 4ms"}},
	} {
		p := analyze(t, withPath(callbacks(t, c.callbacks...), c.from), Options{}).Paths[0]
		if got := describePath(p); got != c.want {
			t.Errorf("%s: got %s, want %s: %+v", c.name, got, c.want, p)
		}
	}
}

func TestAnyOrderTrustsOnlyRanks(t *testing.T) {
	w := withPath(callbacks(t, "a, period: 10ms, wcet: 1ms, publishes: t", "other, subscribes: t, wcet: 5ms", "end, subscribes: t, wcet: 2ms"), "a")
	w.AnyOrder = true
	testtool.Equal(t, "with equal ranks", analyze(t, w, Options{}).Paths[0].Bound, 8*ms)
	w.Callbacks[2].Rank = 1
	testtool.Equal(t, "ranked first", analyze(t, w, Options{}).Paths[0].Bound, 3*ms)
}

// A release that is due before the others stop can still come after, by its jitter.
func TestALateJobAfterTheStopIsBounded(t *testing.T) {
	w := withPath(callbacks(t, "a, period: 10ms, wcet: 0s, publishes: x", "b, period: 95ms, phase: 95ms, jitter: 50ms, delays: 50ms, wcet: 0s, publishes: y",
		"end, subscribes: [x, y], join: all, wcet: 1ms"), "a")
	run := testtool.Must(workload.Simulate(t.Context(), w, "", 100*ms))
	testtool.Equal(t, "simulated", run.Paths[0].Latency.Max(), 56*ms)
	testtool.Equal(t, "the bound", analyze(t, w, Options{}).Paths[0].Bound, 61*ms)
}

func TestAutowareOutOfStep(t *testing.T) {
	w := example(t, "autoware")
	shipped := analyze(t, w, Options{})
	w.Callbacks[1].Phase = 95 * ms
	seen := testtool.Must(workload.Simulate(t.Context(), w, "", 6*time.Second)).Paths[0].Latency.Max()
	if p := shipped.Paths[0]; seen < 118*ms || p.Bound < seen || !p.Proved() || p.Waits[0] != (Wait{"PointCloudFusion", true, "RearLidarDriver", 100 * ms, true, false}) {
		t.Errorf("simulated %v, and %+v", seen, p)
	}
	w.Paths[0].Deadline = 100 * ms
	if r := analyze(t, w, Options{}); r.Verdict != NotProven || r.Headroom >= 1 {
		t.Errorf("within 100 ms: %s with headroom %v", r.Verdict, r.Headroom)
	}
}

func TestPathDeadlinesDecideTheVerdictAndTheHeadroom(t *testing.T) {
	w := withPath(callbacks(t, "a, period: 10ms, wcet: 1ms, publishes: t", "end, subscribes: t, wcet: 1ms"), "a")
	for _, c := range []struct {
		deadline, reaction time.Duration
		want               string
	}{{0, 0, "schedulable 5"}, {3 * ms, 0, "schedulable 1.5"}, {2*ms - 1, 0, "not_proven 0.999"}, {0, 12 * ms, "schedulable 1"}, {3 * ms, 11 * ms, "not_proven 0.5"}} {
		w.Paths[0].Deadline, w.Paths[0].ReactionDeadline = c.deadline, c.reaction
		r := analyze(t, w, Options{})
		testtool.Equal(t, fmt.Sprint(c), fmt.Sprint(r.Verdict, " ", r.Headroom), c.want)
	}
}

// The chains of timers that the literature analyses. The classic bound on the
// reaction time is the sum of period plus response time (Davare et al., DAC 2007).
// Dürr et al. (CASES 2019) leave out the response time of each writer that is more
// urgent than its reader, and for the data age the last period too.
func TestChainsNeverExceedThePublishedSums(t *testing.T) {
	var lower int
	for seed := range *graphs / 2 {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		w, timers := &workload.Workload{Policy: policies[seed%len(policies)]}, 2+rng.IntN(7)
		length := 2 + rng.IntN(timers-1)
		for i, priority := range rng.Perm(timers) {
			period := time.Duration(10+rng.IntN(190)) * ms
			c := workload.Callback{Name: fmt.Sprint(i), Period: period, Priority: priority, Depth: 100, WCET: time.Duration(rng.Float64() * 0.9 * float64(period) / float64(timers))}
			if i > 0 && i < length {
				c.Reads = []string{fmt.Sprint(i - 1)}
			}
			w.Callbacks = append(w.Callbacks, c)
		}
		w.Paths = []workload.Path{{Name: "chain", From: []string{"0"}, To: fmt.Sprint(length - 1)}}
		r := analyze(t, w, Options{NoHeadroom: true})
		var classic, saved time.Duration
		for i, c := range w.Callbacks[:length] {
			if classic += c.Period + r.Roots[i].Bound; w.Policy == "fixed" && i < length-1 && c.Priority > w.Callbacks[i+1].Priority {
				saved += r.Roots[i].Bound
			}
		}
		p := r.Paths[0]
		if !p.ReactionBounded || p.Reaction > classic-saved || p.Bound > classic-saved-w.Callbacks[length-1].Period {
			t.Fatalf("seed %d: %s, against %v less %v, in\n%v", seed, describePath(p), classic, saved, pathSample{Workload: w})
		} else if p.Reaction < classic-saved {
			lower++
		}
	}
	if lower < *graphs/4 {
		t.Errorf("only %d bounds are lower", lower)
	}
}

func TestAReplyIsChargedToItsCallerOnly(t *testing.T) {
	entries := []string{"service, wcet: 1ms"}
	for i := range 4 {
		entries = append(entries, fmt.Sprintf("t%d, period: 50ms, wcet: 0s, calls: {service: service, reply: r%[1]d}", i), fmt.Sprintf("r%d, wcet: 4ms", i))
	}
	r := analyze(t, callbacks(t, entries...), Options{})
	testtool.Equal(t, "the result", fmt.Sprintf("%s %.2f %s", r.Verdict, r.Utilization, boundsOf(r)), "schedulable 0.40 20ms 20ms 20ms 20ms")
	testtool.Equal(t, "the service's queue", r.Queues[0], Queue{"service", "service/request", 10, 1})
	testtool.Equal(t, "the queues", len(r.Queues), 9)
}

func TestPublishingEveryNthRunCountsInTheLoad(t *testing.T) {
	for wcet, want := range map[string]string{"30ms": "schedulable 0.85 31ms", "37ms": "overloaded 1.02 none"} {
		r := analyze(t, callbacks(t, "a, period: 10ms, deadline: 40ms, wcet: 1ms, publishes: t, publish_every: 4", "b, subscribes: t, wcet: "+wcet), Options{})
		testtool.Equal(t, wcet, fmt.Sprintf("%s %.2f %s", r.Verdict, r.Utilization-0.001, boundsOf(r)), want)
	}
}

func TestGapsStopAProofUntilWaived(t *testing.T) {
	w := callbacks(t, "a, period: 10ms, wcet: 1ms")
	w.Gaps = []workload.Gap{{What: "b never ran"}, {What: "c never ran", Waived: true}}
	r := analyze(t, w, Options{})
	testtool.Equal(t, "with a gap", fmt.Sprint(r.Verdict, r.Gaps, r.Headroom), "not_proven[b never ran] 10")
	w.Gaps[0].Waived = true
	testtool.Equal(t, "waived", analyze(t, w, Options{}).Verdict, Schedulable)
}

func TestTheWakeupDelayIsInEveryBound(t *testing.T) {
	w := withPath(callbacks(t, "a, period: 1ms, wcet: 10us"), "a")
	w.WakeupDelay = 115 * time.Microsecond
	for _, policy := range policies {
		r := analyze(t, w, Options{Policy: policy})
		run := testtool.Must(workload.Simulate(t.Context(), w, policy, 10*ms))
		testtool.Equal(t, policy, fmt.Sprint(boundsOf(r), " ", r.Paths[0].Bound, r.Paths[0].Parts.Wakeup, run.Roots[0].Response.Max()), "125µs 125µs 115µs 125µs")
	}
}

func TestPathsOfLargeGraphsEnd(t *testing.T) {
	p := analyze(t, withPath(diamonds(18, time.Microsecond), "top"), Options{NoHeadroom: true}).Paths[0]
	if want := ms + (3<<18-2)*time.Microsecond; !p.Truncated || p.Bound != want {
		t.Errorf("%+v, want the whole job's %v", p, want)
	}
	// Each of many roots can take each other's data from the join.
	entries := []string{}
	for i := range 600 {
		entries = append(entries, fmt.Sprintf("r%d, period: 1s, wcet: 0s, publishes: t%d", i, i%2))
	}
	w := withPath(callbacks(t, append(entries, "end, subscribes: [t0, t1], join: all, wcet: 1us")...), strings.Fields("r0 r1 r2 r3 r4 r5")...)
	if p := analyze(t, w, Options{NoHeadroom: true}).Paths[0]; p.Bounded && p.Bound < time.Second || !p.Bounded && !p.Truncated {
		t.Errorf("%+v", p)
	}
}
