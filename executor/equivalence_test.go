package executor_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

var graphs = flag.Uint64("graphs", 1000, "random graphs for each policy in the equivalence test")

// policyPair is a policy, and the oracle's own statement of it.
type policyPair struct {
	policy executor.Policy
	key    func(v *vertex, release time.Duration) int64
}

func orLeast(declared bool, key time.Duration) int64 {
	if !declared {
		return math.MaxInt64
	}
	return int64(key)
}

func (v *vertex) relativeDeadline() time.Duration { return cmp.Or(v.deadline, v.period) }
func (v *vertex) declared() bool                  { return v.relativeDeadline() > 0 || v.declaresPriority }

var policyPairs = []policyPair{
	{executor.RM, func(v *vertex, _ time.Duration) int64 { return orLeast(v.period > 0, v.period) }},
	{executor.DM, func(v *vertex, _ time.Duration) int64 { return orLeast(v.relativeDeadline() > 0, v.relativeDeadline()) }},
	{executor.EDF, func(v *vertex, at time.Duration) int64 {
		return orLeast(v.relativeDeadline() > 0, at+v.relativeDeadline())
	}},
	{executor.Fixed, func(v *vertex, _ time.Duration) int64 { return orLeast(v.declared(), time.Duration(-v.priority)) }},
	{executor.FIFO, func(_ *vertex, at time.Duration) int64 { return int64(at) }},
	// A root's keys go up and down from one release to the next.
	{
		eventsqueue.Custom("erratic", func(r eventsqueue.Release) eventsqueue.Key { return eventsqueue.Key((r.At + r.Period) % (7 * ms)) }),
		func(v *vertex, at time.Duration) int64 { return orLeast(v.declared(), (at+v.period)%(7*ms)) },
	},
}

func (p policyPair) expected(g *graph, seen map[string]int) outcome {
	return (&oracle{g: g, key: p.key, fifo: p.policy.String() == "fifo", seen: seen}).run()
}

// difference describes the first disagreement, or returns "".
func difference(got, want outcome) string {
	for i := range min(len(got.rows), len(want.rows)) {
		if got.rows[i] != want.rows[i] {
			return fmt.Sprintf("{start release vertex root payload}\nafter %v\n  got %v\n want %v",
				want.rows[max(0, i-8):i], got.rows[i:min(i+3, len(got.rows))], want.rows[i:min(i+3, len(want.rows))])
		}
	}
	switch {
	case len(got.rows) != len(want.rows):
		return fmt.Sprintf("%d runs, want %d", len(got.rows), len(want.rows))
	case !slices.Equal(got.refused, want.refused):
		return fmt.Sprintf("refused %v, want %v", got.refused, want.refused)
	case !slices.Equal(got.dropped, want.dropped):
		return fmt.Sprintf("dropped %v, want %v", got.dropped, want.dropped)
	}
	return ""
}

// smallGraphs calls f with n graphs, from the given seed on. It passes over
// those whose trees are too large to be quick.
func smallGraphs(seed, n uint64, f func(seed uint64, g *graph)) {
	for ; n > 0; seed++ {
		g, copies := randomGraph(seed), 0
		for i := range g.vertices {
			g.unfold(i, &copies)
		}
		if copies <= 120 {
			f(seed, g)
			n--
		}
	}
}

func TestEquivalenceWithAConventionalScheduler(t *testing.T) {
	for i, p := range policyPairs {
		t.Run(p.policy.String(), func(t *testing.T) {
			graphsWith, runs := map[string]uint64{}, 0
			smallGraphs(uint64(i)*1e9, *graphs, func(seed uint64, g *graph) {
				seen := map[string]int{}
				want := p.expected(g, seen)
				if d := difference((&player{g: g}).run(p.policy), want); d != "" {
					t.Fatalf("seed %d: %s", seed, d)
				}
				for situation := range seen {
					graphsWith[situation]++
				}
				runs += len(want.rows)
			})
			t.Logf("%d graphs, %d runs; graphs with each situation: %v", *graphs, runs, graphsWith)
			situations := []string{
				"a job interrupted", "outside message", "ranked siblings", "several messages to one callback",
				"a child dropped", "a root dropped", "a request dropped", "a reply in its job", "a late reply",
				"timeout", "a call refused", "created in the run", "closed with work waiting",
			}
			if p.policy.Inherits() {
				situations = append(situations, "equal keys", "a message overtaken", "a callback suspended", "a suspended callback needed")
				if graphsWith["nested yields"] <= *graphs/500 {
					t.Error("too few graphs have nested yields")
				}
			}
			for _, s := range situations {
				if graphsWith[s] <= *graphs/50 {
					t.Errorf("only %d of %d graphs have %q", graphsWith[s], *graphs, s)
				}
			}
		})
	}
}

// With FIFO buffers the callbacks still run in the right order, but a job works
// on another job's data. The comparison above must notice.
func TestEquivalenceFailsWithFIFOMessageBuffers(t *testing.T) {
	const n = 100
	for _, p := range policyPairs {
		if !p.policy.Inherits() {
			continue
		}
		caught := 0
		smallGraphs(0, n, func(seed uint64, g *graph) {
			got, want := (&player{g: g, oldestFirst: true}).run(p.policy), p.expected(g, map[string]int{})
			if difference(got, want) != "" {
				caught++
			}
			if !slices.EqualFunc(got.rows, want.rows, func(a, b row) bool { a.payload = b.payload; return a == b }) {
				t.Errorf("%v, seed %d: more than the messages differ", p.policy, seed)
			}
		})
		t.Logf("%v: %d of %d graphs got a wrong message", p.policy, caught, n)
		if caught < n/4 {
			t.Errorf("%v: FIFO buffers were noticed in only %d of %d graphs", p.policy, caught, n)
		}
	}
}
