package fastddsbridge_test

import (
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

// A default ROS 2 installation can talk to this program:
//
//	ros2 topic pub /chatter std_msgs/msg/String '{data: hello}'
func Example() { main() }

func main() { app.Main("driver", fastddsbridge.Transport{}, build) }

func build(node *ros.Node) error {
	_, err := ros.Subscribe(node, "listen", "chatter", ros.QoS{}, func(_ executor.Job, m *std_msgs.String) {
		node.Logger().Info("heard", "text", m.Data)
	}, executor.MinInterarrival(100*time.Millisecond))
	return err
}
