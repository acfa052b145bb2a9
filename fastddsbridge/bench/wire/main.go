// Command bench is the node of the wire benchmarks, on Fast DDS and on loopback.
// scripts/bench adds it as a row if ECHO names it.
package main

import (
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/probe/wirenode"
)

func main() { wirenode.Main(fastddsbridge.Transport{LocalhostOnly: true}) }
