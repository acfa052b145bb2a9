package executor_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// solver doubles a number n, in n ms.
func (r *rig) solver(options ...executor.Option) *executor.Offload[int, int] {
	o := must(executor.NewOffload(r.Executor, "solver", func(ctx context.Context, n int) (int, error) { return 2 * n, ctx.Err() }, options...))
	o.Simulate(func(n int) time.Duration { return time.Duration(n) * ms })
	return o
}

func TestAResultHasItsJobsUrgencyAndPaths(t *testing.T) {
	for _, policy := range []executor.Policy{executor.RM, executor.EDF} {
		r := newRig(t, executor.Options{Policy: policy})
		solver := r.solver()
		plan := r.once("plan", 10*ms, func(job executor.Job) {
			r.work("plan", ms)
			check(errors.Join(solver.Start(job, 30, r.onReply), solver.Start(job, 5, r.onReply)))
		})
		path := must(r.NewPath("p", []executor.Callback{plan}, solver, 0))
		r.timer("higher", 9*ms, 0, nil, executor.Phase(31*ms), executor.Limit(1))
		r.timer("lower", 11*ms, 0, nil, executor.Phase(31*ms), executor.Limit(1))
		r.expect(50*ms, "plan@0 higher@31 solver=60@31 lower@31 solver=10@36")
		check(solver.Start(executor.Job{}, 1, r.onReply))
		r.expect(ms, "solver=2@51")
		testtool.Equal(t, "the path", path.Stats(), executor.PathStats{Samples: 2, Worst: 36 * ms})
	}
}

func TestAnOffloadIsBounded(t *testing.T) {
	r := newRig(t, executor.Options{})
	solver := r.solver(executor.Depth(2), executor.Timeout(15*ms))
	check(errors.Join(solver.Start(executor.Job{}, 10, r.onReply), solver.Start(executor.Job{}, 10, r.onReply)))
	wantErr(t, solver.Start(executor.Job{}, 1, r.onReply), executor.ErrBusy)
	r.expect(16*ms, "solver=20@10 solver=the call timed out@15")
	check(solver.Start(executor.Job{}, 1, r.onReply))
	r.expect(ms, "solver=2@17") // the timeout has ended the work too
	testtool.Equal(t, "timeouts", solver.Stats().Timeouts, 1)
}

func TestAnOffloadCanKeepTheNewestAndBeCancelled(t *testing.T) {
	r := newRig(t, executor.Options{})
	solver := r.solver(executor.Newest())
	for _, n := range []int{10, 20, 30} {
		check(solver.Start(executor.Job{}, n, r.onReply))
		check(r.RunFor(ms))
	}
	r.expect(10*ms, fmt.Sprintf("solver=%v@2 solver=20@10", executor.ErrDropped))
	check(solver.Start(executor.Job{}, 40, r.onReply))
	solver.Cancel()
	r.expect(0, "solver=context canceled@13 solver=context canceled@13")
	check(solver.Start(executor.Job{}, 1, r.onReply))
	r.expect(ms, "solver=2@14")
	wantErr(t, errOf(executor.NewClient(r.Executor, "c", r.service("s", 0), executor.Newest())), executor.ErrInvalid, "only to an Offload")
}

func TestTheStopCancelsWorkAndWaitsForTheLastWord(t *testing.T) {
	ex := must(executor.New(executor.Options{Grace: time.Minute}))
	var written testtool.Log[string]
	began := make(chan struct{})
	motor := must(executor.NewOffload(ex, "motor", func(ctx context.Context, command string) (bool, error) {
		if command == "hang" {
			close(began)
			<-ctx.Done()
		} else {
			time.Sleep(20 * ms)
		}
		written.Add(fmt.Sprint(command, " ", ctx.Err()))
		return true, nil
	}))
	ignore := func(executor.Job, bool, error) {}
	check(errors.Join(motor.Start(executor.Job{}, "hang", ignore), motor.Start(executor.Job{}, "drive", ignore)))
	must(ex.OnStop(executor.LastWord, "brake", func(job executor.Job) { check(motor.Start(job, "stop", ignore)) }))
	stop := start(t, ex)
	receive(t, began)
	check(stop())
	testtool.Equal(t, "written", fmt.Sprint(written.Items()), "[hang context canceled stop <nil>]")
}

