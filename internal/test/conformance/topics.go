//go:build unix

package conformance

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

func (f *fixture[N, M, Req, Resp]) localChild() {
	f.start()
	pub, near := f.publisher("t", lossless), f.listen("t", lossless, executor.Priority(1))
	far := f.peer().Subscribe("t", lossless, 1)
	f.awaitMatched(pub.Matched, 2)
	message := f.s.Message("hello")
	parent := f.inCallback(func(job executor.Job) { testtool.Check(pub.Publish(job, message)) }, executor.Deadline(time.Hour))
	f.expect(far, "hello")
	if got := near.arrivals.Await(f, 1)[0]; got.message != message || got.job.Root != parent.Root || got.job.Deadline != parent.Deadline {
		f.Errorf("got %+v, want the very message in the job %+v", got, parent)
	}
	if n := pub.Matched(); n != 2 {
		f.Errorf("the publisher matches %d subscriptions, want 2", n)
	}
	testtool.Eventually(f, "a callback sees both", func() (ok bool) {
		f.inCallback(func(executor.Job) { ok = pub.Matched() == 2 })
		return ok
	})
}

// speaker returns a peer whose publisher and e's subscription have found each other.
func (f *fixture[N, M, Req, Resp]) speaker(e *ear[M], topic string) *Process {
	before, peer := e.Matched(), f.peer()
	peer.Advertise(topic, lossless, 1)
	f.awaitMatched(e.Matched, before+1)
	return peer
}

func (f *fixture[N, M, Req, Resp]) remoteRoots() {
	f.start()
	e, want := f.listen("t", lossless, executor.Deadline(time.Hour)), numbered("m", 1000)
	f.speaker(e, "t").Publish("t", want...)
	f.expect(&e.texts, want...)
	for _, a := range e.arrivals.Items() {
		if a.job.Root != e.Entity || a.job.Deadline != a.job.Release+time.Hour {
			f.Fatalf("job %+v is not the subscription's own", a.job)
		}
	}
	testtool.Eventually(f, "the count", func() bool { return f.traffic(traffic.Subscription, "t").Received == 1000 })
}

func (f *fixture[N, M, Req, Resp]) fromReception() {
	f.start()
	e := f.listen("t", lossless)
	peer := f.speaker(e, "t")
	var busy testtool.Log[time.Duration]
	testtool.Must(f.ex.After("busy", 0, func(executor.Job) {
		busy.Add(f.ex.Now())
		for end := time.Now().Add(testtool.Patience); e.Stats().Waiting == 0 && time.Now().Before(end); {
			time.Sleep(time.Millisecond)
		}
		busy.Add(f.ex.Now())
	}))
	busy.Await(f, 1)
	peer.Publish("t", "m")
	release, span := e.arrivals.Await(f, 1)[0].job.Release, busy.Items()
	if release < span[0] || release > span[1] {
		f.Errorf("released at %v, but received while another callback ran, from %v to %v", release, span[0], span[1])
	}
}

// exactlyOnce has two publishers and two subscriptions here, under names that
// differ until remapped, and one of each in the peer. Every payload is equal.
func (f *fixture[N, M, Req, Resp]) exactlyOnce() {
	const each = 100
	f.start("-r", "out:=t", "-r", "in:=t")
	pubs := []*ros.Publisher[M]{f.publisher("out", lossless), f.publisher(f.space+"/t", lossless)}
	ears := []*ear[M]{f.listen("in", lossless), f.listen("t", lossless)}
	peer := f.peer()
	far := peer.Subscribe("t", lossless, 2)
	peer.Advertise("t", lossless, 3)
	for i := range 2 {
		f.awaitMatched(pubs[i].Matched, 3)
		f.awaitMatched(ears[i].Matched, 3)
	}
	round := func(text string) {
		f.inCallback(func(job executor.Job) { testtool.Check(pubs[0].Publish(job, f.s.Message(text))) })
		testtool.Check(pubs[1].Post(f.s.Message(text)))
		peer.Publish("t", text)
	}
	for range each {
		round("same")
	}
	// An echo of ours would have come back before the peer's last word.
	far.Await(f, 3*each)
	round("end")
	for _, log := range []*testtool.Log[string]{far, &ears[0].texts, &ears[1].texts} {
		testtool.Eventually(f, "the ends", func() bool { return count(log.Items(), "end") >= 3 })
		if got := log.Items(); count(got, "same") != 3*each || len(got) != 3*each+3 {
			f.Errorf("heard %d of %d messages", len(got), 3*each+3)
		}
	}
	testtool.Eventually(f, "only the peer's count as received", func() bool { return f.traffic(traffic.Subscription, "t").Received == 2*(each+1) })
}

