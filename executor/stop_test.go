package executor_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
)

// hook makes a stop hook that logs its name, and then does more.
func (r *rig) hook(stage executor.Stage, name string, more func(executor.Job)) *executor.Subscription {
	return must(r.OnStop(stage, name, func(job executor.Job) {
		if r.work(name, 0); more != nil {
			more(job)
		}
	}))
}

func (r *rig) expectEnd() {
	r.t.Helper()
	select {
	case <-r.Done():
	default:
		r.t.Fatal("the executor is still open")
	}
}

func (r *rig) slowStops() (found []string) {
	for _, f := range r.faults {
		if f.Kind == executor.FaultSlowStop {
			found = append(found, fmt.Sprint(f.Entity.Name(), " ", f.Took))
		}
	}
	return found
}

func TestAnExecutorWithNothingToStopEndsAtOnce(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.hook(executor.LastWord, "closed", nil).Close()
	r.once("first", ms, func(executor.Job) { r.Stop(nil) })
	waiting := r.timer("second", 2*ms, 0, nil)
	r.expect(time.Second, "")
	if r.expectEnd(); waiting.Stats().Dropped != 1 || r.Now() != 0 {
		t.Errorf("at %v the waiting timer has %+v", r.Now(), waiting.Stats())
	}
}

func TestTheStagesComeInOrderWhileCallbacksGoOn(t *testing.T) {
	for _, policy := range []executor.Policy{executor.RM, executor.EDF, executor.Fixed, executor.FIFO} {
		r := newRig(t, executor.Options{Policy: policy})
		commands := r.topic("commands")
		r.subscribe(commands, "motor", 0)
		r.timer("loop", 10*ms, 0, to(commands))
		hold := func(d time.Duration) func(executor.Job) {
			return func(executor.Job) {
				release := r.Hold("ramp")
				must(r.After("release", d, func(executor.Job) { release() }))
			}
		}
		r.hook(executor.LastWord, "last", func(job executor.Job) {
			r.clock.Advance(20 * ms) // the loop is due again
			check(commands.Post(7))
			check(commands.Publish(job, -1))
		})
		r.hook(executor.TearDown, "tear", hold(10*ms))
		r.hook(executor.WindDown, "wind", hold(15*ms))
		r.hook(executor.WindDown, "wind2", nil)
		r.Stop(nil)
		r.expect(time.Second, "loop@0 motor:0@0 wind@0 wind2@0 loop@10 motor:1@10 tear@15 loop@20 motor:2@20 last@25 motor:-1@45")
		if r.expectEnd(); len(r.slowStops()) > 0 {
			t.Errorf("%v: %v", policy, r.slowStops())
		}
	}
}

func TestTheGracePeriodIsSharedAndNamesWhatOutlastsIt(t *testing.T) {
	r := newRig(t, executor.Options{Grace: time.Second})
	r.Hold("goal")
	r.hook(executor.TearDown, "tear", func(executor.Job) { r.Hold("shutdown") })
	r.hook(executor.LastWord, "last", func(executor.Job) { r.Hold("ignored") })
	r.Stop(nil)
	r.expect(time.Hour, "tear@500 last@1000")
	if r.expectEnd(); !slices.Equal(r.slowStops(), []string{"goal 500ms", "shutdown 1s"}) {
		t.Errorf("reported %q", r.slowStops())
	}
}

func TestHooksRunUnderOverloadAndAfterALongCallback(t *testing.T) {
	r := newRig(t, executor.Options{Grace: time.Second})
	must(r.NewTimer("hog", ms, func(executor.Job) { r.clock.Advance(2 * ms) }))
	child := r.topic("child")
	r.subscribe(child, "child", 0)
	r.hook(executor.WindDown, "wind", func(executor.Job) { r.clock.Advance(5 * time.Second) })
	r.hook(executor.WindDown, "wind2", nil)
	r.hook(executor.TearDown, "tear", func(job executor.Job) { check(child.Publish(job, 1)) })
	r.hook(executor.LastWord, "last", nil)
	r.Stop(nil)
	r.expect(time.Hour, "wind@50 wind2@5050 tear@5100 child:1@5100 last@5150")
	r.expectEnd()
}

func TestACycleCannotKeepTheLastWordGoing(t *testing.T) {
	r := newRig(t, executor.Options{MaxChain: -1})
	loop := r.topic("loop")
	must(loop.Subscribe("again", func(job executor.Job, n int) {
		r.clock.Advance(100 * ms)
		check(loop.Publish(job, n))
	}))
	r.hook(executor.LastWord, "last", func(job executor.Job) { check(loop.Publish(job, 0)) })
	r.Stop(nil)
	r.expect(time.Hour, "last@0")
	if r.expectEnd(); !slices.Equal(r.slowStops(), []string{"last 3.1s"}) {
		t.Errorf("reported %q", r.slowStops())
	}
}

