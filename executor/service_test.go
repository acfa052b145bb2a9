package executor_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestARequestAndItsReplyRunAtTheCallersPriority(t *testing.T) {
	r := newRig(t, executor.Options{})
	client := r.client(r.service("double", 2*ms, executor.MinInterarrival(time.Hour)))
	r.once("caller", 20*ms, func(job executor.Job) { check(client.Call(job, 21, r.onReply)) })
	r.timer("lazy", 30*ms, ms, nil)
	r.timer("urgent", 10*ms, ms, nil, executor.Phase(ms))
	r.expect(9*ms, "double:21@0 urgent@2 caller=42@3 lazy@3")
}

func TestABlockingCallInACallbackIsAnError(t *testing.T) {
	r, other := newRig(t, executor.Options{}), newRig(t, executor.Options{})
	local, remote := r.service("local", 0), other.service("remote", 0)
	var errs []error
	r.once("caller", ms, func(executor.Job) {
		errs = append(errs, errOf(local.CallWait(t.Context(), 1)), errOf(remote.CallWait(t.Context(), 1)), errOf(r.client(local).CallWait(t.Context(), 1)))
	})
	r.expect(0, "")
	testtool.Equal(t, "calls", len(errs), 3)
	for _, err := range errs {
		wantErr(t, err, executor.ErrWouldBlock)
	}
}

func TestALateReplyIsARootWithTheCallersPriority(t *testing.T) {
	r := newRig(t, executor.Options{})
	holder, held := r.holder()
	client := r.client(holder)
	for _, period := range []time.Duration{50 * ms, 10 * ms} {
		r.once("caller", period, func(job executor.Job) { check(client.Call(job, 0, r.onReply)) })
	}
	r.timer("between", 20*ms, 0, nil)
	r.expect(19*ms, "between@0")
	r.clock.Advance(ms)
	check((*held)[1].Send(executor.Job{}, 50))
	check((*held)[0].Send(executor.Job{}, 10))
	r.expect(0, "client=10@20 between@20 client=50@20")
}

func TestRepliesThatTieRunInTheOrderAnswered(t *testing.T) {
	r := newRig(t, executor.Options{})
	holder, held := r.holder()
	client := r.client(holder)
	for range 5 {
		check(client.Call(executor.Job{}, 0, r.onReply))
	}
	r.expect(0, "")
	for i, to := range *held {
		check(to.Send(executor.Job{}, i))
	}
	r.expect(0, "client=0@0 client=1@0 client=2@0 client=3@0 client=4@0")
}

func TestCallsToADeadServiceAllTimeOut(t *testing.T) {
	r := newRig(t, executor.Options{})
	dead, held := r.holder(executor.Depth(1000))
	client := r.client(dead, executor.Depth(1000), executor.Timeout(time.Second))
	timeouts := 0
	count := func(job executor.Job, _ int, err error) {
		wantErr(t, err, executor.ErrTimeout)
		testtool.Equal(t, "release", job.Release, time.Second)
		timeouts++
	}
	for range 1000 {
		check(client.Call(executor.Job{}, 0, count))
	}
	wantErr(t, client.Call(executor.Job{}, 0, count), executor.ErrBusy)
	check(r.RunFor(time.Minute))
	testtool.Equal(t, "timeouts", timeouts, 1000)
	testtool.Equal(t, "stats", client.Stats(), executor.Stats{Received: 1000, Runs: 1000, Jobs: 1000, Timeouts: 1000})

	// The slots are in use again, and an old responder cannot answer a new call.
	check(client.Call(executor.Job{}, 0, r.onReply))
	for _, to := range *held {
		wantErr(t, to.Send(executor.Job{}, 1), executor.ErrExpired)
	}
	r.expect(0, "")
	testtool.Equal(t, "expired answers", client.Stats().Dropped, 1000)
}

func TestAResponderAnswersOnce(t *testing.T) {
	r := newRig(t, executor.Options{})
	holder, held := r.holder()
	check(r.client(holder).Call(executor.Job{}, 0, r.onReply))
	answers := 0
	check(holder.PostAt(0, 0, func(int, error) { answers++ }))
	r.expect(0, "")
	for _, to := range *held {
		wantErr(t, to.Fail(executor.Job{}, nil), executor.ErrInvalid)
		check(to.Fail(executor.Job{}, errors.New("no")))
		wantErr(t, to.Send(executor.Job{}, 1), executor.ErrExpired)
	}
	r.expect(0, "client=no@0")
	testtool.Equal(t, "outside answers", answers, 1)
	wantErr(t, executor.Responder[int]{}.Send(executor.Job{}, 1), executor.ErrInvalid)
}

