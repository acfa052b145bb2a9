package analysis

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/workload"
)

// observe runs a sample several times, and returns each root's worst response
// and the drops in the runs that had the given depths. The other runs have the
// sample's own, which are often too small.
func observe(t *testing.T, s sample, queues []Queue) (worst map[string]time.Duration, drops int) {
	depths := map[[2]string]int{}
	for _, q := range queues {
		depths[[2]string{q.Callback, q.Topic}] = int(q.Needed)
	}
	worst = map[string]time.Duration{}
	for _, r := range []*trial{{depths: depths}, {depths: depths}, {depths: depths, calm: 6}, {calm: 2}, {}} {
		r.t, r.sample = t, s
		if r.run(); r.depths != nil {
			drops += r.drops
		}
		for name, response := range r.worst {
			worst[name] = max(worst[name], response)
		}
	}
	return worst, drops
}

// refuted runs a sample, and reports whether that contradicts a result.
func refuted(t *testing.T, s sample, result *Result) (worst map[string]time.Duration, wrong bool) {
	worst, drops := observe(t, s, result.Queues)
	late := slices.ContainsFunc(result.Roots, func(r Root) bool { return r.Bounded && worst[r.Name] > r.Bound })
	sized := !slices.ContainsFunc(result.Queues, func(q Queue) bool { return q.Needed == 0 })
	return worst, late || sized && drops > 0
}

func TestNoRunExceedsItsBoundOrItsDepth(t *testing.T) {
	for _, policy := range policies {
		t.Run(policy, func(t *testing.T) {
			bounds, reached := 0, 0
			for seed := range *graphs {
				s := newSample(policy, seed, 1.05)
				result := analyze(t, s.Workload, s.Options)
				worst, wrong := refuted(t, s, result)
				if wrong {
					t.Fatalf("seed %d: responses %v or drops contradict the bounds %s and %+v of\n%v", seed, worst, boundsOf(result), result.Queues, s)
				}
				for _, r := range result.Roots {
					if r.Bounded {
						bounds++
					}
					if r.Bounded && worst[r.Name] == r.Bound {
						reached++
					}
				}
			}
			t.Logf("%d graphs, %d bounds, %d reached exactly", *graphs, bounds, reached)
			if bounds < *graphs || reached < bounds/5 {
				t.Errorf("the test has lost its edge")
			}
		})
	}
}

// Each part of a bound is needed, and the property test would notice its loss.
func TestWeakenedResultsAreRefuted(t *testing.T) {
	eachRoot := func(weaken func(*Root)) func(sample) *Result {
		return func(s sample) *Result {
			result := analyze(t, s.Workload, s.Options)
			for i := range result.Roots {
				weaken(&result.Roots[i])
			}
			return result
		}
	}
	eachQueue := func(ofRoots bool) func(sample) *Result {
		return func(s sample) *Result {
			result := analyze(t, s.Workload, s.Options)
			for i, q := range result.Queues {
				if q.Needed > 1 && (q.Topic == "") == ofRoots {
					result.Queues[i].Needed--
				}
			}
			return result
		}
	}
	for name, weakened := range map[string]func(sample) *Result{
		"a nanosecond less": eachRoot(func(r *Root) { r.Bound-- }),
		"no blocking": eachRoot(func(r *Root) {
			if r.Blocker != nil {
				r.Bound -= r.Blocker.Time
			}
		}),
		"a nanosecond less with joins": eachRoot(func(r *Root) {
			if r.Joins {
				r.Bound--
			}
		}),
		"no overhead": func(s sample) *Result { return analyze(t, s.Workload, Options{Policy: s.Options.Policy}) },
		"no jitter": func(s sample) *Result {
			return analyze(t, changed(s.Workload, func(c *workload.Callback) { c.Jitter = 0 }), s.Options)
		},
		"no bunching": func(s sample) *Result {
			return analyze(t, changed(s.Workload, func(c *workload.Callback) { c.Bunching = 0 }), s.Options)
		},
		"shallower roots":         eachQueue(true),
		"shallower subscriptions": eachQueue(false),
	} {
		for _, policy := range policies {
			caught := false
			for seed := 0; seed < 300 && !caught; seed++ {
				s := newSample(policy, seed, 1.05)
				_, caught = refuted(t, s, weakened(s))
			}
			if !caught {
				t.Errorf("%s under %s went unnoticed", name, policy)
			}
		}
	}
}

