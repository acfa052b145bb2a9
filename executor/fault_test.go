package executor_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestTimingFaultsReachTheHook(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	r.timer("exact", 5*ms, 2*ms, nil, executor.Budget(2*ms), executor.Deadline(2*ms), executor.Limit(1))
	r.timer("root", 20*ms, 0, to(x, x), executor.Deadline(4*ms))
	sub := r.subscribe(x, "slow", 3*ms, executor.Budget(ms), executor.Depth(1))
	check(r.RunFor(10 * ms))
	testtool.Equal(t, "faults", fmt.Sprint(r.faults), `["slow" dropped 1 (overflow) `+
		`"slow" ran for 3ms, over its budget of 1ms job 0 of "root" missed its deadline: it took 5ms]`)
	testtool.Equal(t, "the root of the lost child", r.faults[0].Root.Name(), "root")
	testtool.Equal(t, "overruns", sub.Stats().Overruns, 1)
}

func TestABlockedFaultHookDelaysNoCallbackAndLosesNothingUncounted(t *testing.T) {
	const overruns = 1000
	var clock executor.ManualClock
	heard, gate := uint64(0), make(chan struct{})
	ex := must(executor.New(executor.Options{Clock: &clock, StuckAfter: -1, OnFault: func(executor.Fault) {
		<-gate
		heard++
	}}))
	must(ex.NewTimer("t", 10*ms, func(job executor.Job) {
		if clock.Advance(2 * ms); job.Number == overruns-1 {
			close(gate)
		}
	}, executor.Budget(ms), executor.Limit(overruns)))
	check(ex.RunToEnd(t.Context()))
	lost := ex.Totals().FaultsLost
	testtool.Equal(t, "some were lost", lost > 0, true)
	testtool.Equal(t, "heard and lost", heard+lost, overruns)
}

func TestTheWatchdogNamesACallbackWhileItIsStuck(t *testing.T) {
	stuck := make(chan executor.Fault, 100)
	ex := must(executor.New(executor.Options{StuckAfter: 4 * ms, OnFault: func(f executor.Fault) { stuck <- f }}))
	x := must(executor.NewTopic[chan struct{}](ex, "x"))
	sub := must(x.Subscribe("culprit", func(_ executor.Job, gate chan struct{}) { <-gate }))
	stop := start(t, ex)
	for range 2 {
		time.Sleep(10 * ms) // lets the watchdog go idle
		gate := make(chan struct{})
		check(x.Post(gate))
		f := receive(t, stuck)
		testtool.Equal(t, "kind", f.Kind, executor.FaultStuck)
		testtool.Equal(t, "entity", f.Entity, sub.Entity)
		testtool.Equal(t, "long enough", f.Took >= 4*ms, true)
		close(gate)
	}
	check(stop())
	testtool.Equal(t, "further reports", len(stuck), 0)
}

func explode(executor.Job) { panic(errBoom) }

var errBoom = errors.New("boom")

func asPanic(t *testing.T, err error) *executor.PanicError {
	t.Helper()
	p, ok := errors.AsType[*executor.PanicError](err)
	if !ok {
		t.Fatalf("error = %v, want a PanicError", err)
	}
	return p
}

func TestAPanicEndsTheRunWithTheCallbacksNameAndStack(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	must(ex.NewTimer("faulty", ms, explode))
	err := ex.Run(t.Context())
	wantErr(t, err, errBoom, `"faulty"`, "executor_test.explode")
	testtool.Equal(t, "callback", asPanic(t, err).Callback, "faulty")
	expectNoGoroutines(t)

	r := newRig(t, executor.Options{})
	r.once("faulty", ms, explode)
	wantErr(t, r.RunFor(ms), errBoom)
	wantErr(t, r.RunFor(ms), executor.ErrClosed)
}

func TestGoexitEndsTheRunEvenUnderSurvivePanics(t *testing.T) {
	r := newRig(t, executor.Options{SurvivePanics: true})
	x := r.topic("x")
	sub := r.subscribe(x, "s", 0)
	r.once("quitter", ms, func(job executor.Job) {
		check(x.Publish(job, 1))
		runtime.Goexit()
	})
	p := asPanic(t, r.Run(t.Context()))
	testtool.Equal(t, "callback", p.Callback, "quitter")
	testtool.Equal(t, "cause", strings.Contains(p.Error(), "Goexit was called"), true)
	testtool.Equal(t, "stats", sub.Stats(), executor.Stats{Received: 1, Dropped: 1})
	expectNoGoroutines(t)
}

func TestASurvivedPanicKeepsWhatWasPublished(t *testing.T) {
	r := newRig(t, executor.Options{SurvivePanics: true})
	x := r.topic("x")
	r.subscribe(x, "s", 0)
	timer := must(r.NewTimer("faulty", 10*ms, func(job executor.Job) {
		check(x.Publish(job, 1))
		explode(job)
	}))
	r.expect(10*ms, "s:1@0 s:1@10")
	testtool.Equal(t, "stats", timer.Stats(), executor.Stats{Received: 2, Runs: 2, Jobs: 2, Panics: 2})
	testtool.Equal(t, "kind", r.faults[1].Kind, executor.FaultPanic)
	wantErr(t, r.faults[1].Err, errBoom, "faulty")
}

