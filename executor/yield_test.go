package executor_test

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// steps takes a millisecond n times, and yields between them.
func (r *rig) steps(job executor.Job, name string, n int) {
	for i := range n {
		if i > 0 {
			job.Yield()
		}
		r.work(name, ms)
	}
}

func TestAYieldLetsOnlyMoreUrgentJobsInAndChildrenWait(t *testing.T) {
	for _, c := range []struct {
		policy executor.Policy
		want   string
	}{
		{executor.RM, "map@0 map@1 loop@2 steer:0@3 map@3 draw:0@4 equal@4"},
		{executor.EDF, "map@0 map@1 loop@2 steer:0@3 map@3 draw:0@4 equal@4"},
		{executor.FIFO, "map@0 map@1 map@2 draw:0@3 equal@3 loop@3 steer:0@4"},
	} {
		r := newRig(t, executor.Options{Policy: c.policy})
		grid, speed := r.topic("grid"), r.topic("speed")
		r.subscribe(grid, "draw", 0)
		r.subscribe(speed, "steer", 0)
		r.once("map", time.Second, func(job executor.Job) {
			check(grid.Publish(job, 0))
			r.steps(job, "map", 3)
		})
		r.timer("equal", time.Second, 0, nil, executor.Phase(ms))
		r.timer("loop", 10*ms, ms, to(speed), executor.Phase(2*ms))
		r.expect(9*ms, c.want)
	}
}

func TestACallbackIsNeverEnteredTwice(t *testing.T) {
	r := newRig(t, executor.Options{})
	slow, fast, out := r.topic("slow"), r.topic("fast"), r.topic("out")
	for _, topic := range []*executor.Topic[int]{slow, fast} { // of one name
		must(topic.Subscribe("shared", func(job executor.Job, _ int) {
			r.steps(job, job.Root.Name(), 3)
			check(out.Publish(job, int(job.Release/ms)))
		}))
	}
	r.subscribe(out, "out", 0)
	r.timer("low", time.Second, 0, to(slow))
	r.timer("high", 20*ms, 0, to(fast), executor.Phase(ms))
	r.timer("middle", 50*ms, 0, nil, executor.Phase(ms))
	r.timer("top", 15*ms, 0, nil, executor.Phase(2*ms))
	r.expect(10*ms, "low@0 low@0 high@1 low@1 top@2 low@2 high@3 high@4 high@5 out:1@6 middle@6 out:0@6")
}

func TestARunsTimesLeaveOutWhatRanWithinIt(t *testing.T) {
	r := newRig(t, executor.Options{})
	var seen []string
	note := func(run *executor.CallbackRun) {
		if at, again := run.Resumed(); run.Callback.Name() == "map" {
			seen = append(seen, fmt.Sprint(at, again, run.End, run.Took(), run.Stretch()))
		}
	}
	r.Observe(watchAll{Suspended: note, Ran: note})
	mapper := must(r.NewTimer("map", time.Second, func(job executor.Job) {
		r.steps(job, "map", 2)
		r.work("map", 2*ms)
	}, executor.Budget(4*ms)))
	r.timer("loop", 100*ms, 5*ms, nil, executor.Phase(ms))
	r.expect(20*ms, "map@0 loop@1 map@6 map@7")
	testtool.Equal(t, "parts", fmt.Sprintf("%q", seen), `["0s false 1ms 1ms 1ms" "6ms true 9ms 4ms 3ms"]`)
	testtool.Equal(t, "overruns", mapper.Stats().Overruns, 0)
}