func TestAPanicStopsInOrderWithoutItsCallback(t *testing.T) {
	r := newRig(t, executor.Options{Grace: 20 * ms})
	broken := must(r.NewTimer("broken", ms, func(executor.Job) { panic(io.EOF) }))
	r.Hold("goal")
	r.hook(executor.TearDown, "tear", func(executor.Job) { panic("again") })
	r.hook(executor.LastWord, "last", nil)
	wantErr(t, r.RunFor(time.Second), io.EOF, `"broken" panicked`, `"tear" panicked: again`)
	if r.expectEnd(); !slices.Equal(r.log, []string{"tear@10", "last@10"}) || broken.Stats().Runs != 1 {
		t.Errorf("ran %v, and the broken timer has %+v", r.log, broken.Stats())
	}
}

func TestCloseCutsTheStopShort(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.hook(executor.WindDown, "wind", func(executor.Job) {
		wantErr(t, errOf(r.OnStop(executor.WindDown, "late", func(executor.Job) {})), executor.ErrClosed, "wind-down")
		r.hook(executor.TearDown, "in time", func(executor.Job) { r.Close() })
	})
	r.hook(executor.LastWord, "last", nil)
	wantErr(t, errOf(r.OnStop(0, "none", func(executor.Job) {})), executor.ErrInvalid, "no stage")
	wantErr(t, errOf(r.OnStop(executor.LastWord, "none", nil)), executor.ErrInvalid, "nil")
	r.Stop(nil)
	r.expect(0, "wind@0 in time@0")
	r.expectEnd()
}

func TestTheGracePeriodOfARunIsRealOnEveryClock(t *testing.T) {
	for _, clock := range []executor.Clock{nil, new(executor.ManualClock), new(executor.ExternalClock)} {
		var slow, ran atomic.Bool
		ex := must(executor.New(executor.Options{Clock: clock, Grace: 20 * ms, OnFault: func(f executor.Fault) { slow.Store(f.Kind == executor.FaultSlowStop) }}))
		ex.Hold("for ever")
		must(ex.OnStop(executor.LastWord, "last", func(executor.Job) { ran.Store(true) }))
		if err := start(t, ex)(); err != nil || !slow.Load() || !ran.Load() {
			t.Errorf("%T: error %v, reported %v, hook ran %v", clock, err, slow.Load(), ran.Load())
		}
	}
}

func TestRunToEndStopsInOrder(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("timer", ms, 0, nil, executor.Limit(2))
	r.hook(executor.LastWord, "last", nil)
	if err := r.RunToEnd(t.Context()); err != nil || !slices.Equal(r.log, []string{"timer@0", "timer@1", "last@1"}) {
		t.Errorf("ran %v, error %v", r.log, err)
	}
}

func TestTheStopWaitsForAGoroutineThatACallbackStarted(t *testing.T) {
	ex := must(executor.New(executor.Options{Grace: 2 * patience}))
	commands, heard := must(executor.NewTopic[int](ex, "commands")), 0
	must(commands.Subscribe("motor", func(_ executor.Job, n int) { heard = n }))
	must(ex.After("start", 0, func(executor.Job) {
		ex.Go("driver", func(ctx context.Context) error {
			<-ctx.Done()
			time.Sleep(20 * ms)
			return errors.Join(commands.Post(1), ctx.Err())
		})
		ex.Stop(nil)
	}))
	if err := ex.Run(t.Context()); err != nil || heard != 1 {
		t.Errorf("heard %d, error %v", heard, err)
	}
}

func TestAGoroutineThatFailsEndsTheRun(t *testing.T) {
	for mention, f := range map[string]func(context.Context) error{
		"driver: EOF":       func(context.Context) error { return io.EOF },
		`"driver" panicked`: func(context.Context) error { panic(io.EOF) },
	} {
		ex := must(executor.New(executor.Options{}))
		ex.Go("driver", f)
		wantErr(t, ex.Run(t.Context()), io.EOF, mention)
	}
	faults := make(chan executor.Fault, 1)
	ex := must(executor.New(executor.Options{SurvivePanics: true, OnFault: func(f executor.Fault) { faults <- f }}))
	stop := start(t, ex)
	ex.Go("driver", func(context.Context) error { panic(io.EOF) })
	if f := receive(t, faults); f.Kind != executor.FaultPanic || f.Entity.Name() != "driver" || ex.Stopping() {
		t.Errorf("fault %v, stopping %v", f, ex.Stopping())
	}
	check(stop())
}

func TestGoroutinesHearOfTheStopWhileACallbackIsStuck(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	ctx, cancel := context.WithCancel(t.Context())
	must(ex.After("stuck", 0, func(executor.Job) {
		cancel()
		receive(t, ex.Context().Done())
	}))
	check(ex.Run(ctx))
}

func TestAStopBeforeTheRunStartsOnlyTheHooks(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("half made", ms, 0, nil)
	r.hook(executor.WindDown, "wind", nil)
	r.hook(executor.LastWord, "last", func(executor.Job) { r.work(r.Stage().String(), 0) })
	r.Stop(io.EOF)
	if wantErr(t, r.Run(t.Context()), io.EOF); !slices.Equal(r.log, []string{"wind@0", "last@0", "last word@0"}) {
		t.Errorf("ran %v", r.log)
	}
}
