package conformance

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	srv "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/srv"
	std_msgs "github.com/takt-rt/takt/rclbridge/internal/msgs/std_msgs/msg"
	"github.com/takt-rt/takt/rclbridge/internal/rcltest"
	"github.com/takt-rt/takt/traffic"
)

// Stock rclgo leaks a string's first buffer, 32 bytes or so, on each publish.
func TestTrafficLeaksNoCMemory(t *testing.T) {
	const batch, batches = 1000, 30
	from := newRig(t)
	to := newRigIn(t, from.space)
	sub := testtool.Must(rclbridge.Subscribe(to.node, "", "t", lossless, func(executor.Job, *text) {}))
	to.spin()
	pub, before := publisher(from.node, "t"), 0
	from.await("the match", func() bool { return pub.Matched() == 1 && sub.Matched() == 1 })
	for i := range uint64(1 + batches) {
		for range batch {
			testtool.Check(pub.Post(&text{Data: "m"}))
		}
		from.await("the batch", func() bool { return sub.Stats().Runs == (i+1)*batch })
		if i == 0 {
			before = rcltest.HeapInUse()
		}
	}
	if grown := rcltest.HeapInUse() - before; grown > 8*batch*batches {
		t.Errorf("C's heap grew by %d bytes over %d messages", grown, batch*batches)
	}
}

func TestMalformedMessageIsCountedAndTheNextArrives(t *testing.T) {
	r := newRig(t)
	_, heard := listen(r.node, "t", lossless)
	stock := testtool.Must(std_msgs.NewStringPublisher(r.ros, "t", nil))
	r.spin()
	whole := testtool.Must(rclgo.Serialize(&text{Data: strings.Repeat("x", 100)}))
	testtool.Check(stock.PublishSerialized(whole[:20]))
	testtool.Check(stock.Publish(&text{Data: "whole"}))
	if got := heard.Await(t, 1); !slices.Equal(got, []string{"whole"}) {
		t.Errorf("heard %q", got)
	}
	if err := r.errors.Await(t, 1)[0]; r.only().Lost[traffic.Malformed] != 1 || !strings.Contains(err.Error(), "malformed") {
		t.Errorf("reported %v, and counted %+v", err, r.only())
	}
}

// A publisher's exit wakes the reader with nothing to take.
func TestAPublisherThatLeavesIsNoFault(t *testing.T) {
	r := newRig(t)
	sub, heard := listen(r.node, "t", lossless)
	r.spin()
	for i := range 3 {
		t.Run("peer", func(t *testing.T) {
			peer := conformance.StartPeer(t, r.args...)
			peer.Advertise("t", lossless, 1)
			testtool.Eventually(t, "the match", func() bool { return sub.Matched() == 1 })
			peer.Publish("t", "m")
			heard.Await(t, i+1)
		})
		r.await("it has left", func() bool { return sub.Matched() == 0 })
	}
	testtool.Check(r.node.Close())
	if e := r.only(); e.Received != 3 || e.Lost != [traffic.NumReasons]uint64{} || len(r.errors.Items()) > 0 {
		t.Errorf("counted %+v, and reported %v", e, r.errors.Items())
	}
}

func TestQoSReachesTheGraph(t *testing.T) {
	r := newRig(t)
	testtool.Must(rclbridge.NewPublisher[*text](r.node, "t", rclbridge.QoS{
		BestEffort: true, TransientLocal: true, ManualLiveliness: true, Depth: 7,
		Deadline: 1500 * time.Millisecond, Lifespan: time.Minute, Lease: time.Hour,
	}))
	var found []rclgo.TopicEndpointInfo
	r.await("the graph has it", func() bool {
		found = testtool.Must(r.ros.GetPublishersInfoByTopic(r.space+"/t", true))
		return len(found) == 1
	})
	want := rclgo.QosProfile{
		History: rclgo.HistoryKeepLast, Depth: 7, Reliability: rclgo.ReliabilityBestEffort, Durability: rclgo.DurabilityTransientLocal,
		Deadline: 1500 * time.Millisecond, Lifespan: time.Minute, Liveliness: rclgo.LivelinessManualByTopic, LivelinessLeaseDuration: time.Hour,
	}
	if found[0].QosProfile.History == rclgo.HistoryUnknown { // Fast DDS does not announce it
		want.History, want.Depth = rclgo.HistoryUnknown, 0
	}
	if got := found[0]; got.QosProfile != want || got.NodeName != "takt" || got.TopicType != "std_msgs/msg/String" {
		t.Errorf("the graph has %+v", got)
	}
}

// wrapped has a message's methods, and is none.
type wrapped struct{ text }

func TestWrongArgumentsAreRefused(t *testing.T) {
	r := newRig(t)
	publisher(r.node, "t")
	_, notGenerated := rclbridge.NewPublisher[*wrapped](r.node, "w", lossless)
	_, otherType := rclbridge.NewPublisher[*std_msgs.Int64](r.node, "t", lossless)
	_, swapped := rclbridge.NewClient[*response, *request](r.node, "s", lossless)
	_, mixed := rclbridge.NewClient[*request, *srv.Trigger_Response](r.node, "s", lossless)
	_, plain := rclbridge.NewService(r.node, "s", lossless, func(_ executor.Job, m *text) (*text, error) { return m, nil })
	_, noNode := rclbridge.NewNode(r.ex, nil, rclbridge.Options{})
	_, noExecutor := rclbridge.NewNode(nil, r.ros, rclbridge.Options{})
	_, ownSpace := rclbridge.NewNode(r.ex, r.ros, rclbridge.Options{Namespace: "/elsewhere"})
	odd := newROSNode("odd", []string{"--ros-args", "-p", "use_sim_time:=3"})
	defer func() { testtool.Check(odd.Context().Close()) }()
	_, notBool := rclbridge.NewNode(r.ex, odd, rclbridge.Options{})

	for cause, err := range map[string]error{
		"wrapped is not a message":   notGenerated,
		"AddTwoInts_Request are not": swapped,
		"Trigger_Response are not":   mixed,
		"String are not the request": plain,
		"the rclgo node is nil":      noNode,
		"the executor is nil":        noExecutor,
		"use_sim_time":               notBool,
		"give the namespace":         ownSpace,
	} {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want an ErrInvalid with %q", err, cause)
		}
	}
	if !errors.Is(otherType, executor.ErrTypeMismatch) {
		t.Errorf("a second type on one topic: %v", otherType)
	}
}
