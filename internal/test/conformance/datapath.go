//go:build unix

package conformance

import (
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

// bounce has the node answer each message of one topic on another, while more says so.
func bounce(node *ros.Node, from, to string, more func(*std_msgs.String) bool) (*ros.Publisher[*std_msgs.String], *ros.Subscription) {
	out := testtool.Must(ros.NewPublisher[*std_msgs.String](node, to, ros.QoS{}))
	return out, testtool.Must(ros.Subscribe(node, "", from, ros.QoS{}, func(job executor.Job, m *std_msgs.String) {
		if more(m) {
			reply := out.Loan()
			reply.Data = m.Data
			testtool.Check(out.Publish(job, reply))
		}
	}, ros.Borrow()))
}

// borrowedEcho counts the allocations of the whole process, in which the nodes'
// housekeeping makes a few each second. One for each message would be 2000.
func (f *fixture[N, M, Req, Resp]) borrowedEcho() {
	const warm, rounds = 100, 1000
	f.start()
	text := strings.Repeat("x", 3000)
	var before, after runtime.MemStats
	done, seen := make(chan struct{}), 0
	ping, pongs := bounce(f.ros(), "pong", "ping", func(m *std_msgs.String) bool {
		if m.Data != text {
			f.Errorf("the echo is %.20q", m.Data)
		}
		switch seen++; seen {
		case warm:
			runtime.ReadMemStats(&before)
		case warm + rounds:
			runtime.ReadMemStats(&after)
			close(done)
		}
		return seen < warm+rounds
	})
	pong, pings := bounce(f.neighbour("echo").ros(), "ping", "pong", func(*std_msgs.String) bool { return true })
	for _, matched := range []func() int{ping.Matched, pong.Matched, pings.Matched, pongs.Matched} {
		f.awaitMatched(matched, 1)
	}
	start := time.Now()
	testtool.Check(ping.Post(&std_msgs.String{Data: text}))
	select {
	case <-done:
	case <-f.context().Done():
		f.Fatal("the echo has stopped")
	}
	if n := after.Mallocs - before.Mallocs; n >= rounds {
		f.Errorf("%d allocations in %d round trips, which took %v", n, rounds, time.Since(start))
	}
}

// occupy keeps the worker in a callback until the function that it returns is called.
func (f *fixture[N, M, Req, Resp]) occupy() (release func()) {
	var entered, released atomic.Bool
	testtool.Must(f.ex.After("busy", 0, func(executor.Job) {
		for entered.Store(true); !released.Load(); {
			time.Sleep(time.Millisecond)
		}
	}))
	testtool.Eventually(f, "the worker is busy", entered.Load)
	release = func() { released.Store(true) }
	f.Cleanup(release)
	return release
}

func (f *fixture[N, M, Req, Resp]) lifespan() {
	const lifespan = 500 * time.Millisecond
	f.start()
	g, e := f.neighbour("commander"), f.listen("t", ros.QoS{})
	brief, lasting := g.publisher("t", ros.QoS{Lifespan: lifespan}), g.publisher("t", ros.QoS{})
	f.awaitMatched(e.Matched, 2)
	f.awaitMatched(brief.Matched, 1)
	f.awaitMatched(lasting.Matched, 1)
	release := f.occupy()
	// On a slow machine one may expire in the middleware already.
	for e.Stats().Received == 0 && f.Context().Err() == nil {
		testtool.Check(brief.Post(f.s.Message("stale")))
		time.Sleep(lifespan + lifespan/5)
	}
	time.Sleep(lifespan)
	testtool.Check(lasting.Post(f.s.Message("fresh")))
	release()
	f.expect(&e.texts, "fresh")
	if t := f.traffic(traffic.Subscription, "t"); t.Lost[traffic.Late] != t.Received-1 {
		f.Errorf("traffic %+v", t)
	}
}

// stump is a std_msgs/String that claims more bytes than it has.
type stump struct{ std_msgs.String }

// EncodeCDR cuts an empty one short.
func (s *stump) EncodeCDR(e *cdr.Encoder) {
	if s.Data == "" {
		cdr.Put(e, uint32(1000))
	} else {
		s.String.EncodeCDR(e)
	}
}

func (f *fixture[N, M, Req, Resp]) truncated() {
	f.start()
	e, want := f.listen("t", lossless), numbered("good", 20)
	pub := testtool.Must(ros.NewPublisher[*stump](f.neighbour("broken").ros(), "t", lossless))
	f.awaitMatched(e.Matched, 1)
	f.awaitMatched(pub.Matched, 1)
	for _, text := range want {
		testtool.Check(pub.Post(new(stump)))
		testtool.Check(pub.Post(&stump{std_msgs.String{Data: text}}))
	}
	f.expect(&e.texts, want...)
	testtool.Equal(f, "malformed", f.traffic(traffic.Subscription, "t").Lost[traffic.Malformed], uint64(len(want)))
}

func (f *fixture[N, M, Req, Resp]) flood() {
	const depth = 5
	f.start()
	e, all := f.listen("t", lossless, executor.Depth(depth)), numbered("m", 1000)
	peer := f.speaker(e, "t")
	release := f.occupy()
	peer.Publish("t", all...)
	testtool.Eventually(f, "all have arrived", func() bool { return e.Stats().Received == uint64(len(all)) })
	testtool.Equal(f, "waiting", e.Stats().Waiting, depth)
	release()
	f.expect(&e.texts, all[len(all)-depth:]...)
	testtool.Equal(f, "dropped", e.Entity.Stats().Dropped, uint64(len(all)-depth))
}

func (f *fixture[N, M, Req, Resp]) manyClients() {
	const clients, calls = 20, 10
	f.start()
	testtool.Must(f.s.NewService(f.node, "add", ros.QoS{}, func(job executor.Job, request Req) (Resp, error) {
		time.Sleep(2 * time.Millisecond)
		return f.s.add(job, request)
	}))
	g := f.neighbour("callers")
	var outcomes testtool.Log[error]
	for i := range int64(clients) {
		client := testtool.Must(f.s.NewClient(g.node, "add", ros.QoS{}, executor.Timeout(testtool.Patience/2)))
		ctx := f.context()
		go func() {
			err := client.WaitReady(ctx)
			for n := int64(0); n < calls && err == nil; n++ {
				var response Resp
				if response, err = client.CallWait(ctx, f.s.Request(100*i, n)); err == nil {
					testtool.Equal(f, "sum", f.s.Sum(response), 100*i+n)
				}
			}
			outcomes.Add(err)
		}()
	}
	for _, err := range outcomes.Await(f, clients) {
		if err != nil {
			f.Error(err)
		}
	}
}

func (f *fixture[N, M, Req, Resp]) burst() {
	f.start()
	pub, all := f.publisher("t", ros.QoS{}), numbered("m", 101)
	far := f.peer().Subscribe("t", lossless, 1)
	f.awaitMatched(pub.Matched, 1)
	testtool.Check(pub.Post(f.s.Message(all[0])))
	far.Await(f, 1)
	f.inCallback(func(job executor.Job) {
		for _, text := range all[1:] {
			testtool.Check(pub.Publish(job, f.s.Message(text)))
		}
	})
	f.expect(far, all...)
}

func (f *fixture[N, M, Req, Resp]) overdue() {
	var faults testtool.Log[executor.FaultKind]
	f.open(executor.Options{StuckAfter: -1, OnFault: func(fault executor.Fault) { faults.Add(fault.Kind) }})
	f.run()
	e := f.listen("t", lossless, executor.Deadline(5*time.Millisecond), executor.ReportOverdue())
	peer, release := f.speaker(e, "t"), f.occupy()
	peer.Publish("t", "first", "second")
	testtool.Equal(f, "the fault", faults.Await(f, 1)[0], executor.FaultOverdue)
	release()
	f.expect(&e.texts, "first", "second")
}
