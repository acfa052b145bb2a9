package ros_test

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/diagnostic_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Any service with a text each way can carry a number.
type (
	request  = diagnostic_msgs.AddDiagnostics_Request
	response = diagnostic_msgs.AddDiagnostics_Response
)

type caller struct {
	*ros.Client[*request, *response]
	got  []int
	errs []error
}

func newCaller(node *ros.Node, options ...executor.Option) *caller {
	return &caller{Client: testtool.Must(ros.NewClient[*request, *response](node, "s", ros.QoS{}, options...))}
}

func (c *caller) call(job executor.Job, n int) {
	testtool.Check(c.Call(job, &request{LoadNamespace: strconv.Itoa(n)}, c.note))
}

func (c *caller) note(_ executor.Job, r *response, err error) {
	if err != nil {
		c.errs = append(c.errs, err)
	} else {
		c.got = append(c.got, testtool.Must(strconv.Atoi(r.Message)))
	}
}

func echo(_ executor.Job, r *request) (*response, error) {
	return &response{Message: r.LoadNamespace}, nil
}

func negate(_ executor.Job, r *request) (*response, error) {
	return &response{Message: "-" + r.LoadNamespace}, nil
}

func TestResponseAfterTheTimeoutIsCounted(t *testing.T) {
	r := newRig(t)
	c := newCaller(r.node, executor.Timeout(time.Second))
	var kept executor.Responder[*response]
	testtool.Must(ros.NewDeferredService(r.peer, "s", ros.QoS{}, func(_ executor.Job, _ *request, r executor.Responder[*response]) { kept = r }))
	c.call(executor.Job{}, 1)
	r.RunFor(time.Second)
	testtool.Check(kept.Send(executor.Job{}, new(response)))
	r.RunFor(0)
	if len(c.got) != 0 || len(c.errs) != 1 || !errors.Is(c.errs[0], executor.ErrTimeout) || counts(r.node, traffic.Client, "/s").Lost[traffic.Late] != 1 {
		t.Errorf("got %v and %v", c.got, c.errs)
	}
}

func TestALongCallOutlastsThousandsOfOthers(t *testing.T) {
	r := newRig(t)
	c := newCaller(r.node, executor.Timeout(time.Hour))
	var kept executor.Responder[*response]
	testtool.Must(ros.NewDeferredService(r.peer, "s", ros.QoS{}, func(job executor.Job, q *request, r executor.Responder[*response]) {
		if q.LoadNamespace == "0" {
			kept = r
		} else {
			testtool.Check(r.Send(job, testtool.Must(echo(job, q))))
		}
	}))
	for i := range 3000 {
		c.call(executor.Job{}, i)
		r.RunFor(0)
	}
	testtool.Check(kept.Send(executor.Job{}, &response{Message: "77"}))
	r.RunFor(0)
	r.expect(c.got[2997:], 2998, 2999, 77)
}

func TestARequestThatIsNotSentEndsItsCall(t *testing.T) {
	r := newRig(t)
	c := newCaller(r.with(ros.Options{OutboxDepth: 1, OnError: func(error) {}, Linger: -1}), executor.Depth(1), executor.Timeout(ms))
	testtool.Must(ros.NewService(r.peer, "s", ros.QoS{}, echo))
	testtool.Check(c.Call(executor.Job{}, &request{LoadNamespace: "\x00"}, c.note))
	if err := c.Call(executor.Job{}, new(request), c.note); !errors.Is(err, executor.ErrBusy) {
		t.Errorf("a call beyond the depth: %v", err)
	}
	r.RunFor(0)
	if len(c.errs) != 1 || !errors.Is(c.errs[0], cdr.ErrInvalid) {
		t.Errorf("errors %v", c.errs)
	}
}

func TestCallDoesNotAllocate(t *testing.T) {
	r := newRig(t)
	c, q := newCaller(r.node, executor.Timeout(ms)), new(request)
	ignore := func(executor.Job, *response, error) {}
	testtool.Equal(t, "allocations", testing.AllocsPerRun(2000, func() {
		testtool.Check(c.Call(executor.Job{}, q, ignore))
		testtool.Check(r.Executor.RunFor(ms))
	}), 0)
	testtool.Equal(t, "timeouts", c.Stats().Timeouts, 2001)
}

func TestARequestMayPointIntoABorrowedMessage(t *testing.T) {
	r := newRig(t)
	c := newCaller(r.node)
	testtool.Must(ros.NewService(r.peer, "s", ros.QoS{}, echo))
	testtool.Must(ros.Subscribe(r.node, "", "t", ros.QoS{}, func(job executor.Job, m *std_msgs.String) {
		testtool.Check(c.Call(job, &request{LoadNamespace: m.Data}, c.note))
	}, ros.Borrow()))
	testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](r.peer, "t", ros.QoS{})).Post(&std_msgs.String{Data: "42"}))
	r.RunFor(0)
	r.expect(c.got, 42)
}

