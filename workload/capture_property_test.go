package workload_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

func TestACapturedWorkloadRunsLikeTheOriginal(t *testing.T) {
	for _, name := range []string{"autoware", "many-to-many-90"} {
		for _, policy := range []string{"rm", "edf", "fifo"} {
			options := workload.RunOptions{Policy: policy, Duration: 2 * time.Second, Simulate: true}
			r := newRunner(t, shipped(t, name), options)
			capture := workload.NewCapture(r.Executor())
			original := made(r.Run(context.Background()))
			options.Policy = ""
			again := ran(t, parsed(t, written(t, made(capture.Snapshot()))), options)
			if !slices.EqualFunc(original.Roots, again.Roots, func(a, b *workload.RootResult) bool {
				return a.Name == b.Name && a.Jobs == b.Jobs && a.Response.Max() == b.Response.Max() && a.Response.Quantile(0.5) == b.Response.Quantile(0.5)
			}) {
				t.Errorf("%s under %s responds differently as:\n%s", name, policy, written(t, made(capture.Snapshot())))
			}
		}
	}
}

// runErraticNode runs a random node whose callbacks vary in time and in what
// they publish, and whose outside messages keep to nothing that it declares. Its
// worker wakes late, and its path runs from its roots through a join and a store.
func runErraticNode(n *liveNode, random *rand.Rand) *executor.Path {
	const topics, length = 5, 1500
	name := func(i int) string { return fmt.Sprint("t", i) }
	deep := executor.Depth(64)
	service := n.service("service", 1, deep)
	erratic := func(first int) func(executor.Job) {
		var outputs []string
		for i := random.IntN(3); i > 0 && first < topics; i-- {
			outputs = append(outputs, name(first+random.IntN(topics-first)))
		}
		longest := random.IntN(3)
		ask := n.asks(0)
		if random.IntN(4) == 0 {
			ask = n.asks(random.IntN(2), made(executor.NewClient(n.ex, "reply", service, deep)))
		}
		return func(job executor.Job) {
			ask(job)
			n.does(random.IntN(longest+1), outputs[:len(outputs)-random.IntN(len(outputs)+1)/2]...)(job)
		}
	}
	for i := range topics {
		if i < 2 {
			n.timer(fmt.Sprint("timer", i), 20+random.IntN(80), erratic(0), deep, executor.Priority(random.IntN(3)), executor.Deadline(millis(10+random.IntN(90))))
		}
		declared := []executor.Option{{}, executor.MinInterarrival(millis(30 + random.IntN(100))), executor.Deadline(millis(40)), executor.Priority(1)}
		n.subscribe(fmt.Sprint("sub", i), name(i), erratic(i+1), deep, declared[random.IntN(len(declared))])
	}
	n.join("join", name(0), name(1), erratic(2))
	sensor := n.subscribe("sensor", name(topics), n.does(1, "left"), executor.MinInterarrival(millis(50)))
	n.timer("camera", 20+random.IntN(80), n.does(1, "right"), deep)
	reader := n.timer("reader", 20+random.IntN(80), n.asks(1, made(executor.NewClient(n.ex, "act", service))), deep, executor.Reads(n.join("fuse", "left", "right", n.does(1))))
	path := n.path("path", 0, []executor.Callback{reader, executor.Named("act")}[random.IntN(2)], sensor, executor.Named("camera"))
	for at := 0; at < length; at += random.IntN(30) {
		n.clock.Advance(millis(random.IntN(8) / 6))
		n.post(name(random.IntN(topics+1)), at)
	}
	n.runTo(length + 100)
	return path
}

// worstResponses observes each root's longest response, by the name that a capture gives it.
type worstResponses map[string]time.Duration

func (w worstResponses) Watch(e *executor.Entity) executor.Hooks {
	name := e.Name()
	if e.Topic() != "" {
		name += " (outside " + e.Topic() + ")"
	}
	return executor.Hooks{JobEnded: func(job *executor.JobEnd) { w[name] = max(w[name], job.End-job.Release) }}
}

func TestBoundsOnACaptureCoverWhatWasObserved(t *testing.T) {
	compared, paths := 0, 0
	for seed := range uint64(200) {
		n := newLiveNode(t, []executor.Policy{executor.RM, executor.DM, executor.EDF, executor.Fixed}[seed%4])
		worst := worstResponses{}
		n.ex.Observe(worst)
		path := runErraticNode(n, rand.New(rand.NewPCG(seed, 0)))
		s := made(n.capture.Snapshot())
		if len(s.Gaps) > 0 {
			continue
		}
		result := analysed(s.Workload)
		if p := result.Paths[0]; p.Bounded {
			if paths++; p.Bound < path.Stats().Worst {
				t.Fatalf("seed %d: the path took %v, and its bound is %v of:\n%s", seed, path.Stats().Worst, p.Bound, written(t, s))
			}
		}
		roots := result.Roots
		for name, response := range worst {
			plain, _, _ := strings.Cut(name, " ")
			i := slices.IndexFunc(roots, func(r analysis.Root) bool { return r.Name == name || r.Name == plain })
			if i < 0 || roots[i].Bounded && roots[i].Bound < response {
				t.Fatalf("seed %d: %s took %v, and the roots are %+v of:\n%s", seed, name, response, roots, written(t, s))
			}
			if roots[i].Bounded {
				compared++
			}
		}
	}
	if compared < 1000 || paths < 100 {
		t.Errorf("only %d bounds of roots and %d of paths were compared", compared, paths)
	}
}
