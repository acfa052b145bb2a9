package workload_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

// file is the capture as a user has it: written, and read again.
func (n *liveNode) file() *workload.Workload {
	return parsed(n, written(n, made(n.capture.Snapshot())))
}

func analysed(w *workload.Workload) *analysis.Result {
	return made(analysis.Analyze(w, analysis.Options{}))
}

func (n *liveNode) path(name string, deadline int, to executor.Callback, from ...executor.Callback) *executor.Path {
	return made(n.ex.NewPath(name, from, to, millis(deadline)))
}

// asks returns a callback that calls through each client, with a reply of that length.
func (n *liveNode) asks(reply int, clients ...*executor.Client[int, int]) func(executor.Job) {
	return func(job executor.Job) {
		for _, client := range clients {
			n.check(client.Call(job, 0, func(job executor.Job, _ int, _ error) { n.does(reply)(job) }))
		}
	}
}

func (n *liveNode) service(name string, took int, options ...executor.Option) *executor.Service[int, int] {
	return made(executor.NewService(n.ex, name, func(job executor.Job, _ int) (int, error) { n.does(took)(job); return 0, nil }, options...))
}

func TestACallbackThatNeverRanStopsTheProof(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("control", 10, n.does(1))
	n.subscribe("replan", "goal", n.does(30))
	n.runTo(100)
	w := n.file()
	if len(w.Gaps) != 1 || !strings.Contains(w.Gaps[0].What, `"replan"`) {
		t.Fatalf("the gaps are %+v", w.Gaps)
	}
	testtool.Equal(t, "verdict", fmt.Sprint(analysed(w).Verdict), "not_proven")
	w.Gaps[0].Waived = true
	testtool.Equal(t, "verdict once waived", fmt.Sprint(analysed(w).Verdict), "schedulable")
}

func TestIdleBuiltInsAddNoGap(t *testing.T) {
	builtIn := executor.Housekeeping()
	n := newLiveNode(t, executor.RM)
	n.timer("control", 10, n.does(1))
	n.service("control", 1, builtIn)
	n.service("get_parameters", 2, builtIn, executor.MinInterarrival(millis(100)))
	n.timer("expire", 10, n.does(1), builtIn, executor.Stopped())
	n.subscribe("events", "events", n.does(3), builtIn, executor.MinInterarrival(millis(100)))
	made(n.ex.OnJump("reset", func(executor.Job, executor.Jump) {}))
	n.runTo(50)
	n.expect("policy: rm\ncallbacks: [{name: control, period: 10ms, wcet: 1ms}]", "note: 5 built-in callbacks never ran")
	n.post("events", 55)
	n.expect("policy: rm\ncallbacks: [{name: control, period: 10ms, wcet: 1ms}, {name: events, min_interarrival: 100ms, wcet: 3ms}]", "note: 4 built-in")
}

func TestTheWakeUpDelayIsInEveryBound(t *testing.T) {
	const us = time.Microsecond
	n := newLiveNode(t, executor.RM)
	n.timer("loop", 1, func(executor.Job) { n.clock.Advance(10 * us) })
	for i, late := range []time.Duration{0, 23 * us, 115 * us, 40 * us} {
		n.clock.Advance(millis(i) + late - n.ex.Now())
		n.check(n.ex.RunFor(0))
	}
	w := n.file()
	testtool.Equal(t, "wake-up delay", w.WakeupDelay, 115*us)
	testtool.Equal(t, "bound", analysed(w).Roots[0].Bound, 125*us)
}

func TestTimeLostWhileBusyCountsAsWakeUpDelay(t *testing.T) {
	for name, c := range map[string]struct {
		run  func(n *liveNode)
		want int
	}{
		"waiting for other callbacks is none": {func(n *liveNode) { n.post("urgent", 1) }, 0},
		"pauses add up": {func(n *liveNode) {
			for range 2 {
				made(n.ex.Step())
				n.clock.Advance(millis(3))
			}
		}, 6},
		"a message that lingered while less urgent work began": {func(n *liveNode) {
			for range 3 {
				made(n.ex.Step())
			}
			n.check(n.topic("urgent").PostAt(0, millis(1)))
		}, 7},
		"a message that lingered while the worker slept": {func(n *liveNode) {
			n.runTo(30)
			n.check(n.topic("urgent").PostAt(0, millis(25)))
		}, 5},
	} {
		n := newLiveNode(t, executor.RM)
		n.timer("slow", 100, n.does(4, "a", "a"))
		n.subscribe("work", "a", n.does(4))
		n.subscribe("urgent", "urgent", n.does(1), executor.MinInterarrival(millis(50)))
		c.run(n)
		n.runTo(40)
		testtool.Equal(t, name, n.file().WakeupDelay, millis(c.want))
	}
}

