package ros

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// inlet is the part of a port that moves arrivals from the link to the executor.
// They stay encoded, so one that is dropped costs no decoding.
type inlet struct {
	inDepth int
	// arrive owns the packet. released is its reception on the executor's scale.
	arrive func(packet *transport.Packet, released time.Duration)
	// skip counts arrivals that the link's inbox dropped.
	skip  func(n uint64)
	taken atomic.Uint64 // those skipped included
}

// listen has the worker collect the link's arrivals for e.
func (p *port) listen(e *executor.Entity, arrive func(*transport.Packet, time.Duration), skip func(uint64)) {
	p.arrive, p.skip = arrive, skip
	if inbox, ok := p.link.(transport.Peeker); ok {
		p.node.host.Peek(e, inbox)
	}
	p.node.host.AddSource(p)
	p.node.bell.Ring() // for what came meanwhile
}

// Collect takes one inboxful at most, so that a flood cannot keep the worker here.
func (p *port) Collect() {
	if p.collect() {
		p.node.bell.Ring()
	}
}

// collect reports whether more may wait.
func (p *port) collect() bool {
	for range p.inDepth + 1 {
		packet, skipped := p.link.Take()
		if skipped > 0 {
			p.taken.Add(skipped)
			p.skip(skipped)
			p.skipBeats()
		}
		if packet == nil {
			return false
		}
		p.taken.Add(1)
		p.arrive(packet, p.node.host.Released(packet.Received))
	}
	return true
}

// abandonArrivals counts what no callback will get.
func (p *port) abandonArrivals() {
	if p.arrive == nil {
		return
	}
	for range p.inDepth + 1 {
		packet, n := p.link.Take()
		if packet != nil {
			if packet.Err == nil {
				n++
			}
			p.link.Free(packet)
		}
		p.taken.Add(n)
		p.lose(traffic.Closed, n, nil)
		if packet == nil {
			return
		}
	}
}

// stats adds to an entity's counts what has arrived since the worker's last decision.
func (p *port) stats(e *executor.Entity) executor.Stats {
	s, arrived := e.Stats(), p.link.Counts().Received
	if taken := p.taken.Load(); arrived > taken && !p.closed.Load() {
		s.Received += arrived - taken
		s.Waiting = min(s.Waiting+arrived-taken, max(s.Waiting, uint64(p.inDepth)))
		s.Dropped = s.Received - s.Runs - s.Waiting
	}
	return s
}
