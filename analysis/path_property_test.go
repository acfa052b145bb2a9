package analysis

import (
	"flag"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/worstcase"
	"github.com/takt-rt/takt/workload"
)

var (
	pathGraphs = flag.Int("path-graphs", 40, "random graphs of each family in the tests of paths")
	pathTrials = flag.Int("path-trials", 30, "simulations of each in the search for its worst cases")
	pathSeed   = flag.Int("path-seed", 0, "the seed of the first")
)

// finding is the worst case that a search found, beside its bound.
type finding struct {
	worstcase.Target
	worstcase.Case
	bound time.Duration
	waits bool
}

// attack searches for the worst case of each path's bounds. If hostile, it also
// goes for the roots' bounds, and for the end of the releases.
func attack(t *testing.T, w *workload.Workload, result *Result, seed int, hostile bool) (found []finding) {
	options := worstcase.Options{Seed: uint64(seed), Trials: *pathTrials, Stop: hostile}
	aim := func(measure worstcase.Measure, i int, bound time.Duration, bounded, waits bool) {
		if target := (worstcase.Target{Measure: measure, Index: i}); bounded {
			options.Targets, found = append(options.Targets, target), append(found, finding{Target: target, bound: bound, waits: waits})
		}
	}
	for i, p := range result.Paths {
		aim(worstcase.Latency, i, p.Bound, p.Bounded, len(p.Waits) > 0)
		aim(worstcase.Reaction, i, p.Reaction, p.ReactionBounded, len(p.Waits) > 0)
	}
	for i, r := range result.Roots {
		aim(worstcase.Response, i, r.Bound, r.Bounded && hostile && i == seed%len(result.Roots), false)
	}
	searched, err := worstcase.Search(t.Context(), w, options)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range searched.Cases {
		found[i].Case = c
	}
	return slices.DeleteFunc(found, func(f finding) bool { return f.Workload == nil })
}

func requireWithin(t *testing.T, seed int, found []finding) {
	t.Helper()
	for _, f := range found {
		if f.Time > f.bound {
			t.Fatalf("seed %d: %+v took %v, above its bound of %v, in\n%v", seed, f.Target, f.Time, f.bound, pathSample{Workload: f.Workload})
		}
	}
}

func TestNoSearchExceedsABound(t *testing.T) {
	for _, f := range []family{
		{"joins", 1, false, false, false}, {"stores", 1, true, false, false}, {"wild joins", 1, false, true, false}, {"wild stores", 1, true, true, false},
		{"slow", 1, true, false, true}, {"wild and slow", 1, true, true, true},
	} {
		t.Run(f.name, func(t *testing.T) {
			tried, reached := 0, 0
			for seed := *pathSeed; seed < *pathSeed+*pathGraphs; seed++ {
				s := f.sample(seed)
				result := analyze(t, s.Workload, Options{NoHeadroom: true})
				found := attack(t, s.disguised(), result, seed, true)
				requireWithin(t, seed, found)
				requireConsistent(t, s, result, found)
				for _, f := range found {
					if f.Measure != worstcase.Response {
						if tried++; f.Time >= f.bound-2 {
							reached++
						}
					}
				}
			}
			t.Logf("%d graphs, %d bounds of paths, %d reached to within 2 ns", *pathGraphs, tried, reached)
			if tried < 2**pathGraphs || reached < tried/30 {
				t.Error("the test has lost its edge")
			}
		})
	}
}

// requireConsistent checks that the parts add up, and that the run which ends
// at the worst time loses nothing where no loss is proved.
func requireConsistent(t *testing.T, s pathSample, result *Result, found []finding) {
	t.Helper()
	for _, p := range result.Paths {
		var waited time.Duration
		for _, w := range p.Waits {
			waited += w.Time
		}
		// Results that have no bound bunch without end, which no effort covers.
		unbounded := slices.ContainsFunc(result.Roots, func(r Root) bool { return !r.Bounded || r.Truncated }) &&
			slices.ContainsFunc(s.Callbacks, func(c workload.Callback) bool { return c.After != "" })
		if x := p.Parts; p.Truncated && !unbounded || p.Bounded && (x.Waiting+x.Wakeup+x.Blocking+x.Interference+x.Work != p.Bound || waited != x.Waiting) {
			t.Fatalf("%+v in\n%v", p, s)
		}
	}
	if len(found) == 0 || !result.Lossless() {
		return
	}
	run, err := workload.Simulate(t.Context(), found[0].Workload, "", 20*result.Roots[0].Deadline)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range run.Callbacks {
		if c.Dropped > 0 {
			t.Fatalf("%s dropped %d in\n%v", c.Name, c.Dropped, pathSample{Workload: found[0].Workload})
		}
	}
}

// The aim is a median of 1.3. The default search is too short to find the worst
// cases, so it has more room, and only guards against looser bounds.
func TestPathBoundsAreTight(t *testing.T) {
	for f, most := range map[family]float64{{"joins", 100 * time.Microsecond, false, false, false}: 1.3, {"stores", 100 * time.Microsecond, true, false, false}: 1.4} {
		if *pathTrials < 600 {
			most += 0.2
		}
		t.Run(f.name, func(t *testing.T) {
			ratios, paths := map[string][]float64{}, 0
			for seed := *pathSeed; seed < *pathSeed+*pathGraphs; seed++ {
				s := f.sample(seed)
				found := attack(t, s.Workload, analyze(t, s.Workload, Options{NoHeadroom: true}), seed, false)
				requireWithin(t, seed, found)
				paths += len(s.Paths)
				for _, f := range found {
					ratio := float64(max(1, f.bound)) / float64(max(1, f.Time))
					ratios[string(f.Measure)] = append(ratios[string(f.Measure)], ratio)
					if f.waits && f.Measure == worstcase.Latency {
						ratios["latency with a wait"] = append(ratios["latency with a wait"], ratio)
					}
				}
			}
			for _, name := range []string{"latency", "latency with a wait", "reaction"} {
				r := slices.Sorted(slices.Values(ratios[name]))
				t.Logf("%s, %d of %d paths: bound / worst found has median %.3f, p75 %.3f, p90 %.3f, max %.2f",
					name, len(r), paths, r[len(r)/2], r[len(r)*3/4], r[len(r)*9/10], r[len(r)-1])
			}
			if r := slices.Sorted(slices.Values(ratios["latency"])); r[len(r)/2] > most || len(r) < paths*9/10 {
				t.Error("the bounds are too loose, or too few")
			}
		})
	}
}