func TestACallerHearsOfItsDroppedRequestBeforeLessUrgentWorkRuns(t *testing.T) {
	const dropped = "client=the service dropped the request@0"
	r := newRig(t, executor.Options{})
	service := r.service("s", 0, executor.Depth(1))
	client := r.client(service)
	r.once("overflow", 10*ms, func(job executor.Job) {
		check(client.Call(job, 1, r.onReply))
		check(client.Call(job, 2, r.onReply))
	})
	r.once("close", 20*ms, func(job executor.Job) {
		check(client.Call(job, 3, r.onReply))
		service.Close()
		wantErr(t, client.Call(job, 4, r.onReply), executor.ErrClosed, `"s"`)
	})
	r.timer("lazy", 30*ms, 0, nil)
	r.expect(0, "s:2@0 overflow=4@0 "+dropped+" "+dropped+" lazy@0")
}

func TestAClosedClientHearsNothingMore(t *testing.T) {
	r := newRig(t, executor.Options{})
	holder, held := r.holder()
	client := r.client(holder)
	check(client.Call(executor.Job{}, 0, r.onReply))
	check(client.Call(executor.Job{}, 0, r.onReply))
	r.expect(0, "")
	check((*held)[0].Send(executor.Job{}, 1))
	client.Close()
	wantErr(t, (*held)[1].Send(executor.Job{}, 1), executor.ErrExpired)
	r.expect(time.Minute, "")
	testtool.Equal(t, "two calls and an expired answer", client.Stats(), executor.Stats{Received: 3, Dropped: 3})
}

func TestAHandlerThatPanicsFailsItsCall(t *testing.T) {
	r := newRig(t, executor.Options{SurvivePanics: true})
	service := must(executor.NewService(r.Executor, "s", func(executor.Job, int) (int, error) { panic("boom") }))
	client := r.client(service)
	r.once("caller", ms, func(job executor.Job) { check(client.Call(job, 1, r.onReply)) })
	r.expect(0, "caller=the service dropped the request: its handler panicked@0")
	stop := start(t, r.Executor)
	wantErr(t, errOf(service.CallWait(t.Context(), 1)), executor.ErrDropped, "panicked")
	check(stop())
	testtool.Equal(t, "panics", service.Stats().Panics, 2)
}

func TestBlockingCallsEndInEveryCase(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	odd := errors.New("odd")
	half := must(executor.NewService(ex, "half", func(_ executor.Job, n int) (int, error) {
		if n%2 == 1 {
			return 0, odd
		}
		return n / 2, nil
	}))
	dead := must(executor.NewDeferredService(ex, "dead", func(_ executor.Job, then func(), _ executor.Responder[int]) { then() }))
	stop := start(t, ex)

	testtool.Equal(t, "response", must(half.CallWait(t.Context(), 8)), 4)
	wantErr(t, errOf(half.CallWait(t.Context(), 7)), odd)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	wantErr(t, errOf(dead.CallWait(ctx, cancel)), context.Canceled)
	wantErr(t, errOf(half.CallWait(ctx, 8)), context.Canceled)

	client := must(executor.NewClient(ex, "client", dead, executor.Timeout(ms)))
	wantErr(t, errOf(client.CallWait(t.Context(), func() {})), executor.ErrTimeout)
	testtool.Equal(t, "timeouts", client.Stats().Timeouts, 1)

	wantErr(t, errOf(dead.CallWait(t.Context(), ex.Close)), executor.ErrClosed)
	wantErr(t, errOf(half.CallWait(t.Context(), 8)), executor.ErrClosed)
	check(stop())
}

func TestTwoExecutorsFeedEachOther(t *testing.T) {
	const rounds = 500
	left, right := must(executor.New(executor.Options{})), must(executor.New(executor.Options{Policy: executor.EDF}))
	ping, pong := must(executor.NewTopic[int](right, "ping")), must(executor.NewTopic[int](left, "pong"))
	next := must(executor.NewService(right, "next", func(job executor.Job, n int) (int, error) {
		testtool.Equal(t, "a request's root", job.Root.Name(), "next")
		return n + 1, nil
	}))
	client := must(executor.NewClient(left, "client", next, executor.Timeout(patience)))
	done := make(chan int)
	must(ping.Subscribe("right", func(job executor.Job, n int) {
		testtool.Equal(t, "root", job.Root.Name(), "right")
		testtool.Equal(t, "deadline", job.Deadline-job.Release, time.Hour)
		check(pong.Publish(job, n))
	}, executor.Deadline(time.Hour)))
	must(pong.Subscribe("left", func(job executor.Job, n int) {
		testtool.Equal(t, "root", job.Root.Name(), "left")
		check(client.Call(job, n, func(job executor.Job, n int, err error) {
			if check(err); n == rounds {
				done <- n
				return
			}
			check(ping.Publish(job, n))
		}))
	}))
	stopLeft, stopRight := start(t, left), start(t, right)
	check(ping.Post(0))
	receive(t, done)
	check(errors.Join(stopLeft(), stopRight()))
	testtool.Equal(t, "requests", next.Stats().Runs, rounds)
}