func TestAReplyIsChargedToItsCallerOnly(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	service := n.service("map", 1)
	file := "policy: rm\ncallbacks:\n  - {name: map, wcet: 1ms}\n"
	for i := range 4 {
		n.timer(fmt.Sprint("ask", i), 50, n.asks(4, made(executor.NewClient(n.ex, fmt.Sprint("reply", i), service))))
		file += fmt.Sprintf("  - {name: reply%d, wcet: 4ms}\n  - {name: ask%[1]d, period: 50ms, wcet: 0s, calls: [{service: map, reply: reply%[1]d}]}\n", i)
	}
	n.runTo(490)
	n.expect(file)
	result := analysed(n.file())
	testtool.Equal(t, "analysis", fmt.Sprintf("%v %.2f %v", result.Verdict, result.Utilization, result.Roots[3].Bound), "schedulable 0.40 20ms")
}

func TestCaptureOfASharedClientAndAServiceThatIsAlsoARoot(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	service := n.service("map", 1, executor.MinInterarrival(millis(100)))
	client := made(executor.NewClient(n.ex, "use", service, executor.MinInterarrival(millis(100))))
	n.timer("once", 20, n.asks(2, client))
	n.timer("twice", 50, n.asks(2, client, client))
	n.runTo(35)
	n.asks(2, client)(executor.Job{})
	n.runTo(90)
	n.expect(`
policy: rm
callbacks:
  - {name: map (outside map), min_interarrival: 100ms, wcet: 0s, calls: [map], queued_in: map}
  - {name: map, wcet: 1ms}
  - {name: use (late), min_interarrival: 100ms, wcet: 2ms}
  - {name: use, wcet: 2ms}
  - {name: once, period: 20ms, wcet: 0s, calls: [{service: map, reply: use}]}
  - {name: twice, period: 50ms, wcet: 0s, calls: [{service: map, reply: use}, {service: map, reply: use}]}`,
		`note: "map (outside map)" stands for`, `note: "use (late)" got replies after`)
}

func TestCaptureOfAReplyFromAnotherCallback(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	asked := made(executor.NewTopic[executor.Responder[int]](n.ex, "asked"))
	service := made(executor.NewDeferredService(n.ex, "map", func(job executor.Job, _ int, r executor.Responder[int]) { n.check(asked.Publish(job, r)) }))
	made(asked.Subscribe("look", func(job executor.Job, r executor.Responder[int]) { n.check(r.Send(job, 0)) }, executor.Rank(-1)))
	n.timer("a", 20, n.asks(2, made(executor.NewClient(n.ex, "for a", service))))
	n.timer("b", 20, n.asks(3, made(executor.NewClient(n.ex, "for b", service))))
	n.runTo(50)
	n.expect(`
policy: rm
any_order: true
callbacks:
  - {name: map, wcet: 0s, publishes: asked}
  - {name: look, subscribes: asked, wcet: 0s}
  - {name: for a, wcet: 2ms}
  - {name: a, period: 20ms, wcet: 0s, calls: [{service: map, reply: for a}]}
  - {name: for b, wcet: 3ms}
  - {name: b, period: 20ms, wcet: 0s, calls: [{service: map, reply: for b}]}`, `note: "for b" was answered by another callback`)
}

