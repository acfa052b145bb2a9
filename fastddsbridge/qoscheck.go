package fastddsbridge

import (
	"sync"

	"github.com/takt-rt/takt/fastddsbridge/internal/fastdds"
	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/ros/transport"
)

// A qosCheck reports peers whose QoS does not fit. Fast DDS's own report does not
// say who the peer is, and so would repeat what package ros says of local pairs.
// It compares what discovery shows of both sides, which includes what a profile set.
type qosCheck struct {
	self rmwdds.GUID

	mu     sync.Mutex
	topics map[string]map[rmwdds.GUID]fastdds.Sighting
	links  map[rmwdds.GUID]*link // by the GUIDs of their halves
}

func newQoSCheck(self rmwdds.GUID) *qosCheck {
	return &qosCheck{self: self, topics: map[string]map[rmwdds.GUID]fastdds.Sighting{}, links: map[rmwdds.GUID]*link{}}
}

func (c *qosCheck) see(s fastdds.Sighting) {
	c.mu.Lock()
	defer c.mu.Unlock()
	topic := c.topics[s.Topic]
	switch {
	case s.Gone:
		if delete(topic, s.GUID); len(topic) == 0 {
			delete(c.topics, s.Topic)
		}
	case topic == nil:
		c.topics[s.Topic] = map[rmwdds.GUID]fastdds.Sighting{s.GUID: s}
	case topic[s.GUID] != s:
		topic[s.GUID] = s
		for _, other := range topic {
			c.compare(s, other)
			c.compare(other, s)
		}
	}
}

func (c *qosCheck) add(l *link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, half := range l.halves {
		c.links[half.GUID] = l
		if own, seen := c.topics[half.Topic][half.GUID]; seen {
			for _, other := range c.topics[half.Topic] {
				c.compare(own, other)
			}
		}
	}
}

func (c *qosCheck) remove(l *link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, half := range l.halves {
		delete(c.links, half.GUID)
	}
}

// compare tells the link that own belongs to, if there is one.
func (c *qosCheck) compare(own, peer fastdds.Sighting) {
	l := c.links[own.GUID]
	local := [12]byte(peer.GUID[:]) == [12]byte(c.self[:])
	if l == nil || own.Reader == peer.Reader || own.Type != peer.Type || local && !l.endpoint.HearOwn {
		return
	}
	writer, reader := own, peer
	if own.Reader {
		writer, reader = peer, own
	}
	if policy := transport.Conflict(writer.QoS, reader.QoS); policy != "" {
		tell(l.endpoint.Incompatible, policy)
	} else if writer.Exclusive != reader.Exclusive {
		tell(l.endpoint.Incompatible, "ownership")
	}
}
