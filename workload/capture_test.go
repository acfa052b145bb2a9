package workload_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

func TestCaptureLearnsRootsEdgesAndLongestTimes(t *testing.T) {
	n := newLiveNode(t, executor.EDF)
	n.timer("lidar", 25, n.does(1, "scan", "status"), executor.Deadline(millis(20)), executor.Phase(millis(2)), executor.Priority(3))
	n.subscribe("filter", "scan", func(job executor.Job) { n.does(1 + int(job.Number%3))(job) }, executor.Depth(1))
	n.subscribe("log", "scan", n.does(1), executor.Rank(-1))
	n.subscribe("lamp", "status", n.does(0))
	n.runTo(100)
	n.expect(`
policy: edf
any_order: true
callbacks:
  - {name: lidar, period: 25ms, deadline: 20ms, phase: 2ms, priority: 3, wcet: 1ms, publishes: [scan, status]}
  - {name: filter, subscribes: scan, depth: 1, wcet: 3ms}
  - {name: log, subscribes: scan, rank: -1, wcet: 1ms}
  - {name: lamp, subscribes: status, wcet: 0s}`)
}

func TestCaptureKeepsEntitiesOfOneNameApart(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("tick", 20, n.does(1, "a"))
	n.timer("tick", 20, n.does(2, "b"))
	n.timer("tick #2", 20, n.does(0))
	n.timer("two\nlines", 20, n.does(0))
	n.subscribe("step", "a", n.does(3, "b"))
	n.subscribe("step", "b", n.does(4))
	n.runTo(50)
	n.expect(`
policy: rm
callbacks:
  - {name: tick, period: 20ms, wcet: 1ms, publishes: a}
  - {name: "tick #2", period: 20ms, wcet: 2ms, publishes: b}
  - {name: "tick #2 #2", period: 20ms, wcet: 0s}
  - {name: "two?lines", period: 20ms, wcet: 0s}
  - {name: step (a), subscribes: a, wcet: 3ms, publishes: b}
  - {name: step (b), subscribes: b, wcet: 4ms}`)
}

func TestCaptureKeepsTopicsOfOneNameApart(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	for _, name := range []string{"left", "right"} {
		topic := made(executor.NewPrivateTopic[int](n.ex, "image"))
		n.timer(name, 10, func(job executor.Job) { n.check(topic.Publish(job, 0)) })
		made(topic.Subscribe("see "+name, func(executor.Job, int) {}))
	}
	n.runTo(5)
	n.expect(`
policy: rm
callbacks:
  - {name: left, period: 10ms, wcet: 0s, publishes: image}
  - {name: see left, subscribes: image, wcet: 0s}
  - {name: right, period: 10ms, wcet: 0s, publishes: "image #2"}
  - {name: see right, subscribes: "image #2", wcet: 0s}`)
}

// The urgent timer sends the splitter through again between the messages of the slow job.
func TestCaptureCountsMessagesOfARunThatIsInterrupted(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	slow := n.timer("slow", 1000, n.does(0, "in"))
	n.timer("urgent", 3, n.does(0, "in"), executor.Phase(millis(1)))
	one, four := n.does(0, "out"), n.does(0, "out", "out", "out", "out")
	n.subscribe("split", "in", func(job executor.Job) {
		if job.Root == slow.Entity {
			four(job)
		} else {
			one(job)
		}
	})
	n.subscribe("work", "out", n.does(2))
	n.runTo(100)
	n.expect(`
policy: rm
callbacks:
  - {name: slow, period: 1s, wcet: 0s, publishes: in}
  - {name: urgent, period: 3ms, phase: 1ms, wcet: 0s, publishes: in}
  - {name: split, subscribes: in, wcet: 0s, publishes: [out, out, out, out], may_skip: true}
  - {name: work, subscribes: out, wcet: 2ms}`)
}

