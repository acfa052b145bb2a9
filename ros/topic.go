package ros

import (
	"slices"

	"github.com/takt-rt/takt/ros/transport"
)

// topic is a scope's publishers and subscriptions of one name. The scope's lock
// guards it.
type topic[M comparable] struct {
	publishers []*Publisher[M]
	sinks      []*sink[M]
}

func (*topic[M]) carries() string { return typeName[M]() }

func (t *topic[M]) addPublisher(p *Publisher[M]) {
	scope := p.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	t.publishers = append(t.publishers, p)
	for _, s := range t.sinks {
		pair(p, s)
	}
}

func (t *topic[M]) addSink(s *sink[M]) {
	scope := s.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	t.sinks = append(t.sinks, s)
	for _, p := range t.publishers {
		pair(p, s)
	}
}

// removePublisher is called under the scope's lock.
func (t *topic[M]) removePublisher(p *Publisher[M]) {
	t.publishers = without(t.publishers, p)
	for _, s := range p.route.Swap(new(route[M])).sinks {
		s.port.addLocal(-1)
	}
}

// removeSink is called under the scope's lock.
func (t *topic[M]) removeSink(s *sink[M]) {
	t.sinks = without(t.sinks, s)
	for _, p := range t.publishers {
		if slices.Contains(p.route.Load().sinks, s) {
			p.disconnect(s)
			p.port.addLocal(-1)
		}
	}
}

// pair connects the two if their QoS fits, as the middleware would.
func pair[M comparable](p *Publisher[M], s *sink[M]) {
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