func changed(w *workload.Workload, change func(*workload.Callback)) *workload.Workload {
	out := &workload.Workload{Callbacks: slices.Clone(w.Callbacks)}
	for i := range out.Callbacks {
		change(&out.Callbacks[i])
	}
	return out
}

// The simulator has the executor's own joins. An overload must show in it as a
// miss or a loss, and a proof as neither.
func TestVerdictsAgreeWithTheSimulator(t *testing.T) {
	seen := map[Verdict]int{}
	for seed := range *graphs {
		s := newSample(policies[seed%len(policies)], seed, 1.6)
		var longest time.Duration
		w := changed(s.Workload, func(c *workload.Callback) {
			if c.Jitter, c.Depth = 0, 10; interval(*c) > 0 {
				c.Phase, longest = time.Duration(s.rng.Int64N(int64(interval(*c)))), max(longest, interval(*c))
			}
		})
		result := analyze(t, w, Options{Policy: s.Options.Policy})
		if result.Verdict == NotProven || result.Verdict == Overloaded && result.Utilization < 1.05 {
			continue // a slight overload takes long to show
		}
		run, err := workload.Simulate(t.Context(), w, s.Options.Policy, 100*longest)
		if err != nil {
			t.Fatal(err)
		}
		var misses, losses uint64
		for _, r := range run.Roots {
			misses, losses = misses+r.DeadlineMisses, losses+r.Dropped+r.DroppedMessages
		}
		if seen[result.Verdict]++; result.Verdict == Overloaded && misses+losses == 0 ||
			result.Verdict == Schedulable && misses > 0 || result.Lossless() && losses > 0 {
			t.Fatalf("seed %d: %s, but %d misses and %d losses in\n%v", seed, result.Verdict, misses, losses, s)
		}
	}
	if seen[Schedulable] < *graphs/20 || seen[Overloaded] < *graphs/20 {
		t.Errorf("too few of a verdict: %v", seen)
	}
}

// The search skips offsets. Trying every one must give the same bound, and
// running out of effort at any point must not give a lower one.
func TestSearchFindsTheWorstOffset(t *testing.T) {
	truncated := 0
	for seed := range *graphs {
		s := newSample(policies[seed%len(policies)], seed, 0.98)
		g, err := newGraph(s.Workload, s.Options)
		if err != nil {
			t.Fatal(err)
		}
		result := analyze(t, s.Workload, s.Options)
		for _, r := range g.roots {
			plain := newSolver(g, unscaled, endless)
			var want int64
			for offset := range plain.busyPeriod(plain.busyLevel(r)).at + r.jitter + 1 {
				want = max(want, plain.newWindow(r).finish(offset, offset, maxWindow)-offset+r.jitter)
			}
			if got := result.Roots[r.index]; int64(got.Bound) != want || got.Truncated {
				t.Fatalf("seed %d: %+v, want a bound of %d in\n%v", seed, got, want, s)
			}
			for effort := int64(1); effort < 10_000; effort *= 2 {
				b := newSolver(g, unscaled, effort).bound(r, effort/8)
				if b.response < want || b.response > want && !b.truncated {
					t.Fatalf("seed %d: %+v for %s with effort %d, and %d with plenty, in\n%v", seed, b, r.Name, effort, want, s)
				} else if b.response > want && b.response != endless {
					truncated++
				}
			}
		}
	}
	if truncated == 0 {
		t.Error("no search was cut short")
	}
}

func TestHeadroomIsTheEdgeOfTheProof(t *testing.T) {
	for seed := range *graphs / 2 {
		s := newSample(policies[seed%len(policies)], seed, 1.3)
		scaled := func(thousandths int64) *Result { return s.analyzeStretched(t, 1000, thousandths) }
		result := scaled(1000)
		if (result.Headroom >= 1) != (result.Verdict == Schedulable) {
			t.Fatalf("seed %d: %s with headroom %v in\n%v", seed, result.Verdict, result.Headroom, s)
		}
		if math.IsInf(result.Headroom, 1) {
			continue
		}
		edge := int64(math.Round(1000 * result.Headroom))
		if edge > 0 && scaled(edge).Verdict != Schedulable || scaled(edge+1+edge/10_000).Verdict == Schedulable {
			t.Fatalf("seed %d: the proof does not end at the headroom %v in\n%v", seed, result.Headroom, s)
		}
	}
}