func TestClientFollowsALocalServiceThatComesAndGoes(t *testing.T) {
	r := newRig(t)
	c := newCaller(r.node)
	far := testtool.Must(ros.NewService(r.peer, "s", ros.QoS{}, echo))
	for range 3 {
		s := testtool.Must(ros.NewService(r.node, "s", ros.QoS{}, negate))
		if _, err := ros.NewService(r.node, "s", ros.QoS{}, negate); !errors.Is(err, executor.ErrInvalid) || !c.Ready() {
			t.Errorf("a second service: %v; ready: %v", err, c.Ready())
		}
		r.inCallback(func(job executor.Job) { c.call(job, 1) })
		s.Close()
		r.inCallback(func(job executor.Job) { c.call(job, 2) })
	}
	far.Close()
	r.expect(c.got, -1, 2, -1, 2, -1, 2)
	if c.Stats().Runs != 6 || c.Ready() {
		t.Errorf("stats %+v, ready: %v", c.Stats(), c.Ready())
	}
}

func TestEveryRemoteRequestIsAnsweredOrCounted(t *testing.T) {
	r := newRig(t)
	testtool.Must(ros.NewService(r.node, "s", ros.QoS{Depth: 10}, func(job executor.Job, q *request) (*response, error) {
		switch q.LoadNamespace {
		case "98":
			return nil, errors.New("out of range")
		case "99":
			return nil, nil
		}
		return echo(job, q)
	}))
	c := newCaller(r.peer, executor.Depth(100), executor.MinInterarrival(ms))
	for i := range 100 {
		c.call(executor.Job{}, i)
	}
	r.RunFor(0)
	testtool.Check(r.node.Close())
	r.expect(c.got, 90, 91, 92, 93, 94, 95, 96, 97)
	if e := counts(r.node, traffic.Service, "/s"); e.Received != 100 || e.Sent != 8 || e.Lost[traffic.Unanswered] != 92 || !r.reported("gets no response") {
		t.Errorf("traffic %+v, errors %v", e, r.Errors())
	}
}

func TestTheHalvesOfAServiceMustBelongTogether(t *testing.T) {
	if _, err := ros.NewClient[*request, *std_srvs.SetBool_Response](newRig(t).node, "s", ros.QoS{}); !errors.Is(err, executor.ErrInvalid) {
		t.Errorf("error %v", err)
	}
}

var errOtherMiddleware = errors.New("use the other transport")

// unfitLink is a client's link whose only server is on another middleware.
type unfitLink struct{ transport.Link }

func (unfitLink) Status() transport.Status { return transport.Status{Unfit: errOtherMiddleware} }

func TestAWrongPairingSaysSoAtOnce(t *testing.T) {
	r := newRig(t)
	var errs testtool.Log[error]
	via := tampered{r.Network.NewProcess(), func(e transport.Endpoint, l transport.Link) transport.Link {
		if e.Kind == traffic.Client {
			return unfitLink{l}
		}
		return l
	}}
	node := testtool.Must(ros.NewNode(r.Executor, "n", via, ros.Options{OnError: errs.Add}))
	c := newCaller(node)
	c.call(executor.Job{}, 1)
	r.RunFor(0)
	waitErr, ready := c.WaitReady(context.Background()), c.Ready()
	testtool.Check(node.Close())
	for i, err := range []error{waitErr, errors.Join(c.errs...), errors.Join(errs.Items()...)} {
		if !errors.Is(err, errOtherMiddleware) || ready {
			t.Errorf("error %d is %v; ready: %v", i, err, ready)
		}
	}
}

func TestADeferredAnswerCountsOnceAndDoesNotAllocate(t *testing.T) {
	r := newRig(t)
	var earlier, latest executor.Responder[*response]
	testtool.Must(ros.NewDeferredService(r.node, "s", ros.QoS{}, func(_ executor.Job, _ *request, r executor.Responder[*response]) { earlier, latest = latest, r }))
	c, q, answer, replies := newCaller(r.node), new(request), new(response), 0
	count := func(_ executor.Job, got *response, _ error) {
		if got == answer {
			replies++
		}
	}
	round := func() {
		testtool.Check(c.Call(executor.Job{}, q, count))
		testtool.Check(r.Executor.RunFor(0))
		if replies > 0 && !errors.Is(earlier.Send(executor.Job{}, nil), executor.ErrExpired) {
			t.Fatal("a used responder answered a later request")
		}
		testtool.Check(latest.Send(executor.Job{}, answer))
		testtool.Check(r.Executor.RunFor(0))
	}
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, round), 0)
	testtool.Equal(t, "replies", replies, 101)
}

func TestAReplysResponseTimeCountsFromReception(t *testing.T) {
	r := newRig(t)
	var kept executor.Responder[*response]
	testtool.Must(ros.NewDeferredService(r.peer, "s", ros.QoS{}, func(_ executor.Job, _ *request, r executor.Responder[*response]) { kept = r }))
	var released time.Duration
	testtool.Check(newCaller(r.node).Call(executor.Job{}, new(request), func(job executor.Job, _ *response, _ error) { released = job.Release }))
	r.RunFor(2 * ms)
	testtool.Check(kept.Send(executor.Job{}, new(response)))
	r.Clock.Advance(5 * ms)
	r.RunFor(0)
	testtool.Equal(t, "release", released, 2*ms)
}