func TestCaptureOfOutsideRoots(t *testing.T) {
	declared := executor.MinInterarrival(millis(10))
	for name, c := range map[string]struct {
		option  executor.Option
		times   []int
		timing  string
		remarks []string
	}{
		"as declared":     {declared, []int{0, 10, 35}, "min_interarrival: 10ms", nil},
		"one early":       {declared, []int{0, 13, 20, 30}, "min_interarrival: 10ms, bunching: 3ms", []string{`note: "imu" was released sooner`}},
		"always too soon": {declared, []int{0, 5, 10, 15, 20}, "min_interarrival: 5ms, deadline: 10ms", []string{`note: "imu" was released sooner`}},
		"a pair":          {executor.Deadline(millis(7)), []int{0, 40, 40, 60}, "min_interarrival: 20ms, bunching: 20ms, deadline: 7ms", []string{`note: "imu" declares no rate`}},
		"once":            {executor.Option{}, []int{30}, "min_interarrival: 100ms, deadline: 1h", []string{`note: "imu" was released at just one instant`, `note: "imu" declares no deadline`}},
		"a flood":         {executor.Deadline(millis(7)), make([]int, 70), "min_interarrival: 1ns, deadline: 7ms", []string{`gap: "imu" was released in bursts`}},
	} {
		t.Run(name, func(t *testing.T) {
			n := newLiveNode(t, executor.RM)
			n.subscribe("imu", "imu", n.does(0), c.option)
			n.post("imu", c.times...)
			n.runTo(100)
			n.expect("policy: rm\ncallbacks: [{name: imu, wcet: 0s, "+c.timing+"}]", c.remarks...)
		})
	}
}

// Under rm, the rate that was seen would put the least urgent root first.
func TestCaptureKeepsAnUndeclaredRootLeastUrgent(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("slow", 100, n.does(1))
	n.timer("fast", 50, n.does(1))
	n.subscribe("log", "log", n.does(1))
	n.post("log", 10, 20, 30)
	n.expect(`
policy: fixed
callbacks:
  - {name: slow, period: 100ms, priority: 1, wcet: 1ms}
  - {name: fast, period: 50ms, priority: 2, wcet: 1ms}
  - {name: log, min_interarrival: 10ms, deadline: 1h, wcet: 1ms}`,
		`note: "log" declares no rate`, `note: "log" declares no deadline`, `note: The roots as written would have another order under rm`)
}

func TestCaptureOfASubscriptionThatIsRootAndChild(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("planner", 20, n.does(1, "cmd"))
	n.subscribe("drive", "cmd", n.does(2), executor.MinInterarrival(millis(50)))
	n.post("cmd", 5, 65)
	n.expect(`
policy: rm
callbacks:
  - {name: planner, period: 20ms, wcet: 1ms, publishes: cmd}
  - {name: drive (outside cmd), min_interarrival: 50ms, wcet: 0s, publishes: cmd, queued_in: drive}
  - {name: drive, subscribes: cmd, wcet: 2ms}`, `note: "drive (outside cmd)" stands for`)
}

func TestCaptureOfAServiceWithinTheJob(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	service := made(executor.NewService(n.ex, "plan", func(job executor.Job, _ int) (int, error) { n.does(3)(job); return 0, nil }))
	client := made(executor.NewClient(n.ex, "follow", service))
	n.timer("ask", 20, func(job executor.Job) {
		n.check(client.Call(job, 0, func(job executor.Job, _ int, _ error) { n.does(2)(job) }))
	})
	n.runTo(50)
	n.expect(`
policy: rm
callbacks:
  - {name: plan, wcet: 3ms}
  - {name: follow, wcet: 2ms}
  - {name: ask, period: 20ms, wcet: 0s, calls: [{service: plan, reply: follow}]}`)
}

