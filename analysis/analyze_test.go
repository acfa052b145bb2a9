package analysis

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/workload"
)

// The rm bounds equal the textbook's for any phases.
func TestReferenceWorkloads(t *testing.T) {
	for _, c := range []struct{ name, policy, bounds string }{
		{"many-to-many-50", "rm", "10ms 15ms 19ms"},
		{"many-to-many-70", "rm", "18ms 23ms 33ms"},
		{"many-to-many-90", "rm", "21ms 37ms 50ms"},
		{"many-to-many-50", "edf", "10ms 15ms 19ms"},
		{"many-to-many-70", "edf", "18ms 23ms 33ms"},
		{"many-to-many-90", "edf", "21ms 33ms 43ms"},
	} {
		result := analyze(t, example(t, c.name), Options{Policy: c.policy})
		if got := boundsOf(result); got != c.bounds || result.Verdict != Schedulable {
			t.Errorf("%s under %s: %s with bounds %s, want schedulable with %s", c.name, c.policy, result.Verdict, got, c.bounds)
		}
	}
}

func TestAutowareIsProvedOnlyByCountingJoins(t *testing.T) {
	w := example(t, "autoware")
	for _, policy := range []string{"rm", "edf"} {
		result := analyze(t, w, Options{Policy: policy})
		if result.Verdict != Schedulable || !result.Lossless() || math.Abs(result.Utilization-0.667) > 0.001 {
			t.Errorf("%s: %+v", policy, result)
		}
		for _, r := range result.Roots {
			if r.Joins == (r.Name == "EuclideanClusterSettings") {
				t.Errorf("%s: %s has Joins %t", policy, r.Name, r.Joins)
			}
		}
	}
	for name, change := range map[string]func(*workload.Callback){
		"without joins":  func(c *workload.Callback) { c.Join = false },
		"twice the work": func(c *workload.Callback) { c.WCET *= 2 },
	} {
		if result := analyze(t, changed(w, change), Options{}); result.Verdict != Overloaded {
			t.Errorf("%s: %s at %v", name, result.Verdict, result.Utilization)
		}
	}
}

