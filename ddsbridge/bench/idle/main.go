// Command idle is a node with nothing to do, on Cyclone DDS and on loopback. It has
// what a default rclcpp node has. scripts/bench measures what that costs.
package main

import (
	"flag"
	"fmt"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

var publishers = flag.Int("publishers", 0, "how many publishers it has, which send one message each")

func main() { app.Main("idle", ddsbridge.Transport{LocalhostOnly: true}, build) }

func build(node *ros.Node) error {
	for i := range *publishers {
		p, err := ros.NewPublisher[*std_msgs.Empty](node, fmt.Sprint("t", i), ros.QoS{})
		if err == nil {
			err = p.Post(new(std_msgs.Empty))
		}
		if err != nil {
			return err
		}
	}
	node.Logger().Info("idle")
	_, err := ros.Declare(node, "limit", 5, ros.Range(0, 10))
	return err
}
