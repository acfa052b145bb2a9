package fastddsbridge_test

import (
	"bytes"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

// robot is the node that the peers look for. It has TestMain's profile, as they do.
func robot(t *testing.T, options ros.Options) *ros.Node {
	options.Namespace = "/robot"
	node := join(t, fastddsbridge.Transport{}, "takt", options)
	testtool.Must(ros.NewService(node, "check", ros.QoS{}, func(executor.Job, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
		return &std_srvs.Trigger_Response{Success: true, Message: "from takt"}, nil
	}))
	return node
}

func toggle(node *ros.Node) *ros.Client[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response] {
	return testtool.Must(ros.NewClient[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response](
		node, "/toggle", ros.QoS{}, executor.Timeout(testtool.Patience/2)))
}

func lists(node *ros.Node, name string) bool {
	return slices.Contains(testtool.Must(node.Graph()).Nodes, name)
}

func TestAgainstROS(t *testing.T) {
	ddstest.NeedROS(t, "rmw_fastrtps_cpp", "std_msgs")
	program := ddstest.RCLPeer(t)
	t.Setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")

	topics := func(t *testing.T) {
		ddstest.Start(t, program, "std_msgs/UInt8MultiArray")
		var reports testtool.Log[error]
		var echoes testtool.Log[[]byte]
		node := robot(t, ros.Options{OnError: reports.Add})
		testtool.Must(ros.Subscribe(node, "", "/out/UInt8MultiArray", latched, func(_ executor.Job, m *std_msgs.UInt8MultiArray) { echoes.Add(m.Data) }))
		pub := testtool.Must(ros.NewPublisher[*std_msgs.UInt8MultiArray](node, "/in/UInt8MultiArray", latched))
		for i, repeats := range []int{1, 20_000, 1 << 20} {
			data := bytes.Repeat([]byte{1, 2, byte(i)}, repeats)
			testtool.Check(pub.Post(&std_msgs.UInt8MultiArray{Data: data}))
			if !bytes.Equal(echoes.Await(t, i+1)[i], data) {
				t.Errorf("the echo of %d bytes differs", len(data))
			}
		}
		if errs := reports.Items(); len(errs) > 0 { // as of a type hash that differs
			t.Error(errs)
		}
	}
	services := func(t *testing.T) {
		peer, node := ddstest.Start(t, program), robot(t, ros.Options{})
		peer.Expect(t, "response 1 from takt")
		testtool.Check(node.WaitService(patient(t), "/toggle"))
		for _, data := range []bool{true, false, true} {
			got, err := toggle(node).CallWait(patient(t), &std_srvs.SetBool_Request{Data: data})
			if err != nil || got.Success == data || got.Message != "from rcl" {
				t.Errorf("%v is answered with %+v, %v", data, got, err)
			}
		}
	}
	t.Run("topics", topics)
	t.Run("services", services)
	t.Run("secured", func(t *testing.T) {
		ddstest.Keystore(t)
		t.Run("topics", topics)
		t.Run("services", services)
	})
	t.Run("graph", func(t *testing.T) {
		t.Setenv("ROS_DISTRO", "") // the node is to find out the layout
		peer, node := ddstest.Start(t, program), robot(t, ros.Options{})
		toggle(node)
		listen(node, "/words", ros.QoS{})
		testtool.Must(ros.NewPublisher[*std_msgs.Bool](node, "out", ros.QoS{}))
		for want := []string{
			"pub=/robot/out:std_msgs/msg/Bool", "sub=/words:std_msgs/msg/String", "srv=/robot/check:std_srvs/srv/Trigger", "cli=/toggle:std_srvs/srv/SetBool",
		}; len(want) > 0; {
			line := peer.Expect(t, "graph:")
			want = slices.DeleteFunc(want, func(entry string) bool { return strings.Contains(line, entry) })
		}
		testtool.Eventually(t, "the peer is listed", func() bool { return lists(node, "/peer") })

		// Another node keeps the participant, whose lease therefore cannot be what ends the listing.
		ddstest.Closing(t, testtool.Must(ros.NewNode(node.Executor(), "other", fastddsbridge.Transport{}, ros.Options{})))
		testtool.Check(node.Close())
		peer.Expect(t, "graph: no node")
	})
	t.Run("rmw_cyclonedds_cpp", func(t *testing.T) {
		ddstest.NeedROS(t, "rmw_cyclonedds_cpp")
		t.Setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
		ddstest.Start(t, program, "std_msgs/String")
		node := join(t, fastddsbridge.Transport{}, "n", ros.Options{OnError: func(error) {}})
		client := toggle(node)
		names(t, client.WaitReady(patient(t)), "ddsbridge")
		testtool.Equal(t, "ready", client.Ready(), false)

		heard, _ := listen(node, "/out/String", latched)
		testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](node, "/in/String", latched)).Post(greeting("topics cross")))
		testtool.Equal(t, "the echo", heard.Await(t, 1)[0], "topics cross")
		testtool.Eventually(t, "the peer is listed", func() bool { return lists(node, "/peer") })
	})
}

func TestAgainstTheROS2Command(t *testing.T) {
	ddstest.NeedROS(t, "rmw_fastrtps_cpp", "rclpy", "ros2node", "ros2service", "ros2topic")
	t.Setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
	node := robot(t, ros.Options{})
	heard, _ := listen(node, "/words", ros.QoS{})
	testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](node, "state", latched)).Post(&std_msgs.String{Data: "parked"}))
	for line, want := range map[string]string{
		"node info --no-daemon --spin-time 3 /robot/takt": "/robot/check: std_srvs/srv/Trigger",
		"service call /robot/check std_srvs/srv/Trigger":  "message='from takt'",
		"topic echo --no-daemon --once --qos-durability transient_local --qos-reliability reliable /robot/state std_msgs/msg/String": "data: parked",
		`topic pub --once /words std_msgs/msg/String {"data":"hello"}`:                                                               "publishing",
	} {
		out, err := exec.CommandContext(patient(t), "ros2", strings.Fields(line)...).CombinedOutput()
		if err != nil || !strings.Contains(string(out), want) {
			t.Errorf("ros2 %s: %v\n%s", line, err, out)
		}
	}
	testtool.Equal(t, "the message", heard.Await(t, 1)[0], "hello")
}