func TestCaptureWritesPathsAndReads(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	scan := n.subscribe("scan", "scan", n.does(1, "points"), executor.MinInterarrival(millis(30)))
	camera := n.timer("camera", 40, n.does(1, "image"), executor.Phase(millis(5)))
	fuse := n.join("fuse", "points", "image", func(job executor.Job) {
		if job.Sequence%2 == 1 {
			n.does(2, "objects")(job)
		}
	})
	keep := n.subscribe("keep", "objects", n.does(0))
	brake := n.timer("brake", 20, n.does(1), executor.Phase(millis(10)), executor.Reads(keep))
	n.path("stop", 200, brake, scan, executor.Named("camera")).Close()
	n.path("stop", 150, brake, scan, executor.Named("camera"))
	n.path("see", 0, fuse, camera)
	n.post("scan", 2, 32, 82, 112)
	n.runTo(128)
	n.expect(`
policy: rm
callbacks:
  - {name: scan, min_interarrival: 30ms, max_interarrival: 50ms, wcet: 1ms, publishes: points}
  - {name: camera, period: 40ms, phase: 5ms, wcet: 1ms, publishes: image}
  - {name: fuse, subscribes: [points, image], join: all, wcet: 2ms, publishes: objects, may_skip: true}
  - {name: keep, subscribes: objects, wcet: 0s}
  - {name: brake, period: 20ms, phase: 10ms, wcet: 1ms, reads: keep}
paths:
  - {name: stop, from: [scan, camera], to: brake, deadline: 150ms}
  - {name: see, from: camera, to: fuse}`,
		`note: The path "stop" took at most 69ms in 6 samples`, `note: The path "see" took at most 3ms in 4 samples`)
}

func TestAPathThatAFileCannotHoldIsAGap(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	lidar := n.timer("lidar", 20, n.does(2, "scan"), executor.Reads(executor.Named("filter"), executor.Named("nobody")))
	filter := n.subscribe("filter", "scan", n.does(1))
	apart := n.timer("apart", 20, n.does(0))
	n.path("late", 1, filter, lidar, apart)
	n.path("middle", 0, filter, filter)
	n.runTo(10)
	n.expect(`
policy: rm
callbacks:
  - {name: lidar, period: 20ms, wcet: 2ms, publishes: scan}
  - {name: filter, subscribes: scan, wcet: 1ms}
  - {name: apart, period: 20ms, wcet: 0s}
paths: [{name: late, from: lidar, to: filter, deadline: 1ms}]`,
		`gap: "lidar" reads "filter", which closes a cycle`, `gap: "lidar" reads "nobody", which is not`,
		`gap: The path "late" missed its deadline in 1 of 1`, `gap: The path "late" lacks its source "apart"`,
		`gap: The path "middle" starts at "filter", which other callbacks release`, `note: The path "middle"`)
}

func TestATimerThatPausesLetsStoredDataAge(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	source := n.timer("source", 10, n.does(0))
	n.timer("reader", 10, n.does(0), executor.Reads(source))
	n.runTo(15)
	n.check(source.Stop())
	n.runTo(80)
	n.expect(`
policy: rm
callbacks:
  - {name: source, min_interarrival: 10ms, max_interarrival: 70ms, wcet: 0s}
  - {name: reader, period: 10ms, wcet: 0s, reads: source}`, `note: "source" skipped releases or was stopped`)
}

// steadyNode makes a random node of timers, subscriptions, joins, reads and calls
// whose times never vary, with a path from its timers to each other callback.
func steadyNode(n *liveNode, random *rand.Rand, releases func(period int) executor.Option) (paths map[string]*executor.Path) {
	var all, timers []executor.Callback
	name := func(i int) string { return fmt.Sprint("c", i) }
	service := n.service("service", 1)
	for i := range 8 {
		work, options := n.does(1+random.IntN(2), name(i)), []executor.Option{executor.Depth(100), executor.Rank(i + 1)}
		if i > 0 && random.IntN(3) == 0 {
			options = append(options, executor.Reads(all[random.IntN(i)]))
		}
		switch first := random.IntN(max(1, i-1)); {
		case i < 3:
			if i == 0 {
				publish, ask := work, n.asks(1, made(executor.NewClient(n.ex, "reply", service)))
				work = func(job executor.Job) { publish(job); ask(job) }
			}
			period := 30 + random.IntN(60)
			options[1] = releases(period)
			timers = append(timers, n.timer(name(i), period, work, options...))
			all = append(all, timers[i])
		case random.IntN(2) == 0:
			all = append(all, n.subscribe(name(i), name(random.IntN(i)), work, options...))
		default:
			all = append(all, made(executor.Join2(name(i), n.topic(name(first)), n.topic(name(first+1+random.IntN(i-first-1))),
				func(job executor.Job, _, _ int) { work(job) }, options...)))
		}
	}
	paths = map[string]*executor.Path{"reply": n.path("reply", 0, executor.Named("reply"), timers...)}
	for i, to := range all {
		paths[name(i)] = n.path(name(i), 0, to, timers[random.IntN(2):]...)
	}
	return paths
}