// The service never answers, so each reply is a timeout, at the priority of the caller.
func TestCaptureOfRepliesAfterTheJob(t *testing.T) {
	node := func(policy executor.Policy, options ...executor.Option) *liveNode {
		n := newLiveNode(t, policy)
		service := made(executor.NewDeferredService(n.ex, "plan", func(executor.Job, int, executor.Responder[int]) {}))
		client := made(executor.NewClient(n.ex, "follow", service, append(options, executor.Timeout(millis(5)))...))
		n.timer("ask", 20, func(job executor.Job) { n.check(client.Call(job, 0, func(executor.Job, int, error) {})) })
		n.runTo(50)
		return n
	}
	const file = `
policy: %s
callbacks:
  - {name: plan, wcet: 0s}
  - {name: follow, min_interarrival: 20ms, deadline: %s, wcet: 0s}
  - {name: ask, period: 20ms, wcet: 0s, calls: [plan]}`
	const rate, late = `note: "follow" declares no rate`, `note: "follow" got replies after the calling job had ended`
	node(executor.RM).expect(fmt.Sprintf(file, "rm", "1h"), rate, late, `note: "follow" declares no deadline`)
	node(executor.EDF).expect(fmt.Sprintf(file, "edf", "15ms"), rate, late)
	node(executor.EDF, executor.Deadline(millis(1))).expect(fmt.Sprintf(file, "edf", "1ms"), `gap: The jobs of "follow" ran by a later deadline`, rate, late)
}

func TestCaptureOfJoins(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("sensors", 20, n.does(0, "a", "b"))
	n.join("fuse", "a", "b", n.does(3, "c"))
	n.join("fuse", "c", "outside", n.does(4))
	n.join("starved", "a", "silent", n.does(5))
	n.post("outside", 10, 50)
	n.expect(`
policy: rm
any_order: true
callbacks:
  - {name: sensors, period: 20ms, wcet: 0s, publishes: [a, b]}
  - {name: fuse, subscribes: [a, b], join: all, wcet: 3ms, publishes: c}
  - {name: "fuse #2 (outside outside)", min_interarrival: 40ms, max_interarrival: 40ms, deadline: 1h, wcet: 0s, publishes: outside}
  - {name: "fuse #2", subscribes: [c, outside], join: all, wcet: 4ms}
  - {name: starved, subscribes: a, join: all, wcet: 0s}`,
		`gap: The join "starved" got nothing on "silent"`, `note: "fuse #2 (outside outside)" stands for`, "note: ", "note: ")
}

func TestCaptureOfAJoinThatIsMadeAgain(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("sensors", 20, n.does(0, "a", "b"))
	join := n.join("fuse", "a", "b", n.does(3))
	n.runTo(10)
	join.Close()
	n.join("fuse", "a", "b", n.does(3))
	n.runTo(30)
	n.expect(`
policy: rm
any_order: true
callbacks:
  - {name: sensors, period: 20ms, wcet: 0s, publishes: [a, b]}
  - {name: fuse (a), subscribes: a, wcet: 3ms}
  - {name: fuse (b), subscribes: b, wcet: 0s}`, `note: The join "fuse" was closed and made again`, "note: ", "note: ")
}

func TestCaptureTakesLikeOneShotsForOneRoot(t *testing.T) {
	n := newLiveNode(t, executor.EDF)
	n.timer("send", 10, func(executor.Job) { made(n.ex.After("retry", millis(25), n.does(1), executor.Deadline(millis(5)))) })
	n.runTo(60_000) // more one-shots than a capture has records
	n.expect(`
policy: edf
callbacks:
  - {name: send, period: 10ms, wcet: 0s}
  - {name: retry, min_interarrival: 10ms, deadline: 5ms, wcet: 1ms}`, `note: "retry" declares no rate`)
}

func TestCaptureOfTimersThatChange(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	faster, again := n.timer("faster", 20, n.does(0)), n.timer("again", 30, n.does(0))
	n.runTo(40)
	n.check(faster.SetPeriod(millis(10)))
	again.Close()
	n.timer("again", 30, n.does(0))
	n.runTo(100)
	n.expect(`
policy: rm
any_order: true
callbacks:
  - {name: faster, period: 10ms, wcet: 0s}
  - {name: again, min_interarrival: 30ms, bunching: 20ms, wcet: 0s}`,
		`gap: The jobs of "faster" ran at several priorities`, `note: "again" was released sooner`, `note: "again" was closed`)
}

