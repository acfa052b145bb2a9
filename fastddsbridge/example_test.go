package fastddsbridge_test

import (
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

// A default ROS 2 installation can call this node:
//
//	ros2 service call /ping std_srvs/srv/Trigger
func Example() {
	app.Main("driver", fastddsbridge.Transport{}, build)
}

func build(node *ros.Node) error {
	_, err := ros.NewService(node, "ping", ros.QoS{}, func(executor.Job, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
		return &std_srvs.Trigger_Response{Success: true}, nil
	})
	return err
}
