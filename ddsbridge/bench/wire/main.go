// Command bench is the node of the wire benchmarks, on Cyclone DDS and on loopback.
// scripts/bench runs it against the program in peer.
package main

import (
	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/internal/test/probe/wirenode"
)

func main() { wirenode.Main(ddsbridge.Transport{LocalhostOnly: true}) }