func TestCaptureKnowsAParentThatHasClosed(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("tick", 10, n.does(0, "a"))
	var once *executor.Subscription
	once = n.subscribe("once", "a", func(job executor.Job) { once.Close(); n.does(1, "b")(job) })
	n.subscribe("child", "b", n.does(2))
	n.runTo(25)
	n.expect(`
policy: rm
callbacks:
  - {name: tick, period: 10ms, wcet: 0s, publishes: a, may_skip: true}
  - {name: once, subscribes: a, wcet: 1ms, publishes: b}
  - {name: child, subscribes: b, wcet: 2ms}`, `note: "once" was closed`)
}

func TestCaptureSaysWhatItCannotRepresent(t *testing.T) {
	n := newLiveNode(t, eventsqueue.Custom("lottery", func(eventsqueue.Release) eventsqueue.Key { return 0 }))
	n.timer("tick", 50, n.does(0, "ask", "burst", "burst"))
	n.timer("stopped", 50, n.does(1), executor.Stopped(), executor.Budget(millis(7)))
	n.subscribe("refine", "ask", n.does(1, "draft"))
	n.subscribe("review", "draft", func(job executor.Job) {
		if job.Sequence < 3 {
			n.does(1, "ask")(job)
		}
	})
	n.subscribe("newest", "burst", n.does(1), executor.Depth(1))
	n.subscribe("idle", "silent", n.does(1))
	n.runTo(20)
	n.expect(`
any_order: true
callbacks:
  - {name: tick, period: 50ms, wcet: 0s, publishes: [ask, burst]}
  - {name: stopped, period: 50ms, wcet: 7ms}
  - {name: refine, subscribes: ask, wcet: 1ms, publishes: draft}
  - {name: review, subscribes: draft, wcet: 1ms}
  - {name: newest, subscribes: burst, depth: 1, wcet: 1ms}`,
		`gap: "review" releases "refine", which closes a cycle`, `gap: "newest" dropped 1 `,
		`gap: "idle" is left out`, `gap: The policy "lottery"`, `note: "stopped" never ran`)
}

func TestCaptureIsBoundedAndCountsWhatItMisses(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("tick", 1, func(job executor.Job) { made(n.ex.After(fmt.Sprint("task ", job.Number), 0, n.does(0))) }, executor.Limit(4100))
	n.runTo(5000)
	s := made(n.capture.Snapshot())
	if len(s.Workload.Callbacks) != 4096 || len(s.Gaps) != 1 || !strings.HasPrefix(s.Gaps[0], "5 runs were not recorded") {
		t.Errorf("%d callbacks, and the gaps %q", len(s.Workload.Callbacks), s.Gaps)
	}
	sameWorkload(t, parsed(t, written(t, s)), s.Workload)
}

func TestCaptureShortensNamesThatAFileCannotHold(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	long := "x" + strings.Repeat("é", 1000)
	n.timer(long, 10, n.does(0, long))
	n.subscribe(long, long, n.does(0))
	n.subscribe(" ", long, n.does(0))
	n.post(long, 5)
	s := made(n.capture.Snapshot())
	sameWorkload(t, parsed(t, written(t, s)), s.Workload)
}

func TestCaptureRefusesAGraphBeyondTheLimits(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	n.timer("tick", 10, n.does(0, slices.Repeat([]string{"a"}, 1000)...), executor.Limit(1))
	for i := range 100 {
		n.timer(fmt.Sprint(i), 10, n.does(0, slices.Repeat([]string{"a"}, 1000)...), executor.Limit(1))
	}
	n.subscribe("sink", "a", n.does(0), executor.Depth(1000))
	n.runTo(0)
	if _, err := n.capture.Snapshot(); err == nil || !strings.Contains(err.Error(), "more than the limit of 100000") {
		t.Errorf("got %v", err)
	}
}

