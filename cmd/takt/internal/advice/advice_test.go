package advice

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func proved(w *workload.Workload) bool {
	return testtool.Must(analysis.Analyze(w, analysis.Options{NoHeadroom: true})).Verdict == analysis.Schedulable
}

func TestTheSmallestChangeComesFirst(t *testing.T) {
	for text, want := range map[string]string{
		"callbacks: [{name: a, period: 10ms, wcet: 2ms}, {name: b, period: 11ms, wcet: 2ms}, {name: c, period: 50ms, deadline: 3ms, wcet: 1ms}]": "[{ policy rm dm}]",
		"policy: fifo\ncallbacks: [{name: a, period: 10ms, wcet: 2ms}]":                                                                          "[{ policy fifo rm}]",
		"callbacks: [{name: a, period: 10ms, wcet: 1ms, publishes: t}, {name: end, subscribes: t, wcet: 1ms}, {name: log, subscribes: t, wcet: 5ms}]\n" +
			"paths: [{name: p, from: a, to: end, deadline: 2ms}]": "[{end rank 0 1}]",
	} {
		found := testtool.Must(Find(t.Context(), testtool.Must(workload.Read("test", strings.NewReader(text))), analysis.Options{}))
		testtool.Equal(t, text, fmt.Sprint(found.Changes), want)
	}
}

// chains makes four timers, each with a subscriber. One reads another's, and each ends a path.
func chains(seed uint64) *workload.Workload {
	rng, w := rand.New(rand.NewPCG(seed, 4)), new(workload.Workload)
	upTo := func(ms int) time.Duration { return time.Duration(1+rng.IntN(ms)) * time.Millisecond }
	for i := range 4 {
		root, end := fmt.Sprint("r", i), fmt.Sprint("s", i)
		w.Callbacks = append(w.Callbacks, workload.Callback{Name: root, Period: 15*time.Millisecond + upTo(60), WCET: upTo(3), Publishes: []string{root}},
			workload.Callback{Name: end, Subscribes: []string{root}, WCET: upTo(8)})
		w.Paths = append(w.Paths, workload.Path{Name: root, From: []string{root}, To: end, Deadline: 8*time.Millisecond + upTo(40)})
	}
	w.Callbacks[0].Reads = []string{"s1"}
	w.Paths = append(w.Paths, workload.Path{Name: "stored", From: []string{"r1"}, To: "s0", Deadline: w.Callbacks[2].Period + upTo(60)})
	return w
}

func TestAllAdviceGivesAProof(t *testing.T) {
	kinds := map[string]int{}
	for seed := range uint64(25) {
		w := chains(seed)
		found := testtool.Must(Find(t.Context(), w, analysis.Options{}))
		if found.Proved != proved(found.Workload) || !found.Proved && len(found.Cures) == 0 || fmt.Sprint(w) != fmt.Sprint(chains(seed)) {
			t.Fatalf("seed %d: %+v", seed, found)
		}
		if found.Proved && len(found.Changes) > 0 {
			kinds["order"]++
		}
		for _, cure := range found.Cures {
			if !proved(cure.Apply(found.Workload)) {
				t.Fatalf("seed %d: %+v is no cure", seed, cure)
			}
			if step := cure.Steps[0]; step.Pieces > 1 {
				kinds["split"]++
			} else if step.NewWCET += 10 * time.Microsecond; len(cure.Steps) == 1 {
				if kinds["shorten"]++; proved(Cure{Steps: []Step{step}}.Apply(found.Workload)) {
					t.Fatalf("seed %d: %+v asks for too much", seed, cure)
				}
			}
		}
	}
	if len(kinds) < 3 {
		t.Errorf("only %v", kinds)
	}
}