func TestAPathKeepsItsDataAcrossAYield(t *testing.T) {
	r := newRig(t, executor.Options{})
	grid := r.topic("grid")
	draw := r.subscribe(grid, "draw", 0)
	mapper := r.once("map", time.Second, func(job executor.Job) {
		r.steps(job, "map", 2)
		check(grid.Publish(job, 0))
	})
	var late *executor.Path
	must(r.After("open", ms, func(executor.Job) {
		late = must(r.NewPath("late", []executor.Callback{mapper}, draw, 0))
		r.clock.Advance(5 * ms)
	}, executor.MinInterarrival(ms)))
	path := must(r.NewPath("p", []executor.Callback{mapper}, draw, 0))
	check(r.RunFor(20 * ms))
	testtool.Equal(t, "the path", path.Stats(), executor.PathStats{Samples: 1, Worst: 7 * ms})
	testtool.Equal(t, "one that came too late", late.Stats(), executor.PathStats{})
}

func TestAPanicWithinAYieldIsNotTheYieldersOwn(t *testing.T) {
	for _, observer := range []bool{false, true} {
		r := newRig(t, executor.Options{SurvivePanics: true})
		mapper := r.once("map", time.Second, func(job executor.Job) { r.steps(job, "map", 2) })
		loop := must(r.NewTimer("loop", 100*ms, func(executor.Job) { panic("the loop") }, executor.Phase(ms)))
		r.Observe(watchAll{Ran: func(*executor.CallbackRun) {
			if observer {
				panic("the observer")
			}
		}})
		_, fatal := errors.AsType[*executor.PanicError](r.RunFor(5 * ms))
		testtool.Equal(t, "fatal", fatal, observer)
		testtool.Equal(t, "panics", [2]uint64{mapper.Stats().Panics, loop.Stats().Panics}, [2]uint64{0, 1})
	}
}

func TestNothingStartsWithinAYieldOnceTheRunIsOver(t *testing.T) {
	for _, end := range []func(*rig){func(r *rig) { r.Close() }, func(r *rig) { r.Stop(nil) }} {
		r := newRig(t, executor.Options{})
		r.once("map", time.Second, func(job executor.Job) {
			end(r)
			r.steps(job, "map", 2)
		})
		r.timer("loop", 100*ms, 0, nil, executor.Phase(ms))
		r.expect(5*ms, "map@0 map@1")
	}
}

func TestCloseWaitsForASuspendedCallback(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	var left atomic.Bool
	var interrupts atomic.Int64
	must(ex.NewTimer("loop", 200*time.Microsecond, func(executor.Job) {
		time.Sleep(100 * time.Microsecond)
		interrupts.Add(1)
	}, executor.Depth(1)))
	entered := make(chan struct{})
	mapper := must(ex.After("map", 0, func(job executor.Job) {
		close(entered)
		for end := interrupts.Load() + 50; interrupts.Load() < end; {
			job.Yield()
		}
		left.Store(true)
	}))
	stop := start(t, ex)
	receive(t, entered)
	mapper.Close()
	testtool.Equal(t, "it had ended", left.Load(), true)
	check(stop())
}

func TestYieldsAllocateNothing(t *testing.T) {
	r := newRig(t, executor.Options{})
	must(r.NewTimer("loop", 2*ms, func(executor.Job) {}))
	mapper := must(r.NewTimer("map", 20*ms, func(job executor.Job) {
		for range 10 {
			r.clock.Advance(ms)
			job.Yield()
		}
	}))
	must(r.NewPath("p", []executor.Callback{mapper}, mapper, 0))
	testtool.Equal(t, "allocations", testing.AllocsPerRun(1, func() { check(r.RunFor(time.Second)) }), 0)
}

// BenchmarkYield is a yield with nothing waiting, beside a timer that is not due.
func BenchmarkYield(b *testing.B) {
	ex := must(executor.New(executor.Options{StuckAfter: -1}))
	must(ex.NewTimer("later", time.Hour, func(executor.Job) {}, executor.Phase(time.Hour)))
	must(ex.After("map", 0, func(job executor.Job) {
		for b.Loop() {
			job.Yield()
		}
		ex.Close()
	}))
	b.ReportAllocs()
	check(ex.Run(b.Context()))
}
