package ddsbridge_test

import (
	"errors"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
	"github.com/takt-rt/takt/traffic"
)

func open(t *testing.T, ex *executor.Executor, name string, options ddsbridge.Options) *ddsbridge.Node {
	return ddstest.Closing(t, testtool.Must(ddsbridge.NewNode(ex, name, options)))
}

func parse(t *testing.T, line string) ddsbridge.Args {
	args, _, err := ddsbridge.ParseArgs(strings.Fields(line))
	if err != nil {
		t.Fatal(err)
	}
	return args
}

func TestNodesOfOneExecutorMeetDirectlyAndOnce(t *testing.T) {
	ex := ddstest.Running(t, executor.Options{})
	a, b := open(t, ex, "a", ddsbridge.Options{}), open(t, ex, "b", ddsbridge.Options{})
	far := open(t, ddstest.Running(t, executor.Options{}), "far", ddsbridge.Options{})
	type arrival struct {
		root    *executor.Entity
		message *std_msgs.String
	}
	got := make(chan arrival, 10)
	testtool.Must(ddsbridge.Subscribe(b, "", "t", ddsbridge.QoS{}, func(job executor.Job, m *std_msgs.String) { got <- arrival{job.Root, m} }))
	pub, sent := testtool.Must(ddsbridge.NewPublisher[*std_msgs.String](a, "t", ddsbridge.QoS{})), &std_msgs.String{Data: "near"}
	timer := testtool.Must(ex.After("parent", 0, func(job executor.Job) { _ = pub.Publish(job, sent) }))
	if first := ddstest.Next(t, got); first != (arrival{timer.Entity, sent}) {
		t.Errorf("got %+v, want the very message in the publisher's job", first)
	}

	// Close sends what waits, so a copy through DDS would come before far's message.
	if err := a.Close(); err != nil {
		t.Fatal(err)
	}
	_ = testtool.Must(ddsbridge.NewPublisher[*std_msgs.String](far, "t", ddsbridge.QoS{})).Post(&std_msgs.String{Data: "far"})
	if next := ddstest.Next(t, got); next.message.Data != "far" {
		t.Errorf("got %q again", next.message.Data)
	}
}

func TestSimulatorOnTheSameExecutorSetsTheClock(t *testing.T) {
	options := ddsbridge.Options{Args: parse(t, "--ros-args -p sim:use_sim_time:=true")}
	if ddsbridge.Clock("other", options) != nil {
		t.Error("another node's use_sim_time applies")
	}
	node := open(t, ddstest.Running(t, executor.Options{Clock: ddsbridge.Clock("sim", options)}), "sim", options)
	reading := &rosgraph_msgs.Clock{Clock: builtin_interfaces.Time{Sec: 1, Nanosec: 500e6}}
	_ = testtool.Must(ddsbridge.NewPublisher[*rosgraph_msgs.Clock](node, "/clock", ddsbridge.QoS{})).Post(reading)
	testtool.Eventually(t, "the reading", func() bool { return node.Now().Equal(time.UnixMilli(1500)) })
}

func TestMessagesThatCannotTravelAreCountedAndReported(t *testing.T) {
	reports := make(chan error, 100)
	small := open(t, ddstest.Running(t, executor.Options{}), "small", ddsbridge.Options{MaxMessageSize: 100, OnError: func(err error) { reports <- err }})
	large := open(t, ddstest.Running(t, executor.Options{}), "large", ddsbridge.Options{})
	testtool.Must(ddsbridge.Subscribe(small, "", "a", ddsbridge.QoS{}, func(executor.Job, *std_msgs.String) { t.Error("the message arrived") }))
	for i, c := range []struct {
		from               *ddsbridge.Node
		topic, data, cause string
		reason             traffic.Reason
	}{
		{large, "a", strings.Repeat("x", 200), "MaxMessageSize is 100", traffic.Oversized},
		{small, "b", strings.Repeat("x", 200), "MaxMessageSize is 100", traffic.SendFailed},
		{small, "c", "a\x00b", "data has a zero byte", traffic.SendFailed},
	} {
		_ = testtool.Must(ddsbridge.NewPublisher[*std_msgs.String](c.from, c.topic, ddsbridge.QoS{})).Post(&std_msgs.String{Data: c.data})
		err := ddstest.Next(t, reports)
		if counts := small.Traffic().Endpoints[i]; !strings.Contains(err.Error(), c.cause) || counts.Lost[c.reason] != 1 {
			t.Errorf("%s: reported %q, and counted %+v", c.topic, err, counts)
		}
	}
}

