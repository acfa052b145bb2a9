// Hello is a ROS 2 node that talks on the topic chatter, and logs what it hears there.
// Start it twice, or beside `ros2 topic echo /chatter`. It takes the flags of package app.
package main

import (
	"flag"

	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros/app"
)

var network = flag.Bool("network", false, "leave this machine, and join the network that the ROS environment variables describe")

func main() { app.Program{Name: "hello", Build: chat, Prepare: connect}.Main() }

// connect keeps an example off the network unless it is asked. A robot's node would
// call app.Main("hello", fastddsbridge.Transport{}, chat).
func connect(p *app.Program) error {
	p.Transport = fastddsbridge.Transport{LocalhostOnly: !*network}
	return nil
}