func TestCaptureCoversOnlyItsOwnTime(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	took := 9
	n.timer("tick", 20, n.does(0, "a"))
	n.subscribe("work", "a", func(job executor.Job) { n.does(took)(job) })
	made(n.ex.Step())
	n.capture = workload.NewCapture(n.ex) // within the first job
	n.runTo(10)
	if s, err := n.capture.Snapshot(); err == nil {
		t.Errorf("a job that was under way gave %+v", s)
	}
	took = 2
	n.runTo(30)
	n.capture.Close()
	took = 9
	n.runTo(100)
	n.ex.Close()
	n.expect("policy: rm\ncallbacks: [{name: tick, period: 20ms, wcet: 0s, publishes: a}, {name: work, subscribes: a, wcet: 2ms}]")
}

func busyNode(t testing.TB) (n *liveNode, period func()) {
	n = newLiveNode(t, executor.EDF)
	n.timer("tick", 10, n.does(1, "a", "a", "b"))
	n.subscribe("work", "a", n.does(1, "c"))
	n.path("p", 0, n.join("fuse", "b", "c", n.does(1)), executor.Named("tick"))
	client, reply := made(executor.NewClient(n.ex, "reply", made(executor.NewService(n.ex, "service", func(executor.Job, int) (int, error) { return 0, nil })))), func(executor.Job, int, error) {}
	n.timer("ask", 10, func(job executor.Job) { _ = client.Call(job, 0, reply) })
	outside := n.topic("a")
	return n, func() {
		if outside.Post(0) != nil || n.ex.RunFor(millis(10)) != nil {
			t.Fatal("the executor has closed")
		}
	}
}

func TestCaptureAllocatesNothingInTheSteadyState(t *testing.T) {
	_, period := busyNode(t)
	period()
	period()
	// AllocsPerRun rounds down, so one run holds all the periods.
	if got := testing.AllocsPerRun(1, func() {
		for range 200 {
			period()
		}
	}); got != 0 {
		t.Errorf("%v allocations", got)
	}
}

func BenchmarkCapture(b *testing.B) {
	for _, state := range []string{"off", "on"} {
		b.Run(state, func(b *testing.B) {
			n, period := busyNode(b)
			if state == "off" {
				n.capture.Close()
			}
			b.ReportAllocs()
			for b.Loop() {
				period()
			}
		})
	}
}

func TestSnapshotsOfARunningExecutorAreValid(t *testing.T) {
	ex := made(executor.New(executor.Options{}))
	capture, topic := workload.NewCapture(ex), made(executor.NewTopic[int](ex, "a"))
	made(ex.NewTimer("tick", 100*time.Microsecond, func(job executor.Job) { _ = topic.Publish(job, 0) }))
	ended := make(chan error)
	go func() { ended <- ex.Run(context.Background()) }()
	for i := range 30 {
		name := fmt.Sprint("s", i)
		made(topic.Subscribe(name, func(executor.Job, int) {}))
		for found := false; !found; time.Sleep(50 * time.Microsecond) {
			_ = topic.Post(0)
			s, err := capture.Snapshot()
			if err != nil && !strings.HasPrefix(err.Error(), "nothing was captured") {
				t.Fatal(err)
			}
			found = err == nil && slices.ContainsFunc(s.Workload.Callbacks, func(c workload.Callback) bool { return c.Name == name })
		}
	}
	ex.Close()
	if err := <-ended; err != nil {
		t.Fatal(err)
	}
	if notes := made(capture.Snapshot()).Notes; !strings.Contains(notes[0], "no real-time thread") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestCaptureWarnsOfAnExternalClock(t *testing.T) {
	clock := new(executor.ExternalClock)
	clock.Set(time.Second)
	ex := made(executor.New(executor.Options{Clock: clock}))
	defer ex.Close()
	capture := workload.NewCapture(ex)
	made(ex.NewTimer("tick", time.Second, func(executor.Job) {}))
	made(ex.Step())
	if gaps := made(capture.Snapshot()).Gaps; len(gaps) != 1 || !strings.Contains(gaps[0], "external clock") {
		t.Errorf("the gaps are %q", gaps)
	}
}
