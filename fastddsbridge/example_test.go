package fastddsbridge_test

import (
	"context"
	"log"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

// A default ROS 2 installation can call this node:
//
//	ros2 service call /ping std_srvs/srv/Trigger
func Example() {
	ex, err := executor.New(executor.Options{})
	if err != nil {
		log.Fatal(err)
	}
	node, err := ros.NewNode(ex, "driver", fastddsbridge.Transport{}, ros.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = node.Close() }()
	_, err = ros.NewService(node, "ping", ros.QoS{}, func(executor.Job, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
		return &std_srvs.Trigger_Response{Success: true}, nil
	})
	if err == nil {
		err = ex.Run(context.Background())
	}
	log.Print(err)
}
