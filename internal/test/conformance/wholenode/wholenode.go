//go:build unix

// Package wholenode checks actions, managed nodes, fusion and QoS events over a real
// middleware: between two executors and, where ROS 2 is sourced, against rclcpp and the
// ros2 command. It is apart from package conformance, which every user of rostest compiles.
package wholenode

//go:generate go run github.com/takt-rt/takt/cmd/takt-msggen -o . testdata/example_interfaces

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	ei "github.com/takt-rt/takt/internal/test/conformance/wholenode/example_interfaces"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/lifecycle"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/transport"
)

type (
	request  = ei.Fibonacci_Goal
	result   = ei.Fibonacci_Result
	feedback = ei.Fibonacci_Feedback
	goal     = action.Goal[*request, *result, *feedback]
	client   = action.Client[*request, *result, *feedback]
)

// endless is the order of a goal that runs until it is cancelled.
const endless = 1000

type fixture struct {
	*testing.T
	via        transport.Transport
	rmw, space string
}

// Run runs each case as a subtest. rmw is the ROS middleware that the transport can call.
func Run(t *testing.T, via transport.Transport, rmw string) {
	for _, c := range []struct {
		name string
		run  func(*fixture)
	}{
		{"Action", (*fixture).action}, {"Lifecycle", (*fixture).lifecycle}, {"Fusion", (*fixture).fusion},
		{"SilentSensor", (*fixture).silentSensor}, {"Rclcpp", (*fixture).rclcpp}, {"Ros2Command", (*fixture).command},
		{"RclcppParameters", (*fixture).rclcppParameters}, {"Ros2Parameters", (*fixture).commandParameters},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(&fixture{t, via, rmw, conformance.Namespace()}) })
	}
}

// node runs a node on an executor of its own.
func (f *fixture) node(name string) *ros.Node {
	ex := ddstest.Running(f, executor.Options{})
	return ddstest.Closing(f, testtool.Must(ros.NewNode(ex, name, f.via, ros.Options{Namespace: f.space, OnError: func(err error) { f.Log(err) }})))
}

func (f *fixture) context() context.Context {
	ctx, cancel := context.WithTimeout(f.Context(), testtool.Patience)
	f.Cleanup(cancel)
	return ctx
}

// serveCounting serves "count", whose result is the numbers from 1 to the order.
func serveCounting(node *ros.Node) (end func()) {
	done := map[*goal][]int32{}
	return testtool.Must(action.NewServer(node, "count", action.Handlers[*request, *result, *feedback]{
		Accept: func(_ executor.Job, q *request) bool { return q.Order > 0 },
		Step: func(job executor.Job, g *goal) {
			if len(done[g]) < endless-1 {
				done[g] = append(done[g], int32(len(done[g])+1))
			}
			switch {
			case g.Canceling():
				_ = g.Canceled(job, nil) // these fail only while the node closes
			case len(done[g]) == int(g.Request.Order):
				_ = g.Succeed(job, &result{Sequence: done[g]})
			default:
				_ = g.Feedback(job, &feedback{Sequence: slices.Clone(done[g])})
			}
		},
	}, action.ServerOptions{Period: 50 * time.Millisecond})).Close
}

// useCounting tries each way that a goal can end. The last is the end of the server.
func (f *fixture) useCounting(node *ros.Node, end func(), outcome error) {
	c := testtool.Must(action.NewClient[*request](node, "count", action.ClientOptions{Timeout: testtool.Patience}))
	testtool.Check(c.WaitReady(f.context()))
	if got, err := c.SendWait(f.context(), &request{Order: 3}, nil); err != nil || !slices.Equal(got.Sequence, []int32{1, 2, 3}) {
		f.Errorf("result %v, error %v", got, err)
	}
	if _, err := c.SendWait(f.context(), new(request), nil); !errors.Is(err, action.ErrRejected) {
		f.Errorf("a bad goal: %v", err)
	}
	f.interrupt(c, action.ErrCanceled, func(h *action.Handle) { testtool.Check(h.Cancel(executor.Job{})) })
	f.interrupt(c, outcome, func(*action.Handle) { end() })
}

