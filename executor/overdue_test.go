package executor_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

var watched = executor.ReportOverdue()

// overdue runs for d, and lists the reports since the last call as "name:deadline@time".
func (r *rig) overdue(d time.Duration) string {
	check(r.RunFor(d))
	var all []string
	for _, f := range r.faults {
		if f.Kind == executor.FaultOverdue {
			all = append(all, fmt.Sprintf("%s:%v@%v", f.Entity.Name(), f.Deadline, f.At))
		}
	}
	r.faults = nil
	return strings.Join(all, " ")
}

func TestOverdueFollowsTheWholeJob(t *testing.T) {
	r := newRig(t, executor.Options{})
	topic := r.topic("t")
	r.timer("root", 10*ms, 4*ms, to(topic), watched, executor.Limit(1))
	r.subscribe(topic, "a", 7*ms)
	r.subscribe(topic, "b", 7*ms)
	r.subscribe(topic, "c", 7*ms)
	testtool.Equal(t, "reports", r.overdue(50*ms), "root:10ms@11ms")
}

func TestAJobThatEndsAtItsDeadlineIsNotOverdue(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("exact", 10*ms, 10*ms, nil, watched, executor.Limit(5))
	r.timer("unwatched", time.Second, 0, nil, executor.Deadline(ms))
	testtool.Equal(t, "reports", r.overdue(100*ms), "")
}

func TestAStarvedJobIsOverdueOnceThoughItsReleasesOverflow(t *testing.T) {
	r := newRig(t, executor.Options{})
	hog := r.timer("hog", 2*ms, 2*ms, nil)
	starved := r.timer("starved", 5*ms, 0, nil, watched, executor.Depth(1))
	testtool.Equal(t, "reports", r.overdue(101*ms), "starved:5ms@6ms")
	testtool.Equal(t, "its runs", starved.Stats().Runs, 0)
	check(hog.Stop())
	testtool.Equal(t, "reports once it runs", r.overdue(100*ms), "")
}

func TestReportOverdueNeedsADeadline(t *testing.T) {
	r := newRig(t, executor.Options{})
	wantErr(t, errOf(r.topic("t").Subscribe("s", func(executor.Job, int) {}, watched)), executor.ErrInvalid, "needs a Deadline")
	wantErr(t, errOf(executor.NewClient(r.Executor, "c", r.service("s", 0), watched, executor.Deadline(ms))), executor.ErrInvalid, "does not apply")
}

func TestEveryLateJobIsOverdueAndNoOther(t *testing.T) {
	late := 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		span := func(most int) time.Duration { return time.Duration(1+random.IntN(most)) * ms }
		r := newRig(t, executor.Options{Policy: []executor.Policy{executor.RM, executor.EDF, executor.DM}[seed%3]})
		missed := map[string]bool{}
		r.Observe(watchAll{JobEnded: func(j *executor.JobEnd) {
			if j.Missed() {
				missed[fmt.Sprint(j.Root.Name(), j.Deadline)] = true
			}
		}})
		shared := r.topic("shared")
		r.subscribe(shared, "shared", span(2), watched, executor.Deadline(span(20)), executor.Depth(100))
		for i := range 3 {
			r.timer(fmt.Sprint("timer", i), span(20), span(5), to(shared), watched, executor.Deadline(span(30)), executor.Limit(10), executor.Phase(span(9)))
		}
		for range 20 {
			check(shared.Post(0))
			check(r.RunFor(span(9)))
		}
		check(r.RunFor(time.Second))
		late += len(missed)
		for _, f := range r.faults {
			if key := fmt.Sprint(f.Entity.Name(), f.Deadline); f.Kind == executor.FaultOverdue {
				if !missed[key] {
					t.Fatalf("seed %d: %v, but it was in time, or was reported before", seed, f)
				}
				delete(missed, key)
			}
		}
		if len(missed) > 0 {
			t.Fatalf("seed %d: late and never reported: %v", seed, missed)
		}
	}
	if late < 200 {
		t.Errorf("only %d jobs were late", late)
	}
}

// stuckRig runs an executor whose worker is inside a callback until the test ends.
type stuckRig struct {
	*executor.Executor
	reports chan executor.Fault
	block   chan struct{}
}