func TestBounds(t *testing.T) {
	for _, c := range []struct {
		name      string
		options   Options
		callbacks []string
		bounds    string
		verdict   Verdict
	}{
		{"one callback blocks, not its whole job", Options{},
			[]string{"a, period: 10ms, wcet: 1ms", "b, period: 90ms, wcet: 2ms, publishes: x", "c, subscribes: x, wcet: 5ms"},
			"6ms 8ms", Schedulable},
		{"the last callback is not interrupted", Options{},
			[]string{"a, period: 10ms, deadline: 30ms, wcet: 4ms", "b, period: 90ms, wcet: 20ms"},
			"24ms 24ms", Schedulable},
		{"any sibling may be last", Options{},
			[]string{"a, period: 10ms, wcet: 2ms", "b, period: 90ms, wcet: 1ms, publishes: x", "long, subscribes: x, wcet: 7ms", "short, subscribes: x, wcet: 1ms"},
			"9ms 13ms", Schedulable},
		{"unless rank says which", Options{},
			[]string{"a, period: 10ms, wcet: 2ms", "b, period: 90ms, wcet: 1ms, publishes: x", "long, subscribes: x, wcet: 7ms, rank: -1", "short, subscribes: x, wcet: 1ms"},
			"9ms 11ms", Schedulable},
		{"the second job is the worst", Options{},
			[]string{"a, period: 25ms, wcet: 10ms", "b, period: 35ms, deadline: 33ms, wcet: 10ms", "c, period: 36ms, deadline: 33ms, wcet: 10ms"},
			"20ms 30ms 34ms", NotProven},
		{"equal priorities run in order of release", Options{Policy: "fixed"},
			[]string{"a, period: 2ms, deadline: 9ms, wcet: 1ms", "b, period: 90ms, wcet: 4ms, publishes: x", "c, subscribes: x, wcet: 4ms"},
			"9ms 9ms", Schedulable},
		{"a higher priority is more urgent", Options{Policy: "fixed"},
			[]string{"a, period: 9ms, wcet: 1ms, priority: -1", "b, period: 9ms, wcet: 2ms", "c, period: 9ms, wcet: 3ms, priority: 1"},
			"6ms 6ms 5ms", Schedulable},
		{"dm goes by deadline", Options{Policy: "dm"},
			[]string{"a, period: 8ms, wcet: 1ms", "b, period: 9ms, wcet: 2ms", "c, period: 20ms, deadline: 5ms, wcet: 3ms"},
			"6ms 6ms 5ms", Schedulable},
		{"jitter counts once for its own root", Options{Policy: "edf", Jitter: ms},
			[]string{"a, period: 10ms, jitter: 2ms, wcet: 4ms"}, "7ms", Schedulable},
		{"jitter bunches a rival's jobs", Options{},
			[]string{"a, min_interarrival: 10ms, deadline: 20ms, jitter: 9ms, wcet: 2ms", "b, period: 90ms, wcet: 3ms"},
			"14ms 7ms", Schedulable},
		{"overhead counts for each run of a join", Options{Overhead: ms},
			[]string{"a, period: 10ms, wcet: 0s, publishes: [x, y]", "j, subscribes: [x, y], join: all, wcet: 4ms"},
			"7ms", Schedulable},
		{"a full core", Options{Policy: "edf"},
			[]string{"a, period: 3ms, wcet: 1ms", "b, period: 3ms, wcet: 1ms", "c, period: 3ms, wcet: 1ms"},
			"3ms 3ms 3ms", Schedulable},
		{"a full core with jitter", Options{Jitter: 1},
			[]string{"a, period: 3ms, deadline: 1s, wcet: 3ms"}, "none", NotProven},
		{"a full core starves what takes no time", Options{},
			[]string{"a, period: 3ms, wcet: 3ms", "b, period: 9ms, wcet: 0s"}, "3ms none", NotProven},
		{"a nanosecond a year too much", Options{Policy: "edf"},
			[]string{"a, period: 3ms, wcet: 3ms", "b, period: 8760h, wcet: 1ns"}, "none none", Overloaded},
		{"urgent roots keep their bounds in an overload", Options{},
			[]string{"a, period: 10ms, wcet: 1ms", "b, period: 11ms, wcet: 6ms", "c, period: 12ms, wcet: 6ms"},
			"7ms 13ms none", Overloaded},
		{"a join that may fire less often is no overload", Options{},
			[]string{"a, period: 10ms, wcet: 0s, publishes: x", "b, period: 11ms, wcet: 0s, publishes: y", "j, subscribes: [x, y], join: all, wcet: 12ms"},
			"24ms none", NotProven},
		{"a join that is sure to fire is", Options{},
			[]string{"a, period: 10ms, wcet: 0s, publishes: x", "b, period: 10ms, wcet: 0s, publishes: y", "j, subscribes: [x, y], join: all, wcet: 11ms"},
			"none none", Overloaded},
		{"and so is one too long for its longest gap", Options{},
			[]string{"a, period: 10ms, wcet: 0s, publishes: x", "b, period: 11ms, wcet: 0s, publishes: y", "j, subscribes: [x, y], join: all, wcet: 23ms"},
			"46ms none", Overloaded},
	} {
		result := analyze(t, callbacks(t, c.callbacks...), c.options)
		if got := boundsOf(result); got != c.bounds || result.Verdict != c.verdict {
			t.Errorf("%s: %s with bounds %s, want %s with %s", c.name, result.Verdict, got, c.verdict, c.bounds)
		}
	}
}

func TestCausesOfAFailure(t *testing.T) {
	w := callbacks(t, "small, period: 4ms, deadline: 20ms, wcet: 1ms", "big, period: 30ms, wcet: 5ms", "late, period: 40ms, deadline: 9ms, wcet: 1ms",
		"map, period: 99ms, wcet: 1ms, publishes: x", "load, subscribes: x, wcet: 6ms")
	want := Root{
		Name: "late", Deadline: 9 * ms, Bound: 16 * ms, Bounded: true, Work: ms,
		Blocker: &Blocker{"load", "map", 6 * ms}, Interferers: []Interferer{{"big", 1, 5 * ms}, {"small", 4, 4 * ms}},
	}
	if got := analyze(t, w, Options{}).Roots[2]; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, blocked by %+v", got, got.Blocker)
	}
}

