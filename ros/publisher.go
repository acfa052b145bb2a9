package ros

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Publisher sends messages to a ROS topic. Any goroutine may use it.
type Publisher[M comparable] struct {
	core    *publisher
	adapter *adapter[M]
}

// publisher is a Publisher of any type.
type publisher struct {
	port   *port
	codec  codec
	route  atomic.Pointer[route]
	final  atomic.Bool          // it has had the last word
	loan   atomic.Pointer[loan] // the latest; may be nil
	frames *lockfree.Queue[*frame]
}

// route is a publisher's local audience and its history. Both change in one
// swap, so a subscription that arrives during a publish gets that message
// either live or replayed, and never both or neither.
type route struct {
	sinks   []*sink
	history []parcel // oldest first; only if transient-local
	total   uint64   // of the messages that ever entered the history
}

// NewPublisher creates a publisher of M, as in NewPublisher[*std_msgs.String].
// The topic's name is expanded and remapped by ROS's rules. It fails with
// [executor.ErrInvalid] for a bad name or QoS, and with [executor.ErrTypeMismatch]
// if this executor has the topic under another type.
func NewPublisher[M Message[T], T any](node *Node, topic string, qos QoS) (*Publisher[M], error) {
	return advertise(native[M](), node, topic, qos)
}

// NewPublisher is the function [NewPublisher] for an adapted type.
func (a Adapter[M]) NewPublisher(node *Node, name string, qos QoS) (*Publisher[M], error) {
	return advertise(adapter[M](a), node, name, qos)
}

func advertise[M comparable](a adapter[M], node *Node, name string, qos QoS) (*Publisher[M], error) {
	core, err := newPublisher(node, name, qos, codecFor(a))
	if err != nil {
		return nil, err
	}
	return &Publisher[M]{core, &a}, nil
}

func newPublisher(node *Node, name string, qos QoS, c codec) (*publisher, error) {
	pub := &publisher{codec: c}
	pub.route.Store(new(route))
	pub.frames = newFramePool()
	err := node.open(traffic.Publisher, name, qos, func(p *port) error {
		pub.port = p
		t, err := join(p, node.scope.topics, carried{c.goType}, new(topic), func(t *topic) {
			t.removePublisher(pub)
			pub.loan.Swap(nil).end()
		})
		if err != nil {
			return err
		}
		if err := p.connect(transport.Endpoint{Out: c.wireType(), OutDepth: p.qos.Depth}); err != nil {
			return err
		}
		t.addPublisher(pub)
		return nil
	})
	return pub, err
}

// Publish sends a message from a callback. This executor's subscriptions get
// this very message, as children of that callback, so nobody may change it
// afterwards. They get a copy of one that is on [Publisher.Loan], and of any that
// a callback publishes while it has a borrowed message. For other processes it is
// encoded at once, and waits in the outbox.
//
// It never blocks a callback. It allocates only while its buffers grow to the
// size of the messages, or if the publisher is transient-local. It fails with
// [executor.ErrClosed], [executor.ErrRunaway], or [executor.ErrInvalid] for nil.
// A full outbox drops its oldest message, and one that breaks a bound of its type
// is not sent. Both are counted, and reported to [Options.OnError].
func (p *Publisher[M]) Publish(job executor.Job, message M) error {
	var none M
	if message == none {
		return p.core.port.invalid("the message is nil")
	}
	return p.core.publish(job, p.adapter.View(message), reflect.ValueOf(message))
}

func (p *publisher) publish(job executor.Job, message cdr.Message, given reflect.Value) error {
	if err := cmp.Or(p.port.usable(), p.guardLastWord()); err != nil {
		return err
	}
	if own := p.loan.Load(); own != nil && own.address == given.Pointer() {
		defer own.published.Store(true)
	}
	item, route := parcel{message: message}, p.route.Load()
	var encoded []byte
	if (len(route.sinks) > 0 || p.port.qos.TransientLocal) && lent(given) {
		if item = (parcel{frame: p.freeze(message)}); item.frame == nil {
			return nil
		}
		encoded = item.frame.data
		defer item.frame.release()
	}
	if lifespan := p.port.qos.Lifespan; lifespan > 0 {
		item.expires = p.port.node.bell.Now() + lifespan
	}
	if p.port.qos.TransientLocal {
		route = p.remember(item)
	}
	var refusal error
	for _, s := range route.sinks {
		// A closed subscription or executor is no reason to keep it from others.
		if err := s.offer(job, item); errors.Is(err, executor.ErrRunaway) {
			refusal = err
		}
	}
	if refusal == nil {
		_, _ = p.port.send(message, encoded, transport.RequestID{}) // it counts and reports its failures
		p.port.beat(nil)
	}
	return refusal
}

// guardLastWord keeps a goroutine that has outlasted the stop from undoing what its last hook sent.
func (p *publisher) guardLastWord() error {
	switch {
	case p.port.node.ex.Stage() != executor.LastWord:
	case p.port.node.host.OnWorker():
		p.final.Store(true)
	case p.final.Load():
		return fmt.Errorf("publisher %q is %w: the stop has had its last word", p.port.name, executor.ErrClosed)
	}
	return nil
}

// Post is Publish outside a callback: for this executor's subscriptions the
// message starts a job. Other processes get it even before and after the run, unless a
// hook of [executor.LastWord] has used the publisher.
// Goroutines that post to one publisher take turns.
func (p *Publisher[M]) Post(message M) error { return p.Publish(executor.Job{}, message) }

// Topic returns the topic's name, fully qualified and remapped.
func (p *Publisher[M]) Topic() string { return p.core.port.name }

// Matched counts the subscriptions that hear this publisher, local ones
// included. A callback gets a count that is up to 100 ms old, and does not block.
func (p *Publisher[M]) Matched() int { return p.core.port.matched() }

// Close ends the publisher, once its outbox is empty or [Options.Linger] has
// passed. From a callback it returns at once, and that happens elsewhere.
func (p *Publisher[M]) Close() { p.core.port.close() }

// remember adds a message to the history, and returns the route that it must take.
func (p *publisher) remember(item parcel) *route {
	item.frame.hold() // for good: the collector takes it once it has left the history
	for {
		old := p.route.Load()
		stays := old.history[max(0, len(old.history)+1-p.port.qos.Depth):]
		// Clip makes append copy, since a rival may be appending to the same history.
		next := &route{old.sinks, append(slices.Clip(stays), item), old.total + 1}
		if p.route.CompareAndSwap(old, next) {
			return next
		}
	}
}

// connect adds a sink, after replaying the history if the sink asks for it.
func (p *publisher) connect(s *sink) {
	var replayed uint64
	for {
		old := p.route.Load()
		if s.port.qos.TransientLocal {
			fresh := min(old.total-replayed, uint64(len(old.history)))
			for _, item := range old.history[uint64(len(old.history))-fresh:] {
				if !item.expired(p.port.node) {
					_ = s.offer(executor.Job{}, item) // it fails only once the executor is closed
				}
			}
			replayed = old.total
		}
		if p.route.CompareAndSwap(old, &route{append(slices.Clip(old.sinks), s), old.history, old.total}) {
			return
		}
	}
}

func (p *publisher) disconnect(s *sink) {
	for {
		old := p.route.Load()
		if p.route.CompareAndSwap(old, &route{without(old.sinks, s), old.history, old.total}) {
			return
		}
	}
}