// newStuckRig calls before as it sets up. What that makes starts after the stuck callback.
func newStuckRig(t *testing.T, options executor.Options, before func(*executor.Executor)) stuckRig {
	r := stuckRig{reports: make(chan executor.Fault, 1000), block: make(chan struct{})}
	options.OnFault = func(f executor.Fault) {
		if f.Kind == executor.FaultOverdue {
			r.reports <- f
		}
	}
	r.Executor = must(executor.New(options))
	entered := make(chan struct{})
	must(r.After("stuck", 0, func(executor.Job) {
		close(entered)
		<-r.block
	}, executor.Deadline(1), executor.MinInterarrival(1)))
	before(r.Executor)
	start(t, r.Executor)
	t.Cleanup(func() { close(r.block) })
	receive(t, entered)
	return r
}

func idle(executor.Job) {}

// testOverdueBehindAStuckCallback makes work in every way that the worker cannot see.
func testOverdueBehindAStuckCallback(t *testing.T, options executor.Options) {
	var topic *executor.Topic[int]
	var stopped *executor.Timer
	var service *executor.Service[int, int]
	r := newStuckRig(t, options, func(ex *executor.Executor) {
		must(ex.NewTimer("released", 5*ms, idle, watched))
		must(ex.NewTimer("unreleased", 5*ms, idle, watched, executor.Phase(20*ms)))
		stopped = must(ex.NewTimer("started", 5*ms, idle, watched, executor.Stopped()))
		topic = must(executor.NewTopic[int](ex, "t"))
		must(topic.Subscribe("posted", func(executor.Job, int) {}, watched, executor.Deadline(5*ms), executor.Depth(1)))
		service = must(executor.NewService(ex, "called", func(executor.Job, int) (int, error) { return 0, nil }, watched, executor.Deadline(5*ms)))
	})
	first := map[string]time.Duration{}
	for range 2 {
		f := receive(t, r.reports)
		first[f.Entity.Name()] = f.Deadline
	}
	testtool.Equal(t, "the timers' reports", fmt.Sprint(first), "map[released:5ms unreleased:25ms]")
	client := must(executor.NewClient(r.Executor, "client", service))
	for name, cause := range map[string]func(){
		"posted":  func() { check(topic.Post(1)); check(topic.Post(2)) },
		"started": func() { check(stopped.Start()) },
		"created": func() { must(r.NewTimer("created", 5*ms, idle, watched)) },
		"called":  func() { check(client.Call(executor.Job{}, 0, func(executor.Job, int, error) {})) },
	} {
		// One at a time, so that no report is found on the way to another.
		before := r.Now()
		cause()
		f := receive(t, r.reports)
		if f.Entity.Name() != name || f.Deadline < before+5*ms || f.At <= f.Deadline {
			t.Errorf("after %v, for %s: %v, at %v", before, name, f, f.At)
		}
	}
}

func TestOverdueBehindAStuckCallback(t *testing.T) {
	testOverdueBehindAStuckCallback(t, executor.Options{})
}

func TestOverdueHeedsCommandsThatTheWorkerHasNotSeen(t *testing.T) {
	clock, timers := new(executor.ManualClock), map[string]*executor.Timer{}
	r := newStuckRig(t, executor.Options{Clock: clock}, func(ex *executor.Executor) {
		for _, name := range []string{"stopped", "reset", "closed", "started again", "plain"} {
			timers[name] = must(ex.NewTimer(name, 10*ms, idle, watched, executor.Phase(10*ms)))
		}
	})
	next := func() string {
		f := receive(t, r.reports)
		return fmt.Sprint(f.Entity.Name(), ":", f.Deadline, "@", f.At)
	}
	clock.Advance(5 * ms)
	check(timers["stopped"].Stop())
	check(timers["reset"].Reset())
	check(timers["started again"].Start())
	timers["closed"].Close()
	clock.Advance(16 * ms)
	got := map[string]bool{next(): true, next(): true}
	testtool.Equal(t, "reports", fmt.Sprint(got), "map[plain:20ms@21ms:true started again:20ms@21ms:true]")
	clock.Advance(100 * ms)
	testtool.Equal(t, "the next report", next(), "reset:25ms@121ms")
}

func TestWatchingDeadlinesDoesNotAllocate(t *testing.T) {
	clock := new(executor.ManualClock)
	reports := 0
	ex := must(executor.New(executor.Options{Clock: clock, OnFault: func(executor.Fault) { reports++ }}))
	topic := must(executor.NewTopic[int](ex, "t"))
	must(topic.Subscribe("s", func(executor.Job, int) { clock.Advance(2 * ms) }, watched, executor.Deadline(ms)))
	must(ex.NewTimer("timer", 5*ms, idle, watched))
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
		check(topic.Post(0))
		check(ex.RunFor(10 * ms))
	}), 0)
	testtool.Equal(t, "an overdue and a miss for each message", reports, 2*101)
}
