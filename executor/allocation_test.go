package executor_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// busyNode uses every path that promises not to allocate.
type busyNode struct {
	ex                      *executor.Executor
	clock                   executor.ManualClock
	x, y                    *executor.Topic[payload]
	watchdog, shot          *executor.Timer
	quick, slow, dead       *executor.Client[payload, payload]
	held                    executor.Responder[payload]
	replies, failures, runs int
	onReply                 func(executor.Job, payload, error)
}

func newBusyNode(policy executor.Policy) *busyNode {
	n := new(busyNode)
	n.ex = must(executor.New(executor.Options{Policy: policy, Clock: &n.clock, OnFault: func(executor.Fault) {}}))
	n.ex.Observe(watchAll{
		Ran: func(*executor.CallbackRun) { n.runs++ }, JobEnded: func(*executor.JobEnd) {}, Dropped: func(*executor.Drop) {},
	})
	n.onReply = func(_ executor.Job, _ payload, err error) {
		if n.replies++; err != nil {
			n.failures++
		}
	}
	n.x, n.y = must(executor.NewTopic[payload](n.ex, "x")), must(executor.NewTopic[payload](n.ex, "y"))
	n.quick = must(executor.NewClient(n.ex, "quick", must(executor.NewService(n.ex, "quick",
		func(_ executor.Job, p payload) (payload, error) { return p, nil }))))
	n.slow = must(executor.NewClient(n.ex, "slow", must(executor.NewDeferredService(n.ex, "slow",
		func(_ executor.Job, _ payload, r executor.Responder[payload]) { n.held = r }))))
	n.dead = must(executor.NewClient(n.ex, "dead", must(executor.NewDeferredService(n.ex, "dead",
		func(executor.Job, payload, executor.Responder[payload]) {}, executor.Depth(1))), executor.Timeout(ms)))
	n.watchdog = must(n.ex.NewTimer("watchdog", time.Second, func(executor.Job) {}))
	n.shot = must(n.ex.NewOneShot("shot", ms, func(executor.Job) {}))
	must(n.ex.NewTimer("root", 10*ms, func(job executor.Job) {
		n.clock.Advance(2 * ms)
		for range 3 {
			check(n.x.Publish(job, payload{}))
		}
		for _, c := range [...]*executor.Client[payload, payload]{n.quick, n.slow, n.dead, n.dead} {
			check(c.Call(job, payload{}, n.onReply))
		}
		check(n.watchdog.Reset())
	}, executor.Budget(ms), executor.Deadline(ms)))
	must(n.x.Subscribe("relay", func(job executor.Job, p payload) { check(n.y.Publish(job, p)) }, executor.Depth(2), executor.Rank(1)))
	must(executor.Join2("join", n.x, n.y, func(executor.Job, payload, payload) {}))
	check(n.ex.RunFor(5 * ms))
	return n
}

// period runs the node once round.
func (n *busyNode) period() {
	check(n.held.Send(executor.Job{}, payload{}))
	for range 3 {
		check(n.x.Post(payload{}))
	}
	check(n.quick.Call(executor.Job{}, payload{}, n.onReply))
	check(n.shot.Stop())
	check(n.shot.Start())
	check(n.watchdog.SetPeriod(time.Second + n.ex.Now()))
	_ = n.watchdog.Stats()
	check(n.ex.RunFor(10 * ms))
}

func TestTheSteadyStateAllocatesNothing(t *testing.T) {
	for _, p := range policyPairs {
		t.Run(p.policy.String(), func(t *testing.T) {
			n := newBusyNode(p.policy)
			defer n.ex.Close()
			measure := func(when string) {
				t.Helper()
				// AllocsPerRun rounds down, so one run holds all the periods.
				const periods = 50
				replies, failures, dropped := n.replies, n.failures, n.ex.Totals().Dropped
				testtool.Equal(t, "allocations "+when, testing.AllocsPerRun(1, func() {
					for range periods {
						n.period()
					}
				}), 0)
				testtool.Equal(t, "replies", n.replies-replies, 2*periods*5)
				testtool.Equal(t, "timeouts and dropped requests", n.failures-failures, 2*periods*2)
				testtool.Equal(t, "drops", n.ex.Totals().Dropped-dropped >= 2*periods*3, true)
			}
			measure("at first")
			for i := range 40 {
				s := must(n.x.Subscribe("added", func(executor.Job, payload) {}))
				timer := must(n.ex.NewTimer("added", 5*ms, func(executor.Job) {}))
				if n.period(); i%2 == 0 {
					s.Close()
					timer.Close()
				}
			}
			measure("after entities changed")
		})
	}
}

func TestARunningWorkerAllocatesNothing(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	x := must(executor.NewTopic[int](ex, "x"))
	sub := must(x.Subscribe("s", func(executor.Job, int) {}))
	shot := must(ex.NewOneShot("shot", 50*time.Microsecond, func(job executor.Job) { check(x.Publish(job, 1)) }, executor.Stopped()))
	stop := start(t, ex)
	// The runtime allocates now and then for itself, hence the average.
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
		want := sub.Stats().Runs + 2
		check(x.Post(0))
		check(shot.Reset())
		for sub.Stats().Runs < want {
			time.Sleep(20 * time.Microsecond)
		}
	}), 0)
	check(stop())
}
