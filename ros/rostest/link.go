package rostest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// link is an endpoint on the network, whose lock guards it.
type link struct {
	transport.Endpoint
	*participant
	network *Network
	number  uint64

	peers         []*link
	inbox, outbox []*transport.Packet // oldest first
	spare         []*transport.Packet
	history       []transport.Packet // of a transient-local publisher
	skipped       uint64
	earliest      time.Duration // see Earliest; negative for none
	lapses        uint64
	counts        transport.Counts
	oversized     error
	closed        bool
}

func (l *link) Take() (p *transport.Packet, skipped uint64) {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	skipped, l.skipped, l.earliest = l.skipped, 0, -1
	return shift(&l.inbox), skipped
}

func (l *link) Earliest() (time.Duration, bool) {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	return l.earliest, l.earliest >= 0
}

func (l *link) Free(p *transport.Packet) {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	l.spare = append(l.spare, p)
}

func (l *link) Discard(p *transport.Packet) { l.Free(p) }

func (l *link) Loan() *transport.Packet {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	return l.empty()
}

func (l *link) Send(p *transport.Packet) (displaced *transport.Packet) {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	if l.closed {
		l.counts.Lost[traffic.Closed]++
		return nil
	}
	p.Received = l.Bell.Now() // when it began to wait
	for l.outbox = append(l.outbox, p); l.overfull(); {
		if displaced != nil {
			l.counts.Lost[traffic.Overflow]++
		}
		displaced = shift(&l.outbox)
	}
	l.flush()
	return displaced
}

func (l *link) Counts() transport.Counts {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	c := l.counts
	c.Waiting = uint64(len(l.outbox))
	return c
}

func (l *link) Status() (s transport.Status) {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	s.Matched, s.Lapses, s.Causes[traffic.Oversized] = len(l.peers), l.lapses, l.oversized
	for _, peer := range l.peers {
		if peer.participant == l.participant && l.Kind == traffic.Publisher {
			s.Matched-- // its own node's reader of /clock
		}
	}
	return s
}

func (l *link) Close(linger time.Duration) error {
	for end := time.Now().Add(linger); l.Counts().Waiting > 0 && time.Now().Before(end); {
		time.Sleep(time.Millisecond)
	}
	l.network.change(func() {
		l.counts.Lost[traffic.Closed] += uint64(len(l.outbox))
		l.closed, l.outbox = true, nil
		l.network.links = slices.DeleteFunc(l.network.links, func(other *link) bool { return other == l })
	})
	return nil
}

// The rest is called under the network's lock.

func (l *link) overfull() bool {
	bytes := 0
	for _, p := range l.outbox {
		bytes += len(p.Data)
	}
	return len(l.outbox) > l.OutDepth && (len(l.outbox) > l.BurstDepth || bytes > l.BurstBytes)
}

func shift(queue *[]*transport.Packet) *transport.Packet {
	if len(*queue) == 0 {
		return nil
	}
	p := (*queue)[0]
	*queue = slices.Delete(*queue, 0, 1)
	return p
}

func (l *link) empty() *transport.Packet {
	last := len(l.spare) - 1
	if last < 0 {
		return new(transport.Packet)
	}
	p := l.spare[last]
	l.spare, *p = l.spare[:last], transport.Packet{Data: p.Data[:0]}
	return p
}

// flush delivers the outbox, unless a reliable peer is frozen.
func (l *link) flush() {
	if l.process.frozen || slices.ContainsFunc(l.peers, func(peer *link) bool { return peer.process.frozen && !peer.QoS.BestEffort }) {
		return
	}
	for _, p := range l.outbox {
		if l.Kind == traffic.Client {
			binary.LittleEndian.PutUint64(p.ID.Client[:], l.number)
		}
		for _, peer := range l.peers {
			if !peer.process.frozen && (l.Kind != traffic.Service || binary.LittleEndian.Uint64(p.ID.Client[:]) == peer.number) {
				l.deliver(p, peer)
			}
		}
		if l.QoS.TransientLocal && l.Kind == traffic.Publisher {
			if len(l.history) == l.QoS.Depth {
				l.history = l.history[1:]
			}
			l.history = append(l.history, transport.Packet{Data: slices.Clone(p.Data), Received: p.Received})
		}
		l.counts.Sent++
		l.counts.Waits.Add(l.Bell.Now() - p.Received)
	}
	l.spare, l.outbox = append(l.spare, l.outbox...), l.outbox[:0]
}

func (l *link) replay(to *link) {
	for i := range l.history {
		l.deliver(&l.history[i], to)
	}
}

func (l *link) deliver(p *transport.Packet, to *link) {
	var left time.Duration
	if l.QoS.Lifespan > 0 {
		if left = l.QoS.Lifespan - (l.Bell.Now() - p.Received); left <= 0 {
			return
		}
	}
	if len(p.Data) > to.MaxSize {
		to.counts.Lost[traffic.Oversized]++
		to.oversized = fmt.Errorf("a message has %d bytes, and MaxMessageSize is %d", len(p.Data), to.MaxSize)
		return
	}
	if len(to.inbox) == to.InDepth {
		to.spare = append(to.spare, shift(&to.inbox))
		to.skipped++
	}
	arrival := to.empty()
	arrival.Data, arrival.ID, arrival.Received, arrival.Lifespan = append(arrival.Data, p.Data...), p.ID, to.Bell.Now(), left
	if to.inbox = append(to.inbox, arrival); to.earliest < 0 {
		to.earliest = arrival.Received
	}
	to.counts.Received++
	to.Bell.Ring()
}
