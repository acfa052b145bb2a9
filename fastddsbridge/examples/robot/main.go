// Robot runs the example robot of examples/robot on Fast DDS, as two processes that talk on
// the loopback interface. Each serves Prometheus metrics. Ctrl-C stops the cart, and ends both.
package main

import (
	"github.com/takt-rt/takt/examples/robot"
	"github.com/takt-rt/takt/fastddsbridge"
)

func main() { robot.Main(fastddsbridge.Transport{LocalhostOnly: true}, fastddsbridge.Transport{}) }