func count(texts []string, text string) int {
	return len(slices.DeleteFunc(slices.Clone(texts), func(t string) bool { return t != text }))
}

func (f *fixture[N, M, Req, Resp]) names() {
	f.start("-r", "__node:=renamed", "-r", "a:=b", "-r", "b:=c")
	if name := f.node.Name(); name != f.space+"/renamed" {
		f.Errorf("the node is named %s", name)
	}
	peer := f.peer()
	for given, want := range map[string]string{"a": "/b", "~/private": "/renamed/private", f.space + "/x/y": "/x/y"} {
		pub := f.publisher(given, lossless)
		if pub.Topic() != f.space+want {
			f.Errorf("%s resolves to %s, want %s", given, pub.Topic(), f.space+want)
		}
		far := peer.Subscribe(f.space+want, lossless, 1)
		f.awaitMatched(pub.Matched, 1)
		testtool.Check(pub.Post(f.s.Message(given)))
		f.expect(far, given)
	}
}

func (f *fixture[N, M, Req, Resp]) transientLocal() {
	f.start()
	latched, three := ros.QoS{TransientLocal: true, Depth: 3}, numbered("m", 3)
	peer, pub := f.peer(), f.publisher("ours", latched)
	peer.Advertise("theirs", latched, 0)
	peer.Publish("theirs", three...)
	for _, text := range append([]string{"forgotten"}, three...) {
		testtool.Check(pub.Post(f.s.Message(text)))
	}
	testtool.Eventually(f, "all are sent", func() bool { return f.traffic(traffic.Publisher, "ours").Sent == 4 })

	f.expect(&f.listen("theirs", latched).texts, three...)
	f.expect(&f.listen("theirs", latched).texts, three...) // also when the topic is known already
	f.expect(peer.Subscribe("ours", latched, 1), three...)
	near, volatile := f.listen("ours", latched), f.listen("ours", ros.QoS{})
	f.expect(&near.texts, three...)
	testtool.Check(pub.Post(f.s.Message("live")))
	f.expect(&near.texts, append(three, "live")...)
	f.expect(&volatile.texts, "live")
}

func (f *fixture[N, M, Req, Resp]) large() {
	f.start()
	big := strings.Repeat("0123456789abcdef", 4<<20/16)
	e, pub := f.listen("in", ros.QoS{}), f.publisher("out", ros.QoS{})
	peer := f.speaker(e, "in")
	far := peer.Subscribe("out", ros.QoS{}, 1)
	f.awaitMatched(pub.Matched, 1)
	peer.Publish("in", big)
	f.inCallback(func(job executor.Job) { testtool.Check(pub.Publish(job, f.s.Message(big))) })
	f.expect(&e.texts, big)
	f.expect(far, big)
}

func (f *fixture[N, M, Req, Resp]) mismatch() {
	f.start()
	peer := f.peer()
	f.listen("in", ros.QoS{})
	peer.Advertise("in", ros.QoS{BestEffort: true}, 0)
	f.publisher("out", ros.QoS{})
	peer.Subscribe("out", ros.QoS{TransientLocal: true}, 0)
	pub, deaf := f.publisher("near", ros.QoS{BestEffort: true}), f.listen("near", ros.QoS{})
	testtool.Check(pub.Post(f.s.Message("unheard")))

	for topic, policy := range map[string]string{"in": "reliability", "out": "durability", "near": "reliability"} {
		testtool.Eventually(f, "the report of "+topic, func() bool {
			return slices.ContainsFunc(f.errors.Items(), func(err error) bool {
				var e *ros.QoSError
				return errors.As(err, &e) && *e == ros.QoSError{Name: f.space + "/" + topic, Policy: policy}
			})
		})
	}
	if deaf.Stats().Received != 0 || deaf.Matched() != 0 {
		f.Errorf("a subscription that does not match has %+v", deaf.Stats())
	}
}
