package rmw

import (
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
)

const topicPrefix = "rt"

// A Publisher sends messages to other nodes.
type Publisher[M cdr.Message] struct{ sender }

// NewPublisher opens a publisher on a fully qualified name.
func NewPublisher[M cdr.Message](n *Node, name string, q cyclone.QoS, ev Events) (*Publisher[M], error) {
	var m M
	p, err := n.open(topicPrefix+name, m.ROSType(), q, ev, cyclone.Handlers{})
	if err != nil {
		return nil, err
	}
	return &Publisher[M]{sender{port: p}}, nil
}

// Write sends m, for one goroutine at a time. A slow reliable reader blocks it.
func (p *Publisher[M]) Write(m M) error { return p.send(m) }

// A Subscription receives messages from other nodes.
type Subscription struct{ *port }

// NewSubscription opens a subscription on a fully qualified name. Deliver owns
// each message that it gets.
func NewSubscription[M Pointer[T], T any](n *Node, name string, q cyclone.QoS, ev Events, deliver func(M, time.Duration)) (*Subscription, error) {
	p, err := n.open(topicPrefix+name, M(nil).ROSType(), q, ev, cyclone.Handlers{
		Sample: func(s cyclone.Sample) {
			received := ev.Now()
			countSkipped(s, ev)
			if m := M(new(T)); n.decode(s, m, ev) {
				deliver(m, received)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	return &Subscription{p}, nil
}
