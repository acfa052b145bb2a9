package executor_test

import (
	"context"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// expectNoGoroutines waits until no goroutine is in the library's code.
func expectNoGoroutines(t *testing.T) {
	t.Helper()
	buffer := make([]byte, 1<<20)
	eventually(t, "the end of the executor's goroutines", func() bool {
		stacks := string(buffer[:runtime.Stack(buffer, true)])
		return !strings.Contains(stacks, "takt/executor.") && !strings.Contains(stacks, "takt/internal/")
	})
}

func TestRunWithACancelledContextRunsNothing(t *testing.T) {
	r := newRig(t, executor.Options{})
	timer := r.timer("t", ms, 0, nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check(r.Run(ctx))
	testtool.Equal(t, "runs", timer.Stats().Runs, 0)
	receive(t, r.Done())
}

func TestCloseReturnsAtAnyTimeAndLeavesNoGoroutine(t *testing.T) {
	for when, scenario := range map[string]func(*testing.T, *executor.Executor){
		"before": func(t *testing.T, ex *executor.Executor) {
			ex.Close()
			wantErr(t, ex.Run(t.Context()), executor.ErrClosed)
		},
		"during": func(t *testing.T, ex *executor.Executor) {
			stop := start(t, ex)
			eventually(t, "the start", func() bool { return ex.Now() > 0 })
			ex.Close()
			check(stop())
		},
		"from a callback": func(t *testing.T, ex *executor.Executor) {
			must(ex.After("quit", 0, func(executor.Job) { ex.Close() }))
			check(ex.Run(t.Context()))
		},
		"from a stepped callback": func(_ *testing.T, ex *executor.Executor) {
			must(ex.After("quit", 0, func(executor.Job) { ex.Close() }, executor.MinInterarrival(1)))
			must(ex.Step())
		},
		"racing with Run": func(t *testing.T, ex *executor.Executor) {
			go ex.Close()
			if err := ex.Run(t.Context()); err != nil {
				wantErr(t, err, executor.ErrClosed)
			}
			ex.Close()
		},
	} {
		t.Run(when, func(t *testing.T) {
			for range 30 {
				ex := must(executor.New(executor.Options{}))
				must(ex.NewTimer("t", ms, func(executor.Job) {}))
				scenario(t, ex)
				receive(t, ex.Done())
				ex.Close()
			}
			expectNoGoroutines(t)
		})
	}
}

func TestShutdownCountsWhatWaitsAndEndsNoJob(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	sub := r.subscribe(x, "s", 0)
	root := r.once("t", ms, func(job executor.Job) {
		check(x.Publish(job, 1))
		check(x.Post(2))
		r.Close()
	})
	r.expect(0, "")
	testtool.Equal(t, "subscription", sub.Stats(), executor.Stats{Received: 2, Dropped: 2})
	testtool.Equal(t, "jobs", root.Stats().Jobs, 0)
	testtool.Equal(t, "totals", r.Totals(), executor.Totals{Dropped: 2})
	testtool.Equal(t, "faults", len(r.faults), 2)
}

func TestAClosedEntityIsNeverCalledAgain(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	victim := r.subscribe(x, "victim", 0, executor.Rank(-1))
	var self *executor.Subscription
	self = must(x.Subscribe("self", func(executor.Job, int) {
		r.work("self", 0)
		self.Close()
		victim.Close()
	}))
	root := r.once("t", 10*ms, func(job executor.Job) {
		for i := range 3 {
			check(x.Publish(job, i))
		}
		check(x.Post(3))
	})
	r.expect(0, "self@0")
	check(x.Post(4))
	r.expect(0, "")
	testtool.Equal(t, "self", self.Stats(), executor.Stats{Received: 4, Runs: 1, Dropped: 3})
	testtool.Equal(t, "victim", victim.Stats(), executor.Stats{Received: 4, Dropped: 4})
	testtool.Equal(t, "topic", x.Stats(), executor.TopicStats{Published: 5, Unheard: 1})
	testtool.Equal(t, "jobs", root.Stats().Jobs, 1)

	late := must(r.NewTimer("late", ms, func(job executor.Job) { job.Root.Close() }))
	r.clock.Advance(4 * ms)
	r.expect(10*ms, "")
	testtool.Equal(t, "timer", late.Stats(), executor.Stats{Received: 5, Runs: 1, Dropped: 4, Jobs: 1, DeadlineMisses: 1})
}

func TestCloseFromAnotherGoroutineWaitsForTheRun(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	entered := make(chan struct{})
	var timer *executor.Timer
	var returned atomic.Bool
	timer = must(ex.NewOneShot("t", 0, func(executor.Job) {
		close(entered)
		for timer.Start() == nil { // until Close has begun
			time.Sleep(ms)
		}
		time.Sleep(5 * ms)
		returned.Store(true)
	}))
	start(t, ex)
	receive(t, entered)
	timer.Close()
	testtool.Equal(t, "the callback had returned", returned.Load(), true)
}

func TestClosingATopicEndsItsSubscriptionsAndFreesItsName(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	testtool.Equal(t, "the topic of the same name", r.topic("x"), x)
	sub := r.subscribe(x, "s", 0)
	check(x.Post(1))
	x.Close()
	r.expect(0, "")
	testtool.Equal(t, "dropped", sub.Stats().Dropped, 1)
	wantErr(t, x.Post(2), executor.ErrClosed, `"x"`)
	wantErr(t, errOf(x.Subscribe("late", func(executor.Job, int) {})), executor.ErrClosed)
	r.once("t", ms, func(job executor.Job) { wantErr(t, x.Publish(job, 3), executor.ErrClosed) })
	r.expect(0, "")
	must(executor.NewTopic[string](r.Executor, "x"))
}

func TestAPrivateTopicSharesOnlyItsName(t *testing.T) {
	r := newRig(t, executor.Options{})
	public, private := r.topic("x"), must(executor.NewPrivateTopic[int](r.Executor, "x"))
	r.subscribe(public, "public", 0)
	testtool.Equal(t, "topic", r.subscribe(private, "private", 0).Topic(), "x")
	check(private.Post(1))
	r.expect(0, "private:1@0")
	private.Close()
	testtool.Equal(t, "the public topic", r.topic("x"), public)
}

type payload = [128]byte

func alive[T any](pointers []weak.Pointer[T]) (n int) {
	runtime.GC()
	for _, p := range pointers {
		if p.Value() != nil {
			n++
		}
	}
	return n
}

func TestClosedEntitiesAreFreed(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.Observe(watchAll{})
	x, service := r.topic("x"), r.service("lasting", 0)
	var closed []weak.Pointer[executor.Entity]
	for range 50 {
		holder, _ := r.holder()
		waiting, answered := r.client(holder), r.client(service)
		own := r.topic("own")
		entities := must(executor.Join2("join", x, own, func(executor.Job, int, int) {})).Inputs()
		entities = append(entities, r.timer("t", ms, 0, to(x)).Entity, r.subscribe(x, "s", 0).Entity, holder.Entity, waiting.Entity, answered.Entity)
		check(waiting.Call(executor.Job{}, 0, r.onReply))
		check(answered.Call(executor.Job{}, 0, r.onReply))
		check(r.RunFor(ms))
		check(x.Post(0))
		own.Close()
		for _, e := range entities {
			e.Close()
			closed = append(closed, weak.Make(e))
		}
	}
	r.timer("last", ms, 0, nil) // the worker remembers its latest run
	check(r.RunFor(0))
	r.faults = nil
	testtool.Equal(t, "entities still reachable", alive(closed), 0)
	runtime.KeepAlive(x)
	runtime.KeepAlive(service)
}

func TestAStalledSubscriptionKeepsOnlyTheNewest(t *testing.T) {
	const sent = 100_000
	r := newRig(t, executor.Options{})
	type message struct {
		number int
		data   *payload
	}
	x := must(executor.NewTopic[message](r.Executor, "x"))
	next := sent - 10
	sub := must(x.Subscribe("s", func(job executor.Job, m message) {
		testtool.Equal(t, "message", m.number, next)
		testtool.Equal(t, "job", job.Number, uint64(next))
		testtool.Equal(t, "sequence", job.Sequence, uint64(next+1))
		next++
	}))
	var samples []weak.Pointer[payload]
	for i := range sent {
		m := message{number: i}
		if i%1000 == 0 || i >= sent-100 {
			m.data = new(payload)
			samples = append(samples, weak.Make(m.data))
		}
		check(x.Post(m))
	}
	testtool.Equal(t, "messages held", alive(samples), 10)
	testtool.Equal(t, "runs", drain(r.Executor), 10)
	testtool.Equal(t, "stats", sub.Stats(), executor.Stats{Received: sent, Runs: 10, Dropped: sent - 10, Jobs: 10})
	testtool.Equal(t, "messages held afterwards", alive(samples), 0)
	runtime.KeepAlive(x)
}
