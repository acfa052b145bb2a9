package rostest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Everything here is called under the network's lock.

var opposite = map[traffic.Kind]traffic.Kind{
	traffic.Publisher: traffic.Subscription, traffic.Subscription: traffic.Publisher,
	traffic.Service: traffic.Client, traffic.Client: traffic.Service,
}

// typeName is that of the message, or of the service.
func (l *link) typeName() string {
	name := cmp.Or(l.In.Name, l.Out.Name)
	if l.Kind == traffic.Service || l.Kind == traffic.Client {
		return name[:strings.LastIndexByte(name, '_')]
	}
	return name
}

// sees reports whether the two are ends of one topic or service.
func (l *link) sees(other *link) bool {
	return l.Name == other.Name && opposite[l.Kind] == other.Kind && !l.process.dead && !other.process.dead &&
		(l.participant != other.participant || l.HearOwn || other.HearOwn)
}

// objection returns what to tell either end if the two do not fit, or nil.
func (l *link) objection(other *link) func(*link) {
	if l.Name != other.Name {
		return nil
	}
	if l.typeName() != other.typeName() {
		err := fmt.Errorf("one node uses %s, and another %s", l.typeName(), other.typeName())
		return func(end *link) { end.WrongType(err) }
	}
	var policy string
	if l.Kind != traffic.Subscription {
		policy = transport.Conflict(l.QoS, other.QoS)
	}
	if l.Kind != traffic.Publisher && policy == "" {
		policy = transport.Conflict(other.QoS, l.QoS)
	}
	if policy != "" {
		return func(end *link) { end.Incompatible(policy) }
	}
	return nil
}

// rematch finds the link's peers, and reports whether they have changed.
func (l *link) rematch() bool {
	var peers []*link
	for _, other := range l.network.links {
		if l.sees(other) && l.objection(other) == nil {
			peers = append(peers, other)
			if other.QoS.TransientLocal && !slices.Contains(l.peers, other) {
				l.replay(other)
			}
		}
	}
	changed := !slices.Equal(peers, l.peers)
	l.peers = peers
	return changed
}
