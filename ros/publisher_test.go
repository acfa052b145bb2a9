package ros_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

func TestTrafficSaysWhenTheLastEndpointOfANameIsClosed(t *testing.T) {
	r := newRig(t)
	first, second := publisher(r.node, ros.QoS{}), publisher(r.node, ros.QoS{})
	testtool.Check(errors.Join(first.Post(number(1)), second.Post(number(2))))
	first.Close()
	first.Close()
	if e := counts(r.node, traffic.Publisher, "/t"); e.Closed || e.Sent != 2 {
		t.Errorf("with one publisher left: %+v", e)
	}
	second.Close()
	if e := counts(r.node, traffic.Publisher, "/t"); !e.Closed || e.Sent != 2 {
		t.Errorf("with none: %+v", e)
	}
}

func TestFullOutboxKeepsTheNewestAndCountsTheRest(t *testing.T) {
	r := newRig(t)
	var errs testtool.Log[error]
	node := r.with(ros.Options{OutboxDepth: 3, OnError: errs.Add})
	pub, far := publisher(node, ros.QoS{Depth: 1}), listen(r.peer, ros.QoS{})
	r.far.Freeze()
	r.inCallback(func(job executor.Job) {
		for i := range 10 {
			testtool.Check(pub.Publish(job, number(i)))
		}
	})
	if e := counts(node, traffic.Publisher, "/t"); e.Waiting != 3 || e.Lost[traffic.Overflow] != 7 {
		t.Errorf("traffic %+v", e)
	}
	r.RunFor(3 * ms)
	r.far.Thaw()
	r.RunFor(0)
	r.expect(far.got, 7, 8, 9)
	// 3 ms is between 2^11 and 2^12 µs.
	if e := counts(node, traffic.Publisher, "/t"); e.Waiting != 0 || e.Sent != 3 || e.Waits.Sum != 9*ms || e.Waits.Buckets[12] != 3 {
		t.Errorf("traffic %+v", e)
	}
	testtool.Eventually(t, "the report", func() bool { return mentions(errs.Items(), "(overflow)") })
}

func TestCloseGivesUpOnAFrozenReaderAndCounts(t *testing.T) {
	r := newRig(t)
	pub := publisher(r.node, ros.QoS{})
	listen(r.peer, ros.QoS{})
	r.far.Freeze()
	for i := range 5 {
		testtool.Check(pub.Post(number(i)))
	}
	testtool.Check(r.node.Close())
	if e := counts(r.node, traffic.Publisher, "/t"); e.Lost[traffic.Closed] != 5 || e.Waiting != 0 {
		t.Errorf("traffic %+v", e)
	}
	if err := pub.Post(number(0)); !errors.Is(err, executor.ErrClosed) {
		t.Errorf("Post after Close: %v", err)
	}
}

func TestWhatCannotBeSentIsCountedAndReported(t *testing.T) {
	r := newRig(t)
	var errs testtool.Log[error]
	node := r.with(ros.Options{MaxMessageSize: 100, OnError: errs.Add})
	for topic, text := range map[string]string{"zero": "a\x00b", "large": strings.Repeat("x", 100)} {
		testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](node, topic, ros.QoS{})).Post(&std_msgs.String{Data: text}))
		if e := counts(node, traffic.Publisher, "/"+topic); e.Lost[traffic.SendFailed] != 1 || e.Sent != 0 {
			t.Errorf("traffic %+v", e)
		}
	}
	testtool.Check(node.Close())
	if all := errs.Items(); !errors.Is(errors.Join(all...), cdr.ErrInvalid) || !mentions(all, "MaxMessageSize is 100") {
		t.Errorf("reported %v", all)
	}
}

func TestLateSubscriptionGetsEachMessageOnceWhileItIsPublished(t *testing.T) {
	const total = 300
	latched := ros.QoS{TransientLocal: true, Depth: total}
	r := newRig(t)
	pub, done := publisher(r.node, latched), make(chan struct{})
	var want []int
	go func() {
		defer close(done)
		for i := range total {
			want = append(want, i)
			testtool.Check(pub.Post(number(i)))
		}
	}()
	var listeners []*listener
	for range 20 {
		listeners = append(listeners, listen(r.node, latched))
	}
	<-done
	r.RunFor(0)
	for _, l := range listeners {
		r.expect(l.got, want...)
	}
}

func TestReplayHonoursDepthDurabilityAndLifespan(t *testing.T) {
	r := newRig(t)
	pub := publisher(r.node, ros.QoS{TransientLocal: true, Depth: 2})
	for i := range 5 {
		m := pub.Loan()
		m.Data = int32(i)
		testtool.Check(pub.Post(m))
	}
	testtool.Check(publisher(r.node, ros.QoS{TransientLocal: true, Lifespan: ms}).Post(number(9)))
	r.RunFor(ms)
	for _, node := range []*ros.Node{r.node, r.peer} {
		latched, volatile := listen(node, ros.QoS{TransientLocal: true}), listen(node, ros.QoS{})
		r.RunFor(0)
		r.expect(latched.got, 3, 4)
		r.expect(volatile.got)
	}
}

func TestPairsMatchAsInDDS(t *testing.T) {
	for _, c := range []struct {
		offered, requested ros.QoS
		policy             string
	}{
		{ros.QoS{BestEffort: true}, ros.QoS{}, "reliability"},
		{ros.QoS{}, ros.QoS{TransientLocal: true}, "durability"},
		{ros.QoS{}, ros.QoS{Deadline: 1}, "deadline"},
		{ros.QoS{Deadline: 2}, ros.QoS{Deadline: 1}, "deadline"},
		{ros.QoS{}, ros.QoS{ManualLiveliness: true}, "liveliness"},
		{ros.QoS{Lease: 2}, ros.QoS{Lease: 1}, "liveliness"},
		{ros.QoS{TransientLocal: true, ManualLiveliness: true, Deadline: 1, Lease: 1}, ros.QoS{BestEffort: true, Deadline: 1, Lease: 2}, ""},
	} {
		r := newRig(t)
		pub, l := publisher(r.node, c.offered), listen(r.node, c.requested)
		testtool.Check(pub.Post(number(1)))
		r.RunFor(0)
		matched := pub.Matched()
		testtool.Check(r.node.Close())
		if fits := c.policy == ""; fits != (len(l.got) == 1) || fits != (matched == 1) || fits == r.reported(c.policy) {
			t.Errorf("%+v: got %v, matched %d, errors %v", c, l.got, matched, r.Errors())
		}
	}
}

func TestATopicHasOneType(t *testing.T) {
	r := newRig(t)
	first := publisher(r.node, ros.QoS{})
	if _, err := ros.NewPublisher[*std_msgs.String](r.node, "t", ros.QoS{}); !errors.Is(err, executor.ErrTypeMismatch) {
		t.Errorf("a second type: %v", err)
	}
	first.Close()
	testtool.Must(ros.NewPublisher[*std_msgs.String](r.node, "t", ros.QoS{}))
	listen(r.peer, ros.QoS{})
	testtool.Check(r.node.Close())
	if !errors.Is(errors.Join(r.Errors()...), executor.ErrTypeMismatch) {
		t.Errorf("a peer's other type: %v", r.Errors())
	}
}