func TestAPathMeasuresWhatTheSimulationOfItsCaptureDoes(t *testing.T) {
	const length = 2000
	compared := 0
	for seed := range uint64(100) {
		n := newLiveNode(t, []executor.Policy{executor.RM, executor.EDF}[seed%2])
		paths := steadyNode(n, rand.New(rand.NewPCG(seed, 1)), func(period int) executor.Option { return executor.Limit(int64((length-1)/period + 1)) })
		n.check(n.ex.RunToEnd(context.Background()))
		w := n.file()
		for _, simulated := range made(workload.Simulate(context.Background(), w, "", millis(length))).Paths {
			// A simulation with stores takes no sample after its last release.
			live := paths[simulated.Name].Stats()
			if compared++; live.Samples < simulated.Samples || live.Worst < simulated.Latency.Max() ||
				live.Samples == simulated.Samples && live.Worst != simulated.Latency.Max() || live.Samples > simulated.Samples+6 {
				t.Fatalf("seed %d: %s has %+v, and in simulation %d samples up to %v:\n%s", seed, simulated.Name, live, simulated.Samples, simulated.Latency.Max(), written(t, w))
			}
		}
	}
	if compared < 700 {
		t.Errorf("only %d paths were compared", compared)
	}
}

func TestAPathMeasuresWhatASimulationDoes(t *testing.T) {
	for _, policy := range []string{"rm", "edf", "fifo"} {
		w := shipped(t, "autoware")
		for i := range w.Callbacks {
			if w.Callbacks[i].Name == "RearLidarDriver" {
				w.Callbacks[i].Phase = millis(95) // so that data waits in the joins
			}
		}
		r := newRunner(t, w, workload.RunOptions{Policy: policy, Duration: 3 * time.Second, Simulate: true})
		var paths []*executor.Path
		for _, p := range w.Paths {
			var from []executor.Callback
			for _, name := range p.From {
				from = append(from, executor.Named(name))
			}
			paths = append(paths, made(r.Executor().NewPath("live "+p.Name, from, executor.Named(p.To), 0)))
		}
		for i, want := range made(r.Run(context.Background())).Paths {
			testtool.Equal(t, policy+" "+want.Name, paths[i].Stats(), executor.PathStats{Samples: want.Samples, Worst: want.Latency.Max()})
		}
		if worst := paths[0].Stats().Worst; worst < millis(95) {
			t.Errorf("%s: the hot path took only %v", policy, worst)
		}
	}
}

// The node holds each scan until the next but one has come, as a fusion by time stamp may.
func TestAPathFollowsHeldMessagesWhichAFileCannot(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	var shelf executor.Shelf
	lidar := n.timer("lidar", 10, n.does(0, "scan"))
	n.subscribe("fuse", "scan", func(job executor.Job) {
		if job.Number == 5 {
			job.Discard()
		} else if shelf.Keep(job); job.Number >= 2 {
			shelf.Use(job, 0)
			shelf.Remove(0, 1)
			n.does(1, "set")(job)
		}
	})
	n.subscribe("act", "set", n.does(1))
	n.runTo(5)
	acted, fused := n.path("acted", 0, executor.Named("act"), lidar), n.path("fused", 0, executor.Named("fuse"), lidar)
	n.runTo(55) // the scan of time 0 came before the paths
	testtool.Equal(t, "acted", acted.Stats(), executor.PathStats{Samples: 2, Worst: millis(22)})
	acted.Close()
	n.runTo(65)
	testtool.Equal(t, "fused", fused.Stats(), executor.PathStats{Samples: 3, Worst: millis(31)})
	if gaps := n.file().Gaps; len(gaps) != 2 || !strings.Contains(gaps[0].What, `"acted" passes "fuse", a fusion`) {
		t.Errorf("the gaps are %+v", gaps)
	}
}
