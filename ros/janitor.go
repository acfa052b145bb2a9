package ros

import (
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// roundPeriod is the least time between two rounds of the janitor, and so how old a count of
// peers may be when a callback reads it.
const roundPeriod = 100 * time.Millisecond

// janitor does for callbacks what they must not do themselves. It sleeps until it is asked.
func (n *Node) janitor() {
	defer close(n.janitorDone)
	var nextRound time.Duration
	var d doubts
	for n.nudged.Store(true); !n.halted.Load(); {
		n.errands.Run()
		if n.wake.Knocked() {
			n.wake.Answer()
			n.clerk.Collect()
		}
		if rt.Now() >= nextRound && n.nudged.Swap(false) {
			if ports, doubting := n.tendPorts(), n.doubt(&d); ports || doubting {
				n.nudged.Store(true)
			}
			nextRound = rt.Now() + roundPeriod
		}
		if n.nudged.Load() {
			n.wake.Rest(nextRound)
		} else {
			n.wake.Rest(rt.Forever)
		}
	}
	go n.shutDown() //nolint:errcheck // a Close outside a callback returns it
}

// nudge asks the janitor for a round. It neither blocks nor allocates.
func (n *Node) nudge() {
	if !n.nudged.Load() && !n.nudged.Swap(true) {
		n.wake.Notify()
	}
}

// tendPorts reports whether it needs another round, although nothing may ask for one.
func (n *Node) tendPorts() (again bool) {
	ended := n.executorEnded()
	for _, p := range n.ports.Items() {
		if !p.builtIn && !p.status.Load().Announces { // nobody asks for the peers of a built-in
			p.poll()
			again = true
		}
		if !p.builtIn && ended { // a built-in needs no executor
			p.abandonArrivals()
		}
		again = p.reportLosses(false) || again
	}
	return again || ended
}

func (n *Node) executorEnded() bool {
	select {
	case <-n.ex.Done():
		return true
	default:
		return false
	}
}