func TestHeadroom(t *testing.T) {
	for entry, want := range map[string]float64{
		"wcet: 4ms": 2.5, "wcet: 40ms": 0.25, "wcet: 3ms": 3.333, "wcet: 0s": math.Inf(1), "wcet: 1h": 0, "wcet: 0s, jitter: 11ms": 0,
	} {
		if got := analyze(t, callbacks(t, "a, period: 10ms, "+entry), Options{}).Headroom; got != want {
			t.Errorf("%s: headroom %v, want %v", entry, got, want)
		}
	}
}

func TestDepths(t *testing.T) {
	const fast, slow, sink = "fast, period: 10ms, wcet: 1ms, ", "slow, period: 90ms, wcet: 1ms, ", "sink, subscribes: x, wcet: 0s"
	for _, c := range []struct {
		name      string
		callbacks []string
		needs     int64 // of the last queue
	}{
		{"one publisher", []string{fast + "publishes: x", sink}, 1},
		{"a more urgent one", []string{fast + "publishes: x", slow + "publishes: x", sink}, 2},
		{"an equal one", []string{fast + "publishes: x", "twin, period: 10ms, wcet: 1ms, publishes: x", sink}, 1},
		{"three messages", []string{fast + "publishes: [x, x, x]", sink}, 3},
		{"a parent and its child", []string{fast + "publishes: [x, y]", "m, subscribes: y, wcet: 0s, publishes: x", sink}, 2},
		{"two siblings", []string{fast + "publishes: y", "m, subscribes: y, wcet: 0s, publishes: x", "n, subscribes: y, wcet: 0s, publishes: x", sink}, 1},
		{"a join", []string{fast + "publishes: y", slow + "publishes: z", "j, subscribes: [y, z], join: all, wcet: 1ms, publishes: x", sink}, 1},
		{"a join that the urgent root can fill", []string{fast + "publishes: [y, z]", slow + "publishes: z", "j, subscribes: [y, z], join: all, wcet: 1ms, publishes: x", sink}, 2},
		{"a way round the join", []string{fast + "publishes: y", slow + "publishes: [z, x]", "j, subscribes: [y, z], join: all, wcet: 1ms, publishes: x", sink}, 3},
		{"a blocked timer", []string{"long, period: 90ms, wcet: 25ms", fast + "deadline: 30ms"}, 3},
		{"a timer with no bound", []string{"a, period: 1ms, wcet: 2ms"}, 0},
	} {
		queues := analyze(t, callbacks(t, c.callbacks...), Options{}).Queues
		q := queues[len(queues)-1]
		if q.Needed != c.needs || q.Depth != 10 || q.Lossless() != (c.needs > 0) || q.MayHoldTwo() != (c.needs > 1 && q.Callback == "sink") {
			t.Errorf("%s: %+v, want it to need %d", c.name, q, c.needs)
		}
	}
}

// Under EDF a release that is seen late can interrupt a job of the same relative deadline.
func TestJitterDeepensQueues(t *testing.T) {
	w := callbacks(t, "a, period: 10ms, wcet: 1ms, publishes: [y, z]", "b, period: 10ms, wcet: 1ms, publishes: z",
		"j, subscribes: [y, z], join: all, wcet: 1ms, publishes: x", "sink, subscribes: x, wcet: 0s")
	for jitter, want := range map[time.Duration]int64{0: 1, 5 * ms: 2} {
		w.Callbacks[0].Jitter = jitter
		if q := analyze(t, w, Options{Policy: "edf"}).Queues[4]; q.Needed != want {
			t.Errorf("with a jitter of %v: %+v, want it to need %d", jitter, q, want)
		}
	}
}

func TestDepthsWithLittleEffortAreNoLower(t *testing.T) {
	for seed := range *graphs {
		s := newSample(policies[seed%len(policies)], seed, 1)
		g, err := newGraph(s.Workload, s.Options)
		if err != nil {
			t.Fatal(err)
		}
		full := g.backlogs(depthEffort)
		for id, crude := range g.backlogs(int64(seed % 100)) {
			if crude < full[id] {
				t.Fatalf("seed %d: %s needs %d, and with little effort %d, in\n%v", seed, g.topics[id].name, full[id], crude, s)
			}
		}
	}
}