func TestALastWordIsNeitherRefusedNorTimedOutAndItsFailureShows(t *testing.T) {
	r := newRig(t, executor.Options{})
	var written []int
	motor := must(executor.NewOffload(r.Executor, "motor", func(_ context.Context, speed int) (int, error) {
		written = append(written, speed)
		return 0, io.ErrShortWrite
	}, executor.Depth(1), executor.Timeout(20*ms)))
	motor.Simulate(func(int) time.Duration { return 60 * ms })
	must(r.OnStop(executor.LastWord, "brake", func(job executor.Job) {
		check(motor.Start(job, 0, r.onReply))
		wantErr(t, motor.Start(executor.Job{}, 8, r.onReply), executor.ErrClosed)
	}))
	check(errors.Join(motor.Start(executor.Job{}, 9, r.onReply), r.RunFor(ms)))
	r.Stop(nil)
	wantErr(t, r.RunFor(time.Second), io.ErrShortWrite, "last word")
	testtool.Equal(t, "written", fmt.Sprint(written), "[9 0]")
}

func TestRealWorkEndsByItsTimeoutByCancelAndByClose(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	stop := start(t, ex)
	var began, ended, results testtool.Log[error]
	hang := func(ctx context.Context, _ int) (int, error) {
		began.Add(nil)
		<-ctx.Done()
		ended.Add(ctx.Err())
		return 0, ctx.Err()
	}
	note := func(_ executor.Job, _ int, err error) { results.Add(err) }
	eventually(t, "it runs", func() bool { return ex.Now() > 0 })
	check(must(executor.NewOffload(ex, "brief", hang, executor.Timeout(200*ms))).Start(executor.Job{}, 0, note))
	wantErr(t, results.Await(t, 1)[0], executor.ErrTimeout)
	wantErr(t, ended.Await(t, 1)[0], context.DeadlineExceeded)

	patient := must(executor.NewOffload(ex, "patient", hang))
	check(patient.Start(executor.Job{}, 0, note))
	began.Await(t, 2)
	must(ex.After("cancel", 0, func(executor.Job) { patient.Cancel() }))
	wantErr(t, results.Await(t, 2)[1], context.Canceled)

	check(patient.Start(executor.Job{}, 0, note))
	began.Await(t, 3)
	patient.Close()
	wantErr(t, ended.Await(t, 3)[2], context.Canceled)
	check(stop())
	testtool.Equal(t, "results", len(results.Items()), 2)
}

func TestAnOffloadOutlivesAGoexit(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	stop := start(t, ex)
	var results testtool.Log[error]
	o := must(executor.NewOffload(ex, "o", func(_ context.Context, quit bool) (int, error) {
		if quit {
			runtime.Goexit()
		}
		return 0, nil
	}))
	for _, quit := range []bool{true, false} {
		check(o.Start(executor.Job{}, quit, func(_ executor.Job, _ int, err error) { results.Add(err) }))
	}
	testtool.Equal(t, "results", fmt.Sprint(results.Await(t, 2)), "[runtime.Goexit was called <nil>]")
	check(stop())
}

func TestAPanicOffTheWorkerCountsAsACallbacks(t *testing.T) {
	for _, survive := range []bool{false, true} {
		r := newRig(t, executor.Options{SurvivePanics: survive})
		var got error
		o := must(executor.NewOffload(r.Executor, "solver", func(context.Context, int) (int, error) { panic("no route") }))
		check(o.Start(executor.Job{}, 0, func(_ executor.Job, _ int, err error) { got = err }))
		err := r.RunFor(ms)
		if survive {
			check(err)
			err = got
			testtool.Equal(t, "the fault", r.faults[0].Kind, executor.FaultPanic)
		}
		if p, ok := errors.AsType[*executor.PanicError](err); !ok || p.Callback != "solver" {
			t.Errorf("got %v", err)
		}
	}
}

func TestStartAllocatesNothing(t *testing.T) {
	r := newRig(t, executor.Options{})
	solver, ignore := r.solver(executor.Depth(100)), func(executor.Job, int, error) {}
	r.once("plan", ms, func(job executor.Job) {
		testtool.Equal(t, "allocations", testing.AllocsPerRun(1, func() { check(solver.Start(job, 1, ignore)) }), 0)
	})
	check(r.RunFor(5 * ms))
	testtool.Equal(t, "results", solver.Stats().Runs, 2)
}