func (f *fixture) interrupt(c *client, want error, how func(*action.Handle)) {
	var progress testtool.Log[int]
	var outcome testtool.Log[error]
	handle := testtool.Must(c.Send(executor.Job{}, &request{Order: endless}, action.Callbacks[*result, *feedback]{
		Feedback: func(_ executor.Job, m *feedback) { progress.Add(len(m.Sequence)) },
		Done:     func(_ executor.Job, _ *result, err error) { outcome.Add(err) },
	}))
	if got := progress.Await(f, 3); got[2] != got[1]+1 {
		f.Errorf("feedback %v", got)
	}
	how(handle)
	if err := outcome.Await(f, 1)[0]; !errors.Is(err, want) {
		f.Errorf("the goal ended in %v, want %v", err, want)
	}
}

func (f *fixture) action() {
	f.useCounting(f.node("client"), serveCounting(f.node("server")), action.ErrAborted)
}

// manage takes a managed node to its active state.
func (f *fixture) manage(node *ros.Node, name string) {
	c := testtool.Must(ros.NewClient[*lifecycle_msgs.ChangeState_Request, *lifecycle_msgs.ChangeState_Response](
		node, name+"/change_state", ros.QoS{}, executor.Timeout(testtool.Patience)))
	testtool.Check(c.WaitReady(f.context()))
	var got string
	for _, id := range []uint8{3, 1, 3} {
		got += fmt.Sprint(testtool.Must(c.CallWait(f.context(), &lifecycle_msgs.ChangeState_Request{Transition: lifecycle_msgs.Transition{Id: id}})).Success, " ")
	}
	testtool.Equal(f, "activate, configure, activate", got, "false true true ")
}

func (f *fixture) managed() (*ros.Node, *lifecycle.Lifecycle) {
	node := f.node("managed")
	return node, testtool.Must(lifecycle.New(node, lifecycle.Callbacks{Configure: func(context.Context) error {
		serveCounting(node)
		return nil
	}}, lifecycle.Options{}))
}

func (f *fixture) lifecycle() {
	_, l := f.managed()
	f.manage(f.node("manager"), "managed")
	testtool.Equal(f, "state", l.State(), lifecycle.Active)
}

type reading = sensor_msgs.Temperature

func (f *fixture) sensor(node *ros.Node, topic string, qos ros.QoS) (send func(seconds int32)) {
	pub := testtool.Must(ros.NewPublisher[*reading](node, topic, qos))
	return func(seconds int32) {
		testtool.Eventually(f, "a match on "+topic, func() bool { return pub.Matched() > 0 })
		m := new(reading)
		m.Header.Stamp.Sec = seconds
		testtool.Check(pub.Post(m))
	}
}

func (f *fixture) fusion() {
	latched, sensors := ros.QoS{TransientLocal: true}, f.node("sensors")
	var pairs testtool.Log[int32]
	fused := testtool.Must(fusion.Of2(f.node("fuser"), "fuse", fusion.Policy{}, fusion.From[*reading]("a", latched), fusion.From[*reading]("b", latched),
		func(_ executor.Job, a, b *reading) { pairs.Add(10*a.Header.Stamp.Sec + b.Header.Stamp.Sec) }))
	a, b := f.sensor(sensors, "a", latched), f.sensor(sensors, "b", latched)
	a(1)
	a(2)
	b(2)
	testtool.Equal(f, "the pair", pairs.Await(f, 1)[0], 22)
	testtool.Equal(f, "unmatched", fused.Unmatched(), 1)
}

func (f *fixture) silentSensor() {
	qos := ros.QoS{Deadline: 200 * time.Millisecond, ManualLiveliness: true, Lease: 300 * time.Millisecond}
	var events testtool.Log[ros.EventKind]
	sub := testtool.Must(ros.Subscribe(f.node("watcher"), "", "t", qos, func(executor.Job, *reading) {}))
	testtool.Check(sub.OnEvent("", func(_ executor.Job, e ros.Event) { events.Add(e.Kind) }))
	send := f.sensor(f.node("sensor"), "t", qos)
	testtool.Eventually(f, "a message", func() bool {
		send(0)
		return sub.Stats().Runs > 0
	})
	for _, kind := range []ros.EventKind{ros.PeerCame, ros.DeadlineMissed, ros.LivelinessLost} {
		testtool.Eventually(f, kind.String(), func() bool { return slices.Contains(events.Items(), kind) })
	}
}