func TestStackedDiamonds(t *testing.T) {
	// 40 diamonds unfold to 3*2^40-2 subscribers, which take 55 minutes at 1 ns each.
	w := diamonds(40, 1)
	w.Callbacks[0].Period = time.Hour
	if got := analyze(t, w, Options{}); got.Verdict != Schedulable || got.Roots[0].Bound != ms+3<<40-2 || !got.Lossless() {
		t.Errorf("40 diamonds: %+v", got.Roots)
	}
	// More overflow first an int64 and then a float64.
	for _, n := range []int{40, 62, 63, 64, 65, 1100} {
		for _, policy := range policies {
			got := analyze(t, diamonds(n, ms), Options{Policy: policy})
			if got.Verdict != Overloaded || got.Roots[0].Bounded || !(got.Utilization > 1e9 && got.Utilization <= math.MaxFloat64) {
				t.Errorf("%d diamonds under %s: %s at %v with %+v", n, policy, got.Verdict, got.Utilization, got.Roots)
			}
			if got := analyze(t, diamonds(n, 0), Options{Policy: policy}); got.Roots[0].Bound != ms || got.Utilization != 0.001 {
				t.Errorf("%d free diamonds under %s: %v with %+v", n, policy, got.Utilization, got.Roots)
			}
		}
	}
}

// Stretching time stretches the bounds, or loses them. It never wraps round.
func TestLongestTimes(t *testing.T) {
	const tenYears = 10 * 365 * 24 * time.Hour
	kept := 0
	for seed := range *graphs {
		s := newSample(policies[seed%len(policies)], seed, 1.05)
		longest := time.Duration(10)
		for _, c := range s.Callbacks {
			longest = max(longest, interval(c), c.Deadline, c.Jitter, c.Bunching)
		}
		factor := int64(tenYears / longest)
		small := analyze(t, s.Workload, s.Options)
		large := s.analyzeStretched(t, factor, factor)
		for i, r := range large.Roots {
			if want := small.Roots[i].Bound * time.Duration(factor); r.Bounded && (r.Bound < want || !r.Truncated && r.Bound != want) {
				t.Fatalf("seed %d: %+v is not %d times %+v in\n%v", seed, r, factor, small.Roots[i], s)
			} else if r.Bounded {
				kept++
			}
		}
		if (small.Verdict == Overloaded) != (large.Verdict == Overloaded) {
			t.Fatalf("seed %d: %s, but stretched %s, in\n%v", seed, small.Verdict, large.Verdict, s)
		}
	}
	if kept < *graphs {
		t.Errorf("only %d bounds were kept", kept)
	}
}

// This busy period has about 10^12 jobs.
func TestEffortIsLimited(t *testing.T) {
	var entries []string
	for i, prime := range []int{9973, 10007, 10009, 10037} {
		entries = append(entries, fmt.Sprintf("c%d, period: %dns, deadline: 1h, wcet: %dns", i, 4*prime, prime))
	}
	result := analyze(t, callbacks(t, entries...), Options{})
	if r := result.Roots[3]; result.Verdict != NotProven || r.Bounded || !r.Truncated || slices.ContainsFunc(result.Roots[:3], func(r Root) bool { return !r.Proved() }) {
		t.Errorf("%s: %+v", result.Verdict, result.Roots)
	}
}

func TestPolicyAndBadInput(t *testing.T) {
	w := callbacks(t, "a, period: 1ms, wcet: 0s")
	if w.Policy = "EDF"; analyze(t, w, Options{}).Policy != "edf" || analyze(t, w, Options{Policy: "dm"}).Policy != "dm" {
		t.Error("the options' policy must win, and the workload's be the default")
	}
	cycle := &workload.Workload{Callbacks: []workload.Callback{
		{Name: "a", Period: ms, Publishes: []string{"x"}}, {Name: "b", Subscribes: []string{"x"}, Publishes: []string{"x"}},
	}}
	for _, c := range []struct {
		w       *workload.Workload
		options Options
		want    string
	}{
		{nil, Options{}, "nil"},
		{cycle, Options{}, "cycle"},
		{w, Options{Policy: "fifo"}, `cannot analyse the policy "fifo"`},
		{w, Options{Overhead: -1}, "the overhead is -1ns"},
		{w, Options{Jitter: math.MaxInt64}, "the jitter is"},
	} {
		if _, err := Analyze(c.w, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
