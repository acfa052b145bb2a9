package ros

import (
	"slices"

	"github.com/takt-rt/takt/ros/transport"
)

// topic is a scope's publishers and subscriptions of one name. The scope's lock
// guards it.
type topic struct {
	publishers []*publisher
	sinks      []*sink
}

func (*topic) isPlace() {}

func (t *topic) addPublisher(p *publisher) {
	scope := p.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	t.publishers = append(t.publishers, p)
	for _, s := range t.sinks {
		pair(p, s)
	}
}

func (t *topic) addSink(s *sink) {
	scope := s.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	t.sinks = append(t.sinks, s)
	for _, p := range t.publishers {
		pair(p, s)
	}
}

// removePublisher is called under the scope's lock.
func (t *topic) removePublisher(p *publisher) {
	t.publishers = without(t.publishers, p)
	for _, s := range p.route.Swap(new(route)).sinks {
		s.port.addLocal(-1)
	}
}

// removeSink is called under the scope's lock.
func (t *topic) removeSink(s *sink) {
	t.sinks = without(t.sinks, s)
	for _, p := range t.publishers {
		if slices.Contains(p.route.Load().sinks, s) {
			p.disconnect(s)
			p.port.addLocal(-1)
		}
	}
}

// pair connects the two if their QoS fits, as the middleware would.
func pair(p *publisher, s *sink) {
	if policy := transport.Conflict(p.port.qos, s.port.qos); policy != "" {
		if !s.port.status.Load().IncludesOwn { // or else the middleware tells
			s.port.mismatch(policy)
		}
		return
	}
	p.connect(s)
	p.port.addLocal(1)
	s.port.addLocal(1)
}

// without returns a copy of items that lacks item.
func without[T comparable](items []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(items), func(v T) bool { return v == item })
}
