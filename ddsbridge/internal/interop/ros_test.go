package interop

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/ddstest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

// ROS builds the test interface files into a package named test_msgs.
type (
	multiNested struct{ tif.MultiNested }
	wStrings    struct{ tif.WStrings }
)

func (*multiNested) ROSType() cdr.Type { return cdr.Type{Name: "test_msgs/msg/MultiNested"} }
func (*wStrings) ROSType() cdr.Type    { return cdr.Type{Name: "test_msgs/msg/WStrings"} }

func TestRealROSNode(t *testing.T) {
	t.Setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
	ddstest.NeedROS(t, "rcl", "rmw_cyclonedds_cpp", "std_msgs", "std_srvs")
	path := ddstest.RCLPeer(t)

	t.Run("std_msgs", func(t *testing.T) {
		ddstest.Start(t, path, "std_msgs/Header", "std_msgs/Empty", "std_msgs/Float64MultiArray", "std_msgs/UInt8MultiArray")
		n := newNode(t)
		roundTrip(n, "Header", samples(std_msgs.NewHeader())...)
		roundTrip(n, "Empty", std_msgs.NewEmpty())
		roundTrip(n, "Float64MultiArray", samples(std_msgs.NewFloat64MultiArray())...)
		roundTrip(n, "UInt8MultiArray", &std_msgs.UInt8MultiArray{Data: noise(4 << 20)})
	})
	t.Run("sensor_msgs", func(t *testing.T) {
		ddstest.NeedROS(t, "sensor_msgs")
		ddstest.Start(t, path, "sensor_msgs/Imu", "sensor_msgs/Range")
		n := newNode(t)
		roundTrip(n, "Imu", samples(sensor_msgs.NewImu())...)
		roundTrip(n, "Range", &sensor_msgs.Range{Range: 1.5}) // a field shorter in Humble
	})
	t.Run("test_msgs", func(t *testing.T) {
		ddstest.NeedROS(t, "test_msgs")
		ddstest.Start(t, path, "test_msgs/MultiNested", "test_msgs/WStrings")
		n := newNode(t)
		roundTrip(n, "MultiNested", samples(&multiNested{*tif.NewMultiNested()})...)
		roundTrip(n, "WStrings", samples(&wStrings{*tif.NewWStrings()})...)
	})
	t.Run("services", func(t *testing.T) {
		peer, n := ddstest.Start(t, path), newNode(t)
		serve(n, "/robot/check", func(*std_srvs.Trigger_Request) *std_srvs.Trigger_Response {
			return &std_srvs.Trigger_Response{Success: true, Message: "from takt"}
		})
		peer.Expect(t, "response 1 from takt")
		call := client[std_srvs.SetBool_Request, std_srvs.SetBool_Response](n, "/toggle")
		for _, data := range []bool{true, false} {
			if got := call(&std_srvs.SetBool_Request{Data: data}); got.Success == data || got.Message != "from rcl" {
				t.Errorf("%v is answered with %+v", data, got)
			}
		}
	})
	t.Run("graph", func(t *testing.T) {
		peer := ddstest.Start(t, path)
		t.Run("present", func(t *testing.T) {
			n := newNode(t)
			publish[std_msgs.String](n, "/robot/out", plain)
			subscribe[sensor_msgs.Imu](n, "/imu", plain)
			serve(n, "/robot/reset", func(*std_srvs.Empty_Request) *std_srvs.Empty_Response { return &std_srvs.Empty_Response{} })
			client[std_srvs.SetBool_Request, std_srvs.SetBool_Response](n, "/toggle")
			peer.Expect(t, "graph: pub=/robot/out:std_msgs/msg/String sub=/imu:sensor_msgs/msg/Imu"+
				" srv=/robot/reset:std_srvs/srv/Empty cli=/toggle:std_srvs/srv/SetBool")
		})
		peer.Expect(t, "graph: no node")
	})
}

func TestRealROSNodeOnFastDDS(t *testing.T) {
	ddstest.NeedROS(t, "rmw_fastrtps_cpp", "std_msgs")
	t.Setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
	// With this lease, the peer forgets the node only if it is told to.
	t.Setenv("CYCLONEDDS_URI", os.Getenv("CYCLONEDDS_URI")+",<Discovery><LeaseDuration>1 hr</LeaseDuration></Discovery>")
	peer := ddstest.Start(t, ddstest.RCLPeer(t), "std_msgs/Header")
	t.Run("present", func(t *testing.T) {
		n := newNode(t)
		roundTrip(n, "Header", samples(std_msgs.NewHeader())...)
		peer.Expect(t, "graph: pub=")
		testtool.Eventually(t, "the peer in the graph", func() bool {
			return slices.ContainsFunc(testtool.Must(n.Graph()).Nodes, func(name string) bool { return name != n.Name() })
		})
		c := testtool.Must(ros.NewClient[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response](n.Node, "/toggle", plain))
		if err := c.WaitReady(t.Context()); err == nil || !strings.Contains(err.Error(), "fastddsbridge") || c.Ready() {
			t.Errorf("waiting for a server that cannot be called gives %v", err)
		}
	})
	peer.Expect(t, "graph: no node")
}
