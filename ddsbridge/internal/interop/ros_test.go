package interop

import (
	"testing"

	"github.com/takt-rt/takt/ddsbridge/internal/ddstest"
	tif "github.com/takt-rt/takt/internal/msgtest/test_interface_files"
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
	need := func(t *testing.T, packages ...string) {
		for _, pkg := range packages {
			if !rosHas(pkg) {
				t.Skipf("no ROS 2 installation with %s is sourced", pkg)
			}
		}
	}
	need(t, "rcl", "rmw_cyclonedds_cpp", "std_msgs", "std_srvs")
	path := peerPath(t, rclPeer, "gcc")

	t.Run("std_msgs", func(t *testing.T) {
		ddstest.Start(t, path, "std_msgs/Header", "std_msgs/Empty", "std_msgs/Float64MultiArray", "std_msgs/UInt8MultiArray")
		n := newNode(t)
		roundTrip(n, "Header", samples(std_msgs.NewHeader())...)
		roundTrip(n, "Empty", std_msgs.NewEmpty())
		roundTrip(n, "Float64MultiArray", samples(std_msgs.NewFloat64MultiArray())...)
		roundTrip(n, "UInt8MultiArray", &std_msgs.UInt8MultiArray{Data: noise(4 << 20)})
	})
	t.Run("sensor_msgs", func(t *testing.T) {
		need(t, "sensor_msgs")
		ddstest.Start(t, path, "sensor_msgs/Imu", "sensor_msgs/Range")
		n := newNode(t)
		roundTrip(n, "Imu", samples(sensor_msgs.NewImu())...)
		roundTrip(n, "Range", &sensor_msgs.Range{Range: 1.5}) // a field shorter in Humble
	})
	t.Run("test_msgs", func(t *testing.T) {
		need(t, "test_msgs")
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
