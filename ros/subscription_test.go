package ros_test

import (
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

func TestRemoteMessageIsARootReleasedAtReception(t *testing.T) {
	r := newRig(t)
	l := listen(r.node, ros.QoS{}, executor.Deadline(5*ms))
	r.Clock.Advance(2 * ms)
	testtool.Check(publisher(r.peer, ros.QoS{}).Post(number(1)))
	r.Clock.Advance(7 * ms)
	r.RunFor(0)
	if job := l.jobs[0]; job.Root != l.Entity || job.Release != 2*ms || l.Stats().DeadlineMisses != 1 {
		t.Errorf("job %+v, stats %+v", job, l.Stats())
	}
}

// slowToDecode takes a millisecond of the rig's time to decode.
type slowToDecode struct {
	*std_msgs.Int32
	clock *executor.ManualClock
}

func (s slowToDecode) DecodeCDR(d *cdr.Decoder) {
	s.clock.Advance(ms)
	s.Int32.DecodeCDR(d)
}

func TestDecodingBelongsToTheJobAndADroppedMessageIsNotDecoded(t *testing.T) {
	r := newRig(t)
	adapter := ros.Adapter[*std_msgs.Int32]{
		New:  std_msgs.NewInt32,
		View: func(m *std_msgs.Int32) cdr.Message { return slowToDecode{m, r.Clock} },
		Of:   func(view cdr.Message) *std_msgs.Int32 { return view.(slowToDecode).Int32 },
	}
	var got []int
	sub := testtool.Must(adapter.Subscribe(r.node, "", "t", ros.QoS{Depth: 2}, func(_ executor.Job, m *std_msgs.Int32) {
		got = append(got, int(m.Data))
	}, executor.Budget(ms/2)))
	urgent := testtool.Must(r.Executor.NewTimer("urgent", 100*ms, func(executor.Job) {}, executor.Deadline(ms/2)))
	pub := publisher(r.peer, ros.QoS{})
	for i := range 50 {
		testtool.Check(pub.Post(number(i)))
	}
	testtool.Equal(t, "before the executor looks", sub.Stats(), executor.Stats{Received: 50, Waiting: 2, Dropped: 48})
	r.RunFor(2 * ms)
	r.expect(got, 48, 49)
	testtool.Equal(t, "the time", r.Clock.Now(), 2*ms)
	testtool.Equal(t, "stats", sub.Stats(), executor.Stats{Received: 50, Runs: 2, Dropped: 48, Jobs: 2, Overruns: 2})
	testtool.Equal(t, "the timer", urgent.Stats(), executor.Stats{Received: 1, Runs: 1, Jobs: 1})
}

func TestLifespanEndsInTheQueue(t *testing.T) {
	brief := ros.QoS{Lifespan: 100 * ms}
	for name, c := range map[string]struct {
		remote             bool
		offered, requested ros.QoS
	}{
		"remote publisher's": {true, brief, ros.QoS{}}, "local publisher's": {false, brief, ros.QoS{Lifespan: 9000 * ms}},
		"own, of a remote message": {true, ros.QoS{Lifespan: 9000 * ms}, brief}, "own, of a local message": {false, ros.QoS{}, brief},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			pub, l := publisher(map[bool]*ros.Node{true: r.peer, false: r.node}[c.remote], c.offered), listen(r.node, c.requested)
			r.inCallback(func(executor.Job) {
				testtool.Check(pub.Post(number(1)))
				r.Clock.Advance(501 * ms)
				testtool.Check(pub.Post(number(2)))
				r.Clock.Advance(99 * ms)
			})
			r.RunFor(0)
			r.expect(l.got, 2)
			testtool.Equal(t, "late", counts(r.node, traffic.Subscription, "/t").Lost[traffic.Late], 1)
			testtool.Check(r.node.Close())
			testtool.Equal(t, "reported", r.reported("lifespan"), true)
		})
	}
}

func TestOversizedArrivalIsCountedAndReported(t *testing.T) {
	r := newRig(t)
	var errs testtool.Log[error]
	node := r.with(ros.Options{MaxMessageSize: 8, OnError: errs.Add})
	sub := testtool.Must(ros.Subscribe(node, "", "s", ros.QoS{}, func(executor.Job, *std_msgs.String) {}))
	testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](r.peer, "s", ros.QoS{})).Post(&std_msgs.String{Data: "long"}))
	r.RunFor(0)
	testtool.Check(node.Close())
	if e := counts(node, traffic.Subscription, "/s"); e.Lost[traffic.Oversized] != 1 || sub.Stats().Runs != 0 || !mentions(errs.Items(), "(oversized)") {
		t.Errorf("traffic %+v, errors %v", e, errs.Items())
	}
}

func TestArrivalsAfterTheExecutorsEndAreCounted(t *testing.T) {
	r := newRig(t)
	pub := publisher(r.peer, ros.QoS{})
	listen(r.node, ros.QoS{})
	r.Executor.Close()
	for i := range 25 {
		testtool.Check(pub.Post(number(i)))
	}
	testtool.Eventually(t, "the count", func() bool { return counts(r.node, traffic.Subscription, "/t").Lost[traffic.Closed] == 25 })
}

func TestCloseFromACallbackReachesTheTransport(t *testing.T) {
	r := newRig(t)
	near, far, l := publisher(r.node, ros.QoS{}), publisher(r.peer, ros.QoS{}), listen(r.node, ros.QoS{})
	r.inCallback(func(job executor.Job) {
		testtool.Check(near.Publish(job, number(1)))
		testtool.Check(far.Publish(job, number(2)))
		l.Close()
	})
	testtool.Eventually(t, "it has left", func() bool { return counts(r.node, traffic.Subscription, "/t").Closed })
	r.RunFor(0)
	if e := counts(r.node, traffic.Subscription, "/t"); len(l.got) != 0 || near.Matched()+far.Matched() != 0 || e.Lost[traffic.Closed] != 1 {
		t.Errorf("got %v, traffic %+v", l.got, e)
	}
}

func TestWideStringsFollowTheOption(t *testing.T) {
	r := newRig(t)
	lyrical := ros.Options{WideStrings: cdr.Wide16, OnError: func(error) {}}
	var got []string
	for _, node := range []*ros.Node{r.node, r.with(lyrical)} {
		testtool.Must(ros.Subscribe(node, "", "w", ros.QoS{}, func(_ executor.Job, m *tif.WStrings) {
			got = append(got, node.Name()+" "+m.WstringValue)
		}))
	}
	testtool.Check(testtool.Must(ros.NewPublisher[*tif.WStrings](r.with(lyrical), "w", ros.QoS{})).Post(&tif.WStrings{WstringValue: "grüß"}))
	r.RunFor(0)
	testtool.Equal(t, "heard", strings.Join(got, ","), "/special grüß")
	testtool.Equal(t, "refused", counts(r.node, traffic.Subscription, "/w").Lost[traffic.Malformed], 1)
}
