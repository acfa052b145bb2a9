package executor_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

type stamp struct{ sender, number int }

// tracked is an entity with the test's own count of its runs.
type tracked struct {
	*executor.Entity
	runs   atomic.Uint64
	closed atomic.Bool // Close has returned
}

// storm is an executor that many goroutines use and change at once.
type storm struct {
	t       *testing.T
	ex      *executor.Executor
	in, out *executor.Topic[stamp]
	service *executor.Service[int, int]

	relayed, answers, requests atomic.Uint64
	mu                         sync.Mutex
	all                        []*tracked
}

func (s *storm) ran(e *tracked) {
	if e.runs.Add(1); e.closed.Load() {
		s.t.Error("a callback ran after Close had returned")
	}
}

// ok reports whether an operation succeeded. Only closing may make it fail.
func (s *storm) ok(err error) bool {
	if err != nil && !errors.Is(err, executor.ErrClosed) && !errors.Is(err, executor.ErrBusy) {
		s.t.Error(err)
	}
	return err == nil
}

func (s *storm) track(e *tracked, entity *executor.Entity) *tracked {
	s.mu.Lock()
	defer s.mu.Unlock()
	e.Entity, s.all = entity, append(s.all, e)
	return e
}

// subscribe returns nil once the executor is closed.
func (s *storm) subscribe(topic *executor.Topic[stamp], depth int, then func(executor.Job, stamp)) *tracked {
	e, last := new(tracked), map[int]int{}
	sub, err := topic.Subscribe("s", func(job executor.Job, m stamp) {
		s.ran(e)
		if topic == s.in && m.number <= last[m.sender] {
			s.t.Errorf("message %v came after number %d", m, last[m.sender])
		}
		last[m.sender] = m.number
		then(job, m)
	}, executor.Depth(depth))
	if !s.ok(err) {
		return nil
	}
	return s.track(e, sub.Entity)
}

// churn creates an entity, uses it and closes it.
func (s *storm) churn(d dice) {
	e := new(tracked)
	switch d.IntN(3) {
	case 0:
		e = s.subscribe(oneOf(d, s.in, s.out), 1+d.IntN(4), func(executor.Job, stamp) {})
	case 1:
		timer, err := s.ex.NewTimer("t", 50*time.Microsecond, func(executor.Job) { s.ran(e) }, executor.Depth(2))
		if !s.ok(err) {
			return
		}
		s.track(e, timer.Entity)
		s.ok(oneOf(d, timer.Reset, timer.Stop, timer.Start)())
	case 2:
		client, err := executor.NewClient(s.ex, "c", s.service, executor.Depth(3), executor.Timeout(oneOf(d, 1, 100*time.Microsecond, time.Hour)))
		if !s.ok(err) {
			return
		}
		s.track(e, client.Entity)
		for range 6 {
			n := d.Int()
			if s.ok(client.Call(executor.Job{}, n, func(_ executor.Job, echo int, err error) {
				if s.ran(e); err == nil && echo != n {
					s.t.Error("a call got another's answer")
				}
			})) && d.oneIn(3) {
				runtime.Gosched()
			}
		}
	}
	if d.oneIn(2) {
		time.Sleep(20 * time.Microsecond)
	}
	if e != nil && !d.oneIn(10) {
		e.Close()
		e.closed.Store(true)
	}
}

func TestSentEqualsDeliveredPlusDroppedUnderStress(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { stress(t, seed) })
	}
}

// stress closes the executor in mid-traffic for odd seeds.
func stress(t *testing.T, seed uint64) {
	const senders, messages = 4, 1500
	s := &storm{t: t, ex: must(executor.New(executor.Options{Policy: policyPairs[seed/2].policy, OnFault: func(executor.Fault) {}}))}
	s.in, s.out = must(executor.NewTopic[stamp](s.ex, "in")), must(executor.NewTopic[stamp](s.ex, "out"))
	var group, answerers sync.WaitGroup
	server := new(tracked)
	s.service = must(executor.NewDeferredService(s.ex, "echo", func(job executor.Job, n int, r executor.Responder[int]) {
		if s.ran(server); n%2 == 0 {
			_ = r.Send(job, n) // a late answer is counted by its client
		} else {
			answerers.Go(func() { _ = r.Send(job, n) })
		}
	}, executor.Depth(4)))
	s.track(server, s.service.Entity)
	inside := dice{rand.New(rand.NewPCG(seed, 99))}
	var passing *tracked
	relay := s.subscribe(s.in, 8, func(job executor.Job, m stamp) {
		for range 3 {
			if s.ok(s.out.Publish(job, m)) {
				s.relayed.Add(1)
			}
		}
		if inside.oneIn(8) {
			if passing != nil {
				passing.Close()
				passing.closed.Store(true)
			}
			passing = s.subscribe(s.out, 2, func(executor.Job, stamp) {})
		}
	})
	sink := s.subscribe(s.out, 2, func(executor.Job, stamp) {})
	stop := start(t, s.ex)
	eventually(t, "the start", func() bool { return s.ex.Now() > 0 })

	var sent atomic.Uint64
	for sender := range senders {
		group.Go(func() {
			d := dice{rand.New(rand.NewPCG(seed, uint64(sender)))}
			for i := 1; i <= messages; i++ {
				if s.ok(s.in.Post(stamp{sender, i})) {
					sent.Add(1)
				}
				switch n := d.IntN(60); {
				case n == 0:
					s.churn(d)
				case n < 4 && s.ok(s.service.PostAt(i, 0, func(int, error) { s.answers.Add(1) })):
					s.requests.Add(1)
				case n < 8:
					runtime.Gosched()
				}
				if seed%2 == 1 && sender == 0 && i == messages/2 {
					s.ex.Close()
				}
			}
		})
	}
	group.Wait()
	if seed%2 == 0 {
		eventually(t, "the last message", func() bool { return relay.Stats().Waiting == 0 })
	}
	check(stop())
	answerers.Wait()

	testtool.Equal(t, "posted", relay.runs.Load()+relay.Stats().Dropped, sent.Load())
	testtool.Equal(t, "published", sink.runs.Load()+sink.Stats().Dropped, s.relayed.Load())
	testtool.Equal(t, "answers", s.answers.Load(), s.requests.Load())
	var dropped uint64
	for _, e := range s.all {
		stats := e.Stats()
		testtool.Equal(t, e.Kind().String()+" received", stats.Received, e.runs.Load()+stats.Dropped)
		dropped += stats.Dropped
	}
	// A Subscribe that the shutdown refuses may have had a message meanwhile.
	if total := s.ex.Totals().Dropped; total < dropped || total > dropped && seed%2 == 0 {
		t.Errorf("the executor counts %d drops, and its entities %d", total, dropped)
	}
}

// Each Post finds the worker asleep, or about to be.
func TestNoWakeUpIsLost(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	x := must(executor.NewTopic[chan int](ex, "x"))
	must(x.Subscribe("s", func(_ executor.Job, back chan int) { back <- 0 }))
	echo := must(executor.NewService(ex, "echo", func(_ executor.Job, n int) (int, error) { return n, nil }))
	stop := start(t, ex)
	done := make(chan bool)
	for range 2 {
		go func() {
			back := make(chan int, 1)
			for i := range 300 {
				check(x.Post(back))
				<-back
				testtool.Equal(t, "echo", must(echo.CallWait(t.Context(), i)), i)
			}
			done <- true
		}()
	}
	receive(t, done)
	receive(t, done)
	check(stop())
}
