// Control runs the example robot of examples/robot on Cyclone DDS, as two processes that talk on
// the loopback interface. Each serves Prometheus metrics. Ctrl-C stops the cart, and ends both.
package main

import (
	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/examples/robot"
)

func main() { robot.Main(ddsbridge.Transport{LocalhostOnly: true}, ddsbridge.Transport{}) }