func TestTwoTypesOnOneTopicAreReported(t *testing.T) {
	reports := make(chan error, 100)
	for _, create := range []func(*ddsbridge.Node) error{
		func(n *ddsbridge.Node) error {
			return failure(ddsbridge.NewPublisher[*std_msgs.Int8](n, "t", ddsbridge.QoS{}))
		},
		func(n *ddsbridge.Node) error {
			return failure(ddsbridge.Subscribe(n, "", "t", ddsbridge.QoS{}, func(executor.Job, *std_msgs.Bool) {}))
		},
	} {
		if err := create(open(t, ddstest.Running(t, executor.Options{}), "n", ddsbridge.Options{OnError: func(err error) { reports <- err }})); err != nil {
			t.Fatal(err)
		}
	}
	if err := ddstest.Next(t, reports); !errors.Is(err, executor.ErrTypeMismatch) || !strings.HasPrefix(err.Error(), "/t: ") {
		t.Errorf("got %v", err)
	}
}

func failure[T any](_ T, err error) error { return err }

func TestBadSettingsAreNamed(t *testing.T) {
	ex := ddstest.Running(t, executor.Options{})
	node := open(t, ex, "n", ddsbridge.Options{})
	_, _, argsErr := ddsbridge.ParseArgs([]string{"--ros-args", "a:=b"})
	faults := map[string]error{
		"-r FROM:=TO":     argsErr,
		`"my-node"`:       failure(ddsbridge.NewNode(ex, "my-node", ddsbridge.Options{})),
		`namespace "a//"`: failure(ddsbridge.NewNode(ex, "n", ddsbridge.Options{Namespace: "a//"})),
		"MaxMessageSize":  failure(ddsbridge.NewNode(ex, "n", ddsbridge.Options{MaxMessageSize: -1})),
		"OutboxDepth":     failure(ddsbridge.NewNode(ex, "n", ddsbridge.Options{OutboxDepth: -1})),
		"executor is nil": failure(ddsbridge.NewNode(nil, "n", ddsbridge.Options{})),
		"of one service":  failure(ddsbridge.NewClient[*std_srvs.Empty_Request, *std_srvs.Trigger_Response](node, "s", ddsbridge.QoS{})),
	}
	t.Setenv("ROS_DOMAIN_ID", "robot")
	faults["ROS_DOMAIN_ID"] = failure(ddsbridge.NewNode(ex, "n", ddsbridge.Options{}))
	for cause, err := range faults {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an ErrInvalid that names %s", err, cause)
		}
	}
}

func TestCloseLeavesNothingBehind(t *testing.T) {
	ex := testtool.Must(executor.New(executor.Options{}))
	defer ex.Close()
	files := func() int { return len(testtool.Must(os.ReadDir("/proc/self/fd"))) }
	filesBefore, goroutinesBefore := files(), runtime.NumGoroutine()
	for range 3 {
		node := testtool.Must(ddsbridge.NewNode(ex, "n", ddsbridge.Options{}))
		testtool.Must(ddsbridge.NewPublisher[*std_msgs.String](node, "t", ddsbridge.QoS{}))
		testtool.Must(ddsbridge.NewClient[*std_srvs.Empty_Request, *std_srvs.Empty_Response](node, "s", ddsbridge.QoS{}))
		if _, err := ddsbridge.NewNode(ex, "refused", ddsbridge.Options{OutboxDepth: -1}); err == nil || files() <= filesBefore {
			t.Fatalf("error %v, with %d files open", err, files())
		}
		if err := node.Close(); err != nil {
			t.Fatal(err)
		}
	}
	testtool.Eventually(t, "sockets and goroutines to go", func() bool { return files() <= filesBefore && runtime.NumGoroutine() <= goroutinesBefore })
}

func TestServicesAreForwarded(t *testing.T) {
	type (
		request  = std_srvs.SetBool_Request
		response = std_srvs.SetBool_Response
	)
	server, caller := open(t, ddstest.Running(t, executor.Options{}), "a", ddsbridge.Options{}), open(t, ddstest.Running(t, executor.Options{}), "b", ddsbridge.Options{})
	testtool.Must(ddsbridge.NewService(server, "now", ddsbridge.QoS{}, func(executor.Job, *request) (*response, error) {
		return &response{Message: "now"}, nil
	}))
	testtool.Must(ddsbridge.NewDeferredService(server, "later", ddsbridge.QoS{}, func(job executor.Job, _ *request, r executor.Responder[*response]) {
		_ = r.Send(job, &response{Message: "later"})
	}))
	for _, name := range []string{"now", "later"} {
		c := testtool.Must(ddsbridge.NewClient[*request, *response](caller, name, ddsbridge.QoS{}, executor.Timeout(testtool.Patience)))
		testtool.Eventually(t, "the server", c.Ready)
		testtool.Equal(t, "the answer", testtool.Must(c.CallWait(t.Context(), &request{})).Message, name)
	}
}
