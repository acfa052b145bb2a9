//go:build unix

package conformance

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

func (f *fixture[N, M, Req, Resp]) killedPeer() {
	f.start()
	e, pub := f.listen("in", lossless), f.publisher("out", ros.QoS{})
	client := testtool.Must(f.s.NewClient(f.node, "add", ros.QoS{}))
	lives := []string{"first", "second"}
	for i, life := range lives {
		peer := f.peer()
		peer.Advertise("in", lossless, 1)
		far := peer.Subscribe("out", ros.QoS{}, 1)
		peer.Serve("add")
		// The counts of matches may still include the dead, so only traffic shows a match.
		testtool.Eventually(f, "the peer hears us", func() bool {
			testtool.Check(pub.Post(f.s.Message(life)))
			return len(far.Items()) > 0
		})
		f.reach(client)
		peer.Publish("in", life)
		f.expect(&e.texts, lives[:i+1]...)
		peer.Kill()
	}
}

// jam freezes a reader, and publishes from callbacks until the middleware has
// stopped taking messages and the outbox has overflowed.
func (f *fixture[N, M, Req, Resp]) jam() (peer *Process, far *testtool.Log[string], pub *ros.Publisher[M], published uint64) {
	qos := ros.QoS{KeepAll: true}
	pub, peer = f.publisher("jammed", qos), f.peer()
	far = peer.Subscribe("jammed", lossless, 1)
	f.awaitMatched(pub.Matched, 1)
	testtool.Check(pub.Post(f.s.Message("first")))
	far.Await(f, 1)
	peer.Freeze()
	published = 1
	message := f.s.Message(strings.Repeat("x", 50_000))
	testtool.Eventually(f, "the outbox overflows", func() bool {
		f.inCallback(func(job executor.Job) {
			testtool.Check(pub.Publish(job, message))
			for range 15 { // for a middleware whose bound counts messages, and not bytes
				testtool.Check(pub.Publish(job, f.s.Message("")))
			}
		})
		published += 16
		return f.traffic(traffic.Publisher, "jammed").Lost[traffic.Overflow] > 20
	})
	return peer, far, pub, published
}

func (f *fixture[N, M, Req, Resp]) frozenReader() {
	f.start()
	other := f.publisher("other", lossless)
	healthy := f.peer().Subscribe("other", lossless, 1)
	f.awaitMatched(other.Matched, 1)
	peer, far, pub, published := f.jam()
	// 256 KiB hold five of the large messages, which have six runs of empty ones around them.
	if waiting := f.traffic(traffic.Publisher, "jammed").Waiting; waiting > 5+6*15+1 {
		f.Errorf("%d messages wait, beyond the bound", waiting)
	}
	f.inCallback(func(job executor.Job) { testtool.Check(other.Publish(job, f.s.Message("still here"))) })
	f.expect(healthy, "still here")

	peer.Thaw()
	testtool.Check(pub.Post(f.s.Message("last")))
	testtool.Eventually(f, "the newest arrives", func() bool { return count(far.Items(), "last") == 1 })
	pub.Close()
	f.expectAccounted("jammed", published+1)
	testtool.Eventually(f, "the report", func() bool { return len(f.errors.Items()) > 0 })
}

func (f *fixture[N, M, Req, Resp]) closeFrozen() {
	f.start()
	_, _, _, published := f.jam()
	var closed testtool.Log[error]
	go func() { closed.Add(f.node.Close()) }()
	testtool.Check(closed.Await(f, 1)[0])
	f.expectAccounted("jammed", published)
}

func (f *fixture[N, M, Req, Resp]) expectAccounted(topic string, published uint64) {
	f.Helper()
	e := f.traffic(traffic.Publisher, topic)
	sum := e.Sent
	for _, lost := range e.Lost {
		sum += lost
	}
	// A last message that a reader has not acknowledged was sent, and counts as lost too. That
	// happens only once the outbox is empty, and is reported.
	if sum == published+1 && e.Lost[traffic.Closed] == 1 {
		testtool.Eventually(f, "the report of the last message", func() bool {
			return strings.Contains(fmt.Sprint(f.errors.Items()), "has not acknowledged")
		})
		sum--
	}
	if sum != published || e.Waiting != 0 {
		f.Errorf("%d were published, but the counts are %+v", published, e)
	}
}

func (f *fixture[N, M, Req, Resp]) flooder(topic string) {
	peer := f.peer()
	peer.Advertise(topic, ros.QoS{}, 0)
	peer.Flood(topic)
}

func (f *fixture[N, M, Req, Resp]) churn() {
	f.start()
	f.flooder("t")
	pub := f.publisher("t", ros.QoS{})
	testtool.Must(f.ex.NewTimer("local", time.Millisecond, func(job executor.Job) { testtool.Check(pub.Publish(job, f.s.Message("local"))) }))
	for i := range 60 {
		e := f.listen("t", ros.QoS{})
		if i%3 > 0 {
			testtool.Eventually(f, "a remote message", func() bool { return count(e.texts.Items(), "local") < len(e.texts.Items()) })
		}
		if i%2 == 0 {
			e.Close()
		} else {
			f.inCallback(func(executor.Job) { e.Close() })
		}
		runs := e.Stats().Runs
		f.inCallback(func(executor.Job) {})
		if now := len(e.texts.Items()); uint64(now) != runs {
			f.Fatalf("the callback ran %d times, and %d before Close", now, runs)
		}
		last := -1
		for _, text := range e.texts.Items() {
			if n, err := strconv.Atoi(text); err == nil {
				if n <= last {
					f.Fatalf("%d came after %d", n, last)
				}
				last = n
			}
		}
	}
}

// shutdown ends the node and the executor in each order, while messages come and go.
func (f *fixture[N, M, Req, Resp]) shutdown() {
	f.flooder("in")
	for i := range 9 {
		f.start()
		pub := f.publisher("out", ros.QoS{})
		var published uint64
		sub := testtool.Must(f.s.Subscribe(f.node, "", "in", ros.QoS{}, func(job executor.Job, m M) {
			if err := pub.Publish(job, m); err == nil {
				published++
			} else if !errors.Is(err, executor.ErrClosed) {
				f.Error(err)
			}
		}))
		f.listen("out", ros.QoS{})
		testtool.Eventually(f, "traffic", func() bool { return sub.Stats().Runs > 100 })
		switch i % 3 {
		case 1:
			f.ex.Close()
		case 2:
			f.inCallback(func(executor.Job) { testtool.Check(f.node.Close()) })
		}
		testtool.Check(f.node.Close())
		f.ex.Close()
		f.expectAccounted("out", published)
	}
}

func (f *fixture[N, M, Req, Resp]) lastWords() {
	f.start()
	pub := f.publisher("t", lossless)
	far := f.peer().Subscribe("t", lossless, 1)
	f.awaitMatched(pub.Matched, 1)
	testtool.Check(pub.Post(f.s.Message("going")))
	far.Await(f, 1)
	f.ex.Close()
	testtool.Check(pub.Post(f.s.Message("stop the motors")))
	testtool.Check(f.node.Close())
	f.expect(far, "going", "stop the motors")
}