type watchFunc func(*executor.Entity) executor.Hooks

func (f watchFunc) Watch(e *executor.Entity) executor.Hooks { return f(e) }

// Publish reaches the Dropped hook and the policy with the queues half changed.
func TestAPanicInAHookEndsTheRunAndTheCountsStillAddUp(t *testing.T) {
	failing := eventsqueue.Custom("failing", func(r eventsqueue.Release) eventsqueue.Key {
		if r.Root == "s" {
			panic(errBoom)
		}
		return 0
	})
	for name, c := range map[string]struct {
		policy   executor.Policy
		observer executor.Observer
	}{
		"policy":  {failing, watchAll{}},
		"Watch":   {observer: watchFunc(func(*executor.Entity) executor.Hooks { panic(errBoom) })},
		"Ran":     {observer: watchAll{Ran: func(*executor.CallbackRun) { panic(errBoom) }}},
		"Dropped": {observer: watchAll{Dropped: func(*executor.Drop) { panic(errBoom) }}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, executor.Options{Policy: c.policy, SurvivePanics: true})
			r.Observe(c.observer)
			x, y := r.topic("x"), r.topic("y")
			r.once("t", ms, func(job executor.Job) {
				check(x.Post(1))
				check(x.Publish(job, 2))
			})
			subs := []*executor.Subscription{r.subscribe(x, "s", 0, executor.Depth(1), executor.Priority(1)), r.subscribe(y, "other", 0)}
			check(y.Post(0))
			testtool.Equal(t, "the callback blamed", asPanic(t, r.RunToEnd(t.Context())).Callback, "")
			for _, s := range subs {
				testtool.Equal(t, s.Name()+" waiting", s.Stats().Waiting, 0)
			}
		})
	}
}

func TestAPanicInAHookDuringShutdownLosesNoCount(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.Observe(watchAll{Dropped: func(*executor.Drop) { panic(errBoom) }})
	x := r.topic("x")
	r.subscribe(x, "a", 0)
	r.subscribe(x, "b", 0)
	r.once("t", ms, func(job executor.Job) {
		check(errors.Join(x.Publish(job, 1), x.Publish(job, 2)))
		r.Close()
	})
	wantErr(t, r.Run(t.Context()), errBoom)
	testtool.Equal(t, "dropped", r.Totals().Dropped, 4)
}

func TestARunawayCycleIsCutAndReported(t *testing.T) {
	for _, policy := range []executor.Policy{executor.RM, executor.FIFO} {
		r := newRig(t, executor.Options{Policy: policy, MaxChain: 20})
		x := r.topic("x")
		client := r.client(r.service("s", 0))
		refusals := 0
		loop := must(x.Subscribe("loop", func(job executor.Job, _ int) {
			if err := errors.Join(x.Publish(job, 0), x.Publish(job, 0)); err != nil {
				wantErr(t, err, executor.ErrRunaway)
				wantErr(t, client.Call(job, 0, r.onReply), executor.ErrRunaway)
				refusals++
			}
		}))
		r.timer("t", 10*ms, 0, to(x))
		r.expect(10*ms, "t@0 t@10")
		var reports []string
		for _, f := range r.faults {
			if f.Kind == executor.FaultRunaway {
				reports = append(reports, f.String())
			}
		}
		testtool.Equal(t, "reports", len(reports), 2)
		testtool.Equal(t, "report", reports[1], `job 1 of "t" was cut off in a cycle of callbacks, at "loop"`)
		testtool.Equal(t, "refused", refusals > 0, true)
		testtool.Equal(t, "waiting", loop.Stats().Waiting, 0)
	}
}

func TestALongChainIsNoRunaway(t *testing.T) {
	r := newRig(t, executor.Options{MaxChain: 1})
	for i := range 100 {
		next := r.topic(fmt.Sprint(i + 1))
		must(r.topic(fmt.Sprint(i)).Subscribe("link", func(job executor.Job, m int) { check(next.Publish(job, m)) }))
	}
	check(r.topic("0").Post(0))
	testtool.Equal(t, "runs", drain(r.Executor), 100)
	testtool.Equal(t, "faults", len(r.faults), 0)
}

func TestAnEndlessCycleCannotBlockShutdown(t *testing.T) {
	ex := must(executor.New(executor.Options{MaxChain: -1}))
	x := must(executor.NewTopic[time.Time](ex, "x"))
	loop := must(x.Subscribe("loop", func(job executor.Job, m time.Time) { check(x.Publish(job, m)) }))
	check(x.Post(time.Time{}))
	stop := start(t, ex)
	eventually(t, "a long chain", func() bool { return loop.Stats().Runs > 11_000 })
	check(stop())
	testtool.Equal(t, "dropped", loop.Stats().Dropped, 1)
}
