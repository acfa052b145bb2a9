package ros

import (
	"cmp"
	"errors"
	"reflect"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

var errExpired = errors.New("a message's lifespan ended before its callback could start")

// Subscription is a callback that runs once for each message of a ROS topic.
// Any goroutine may use it.
type Subscription struct {
	*executor.Entity
	port *port
}

// Subscribe runs callback once for each message of a topic. name is the
// callback's in metrics and traces; "" stands for the topic's.
//
// The options are [Borrow] and those of [executor.Topic.Subscribe]. Declare
// [executor.MinInterarrival], [executor.Deadline] or [executor.Priority], or
// messages from other processes start the least urgent jobs. [executor.Depth]
// defaults to the QoS's depth. It fails as [NewPublisher] does.
func Subscribe[M Message[T], T any](node *Node, name, topic string, qos QoS,
	callback func(job executor.Job, message M), options ...executor.Option,
) (*Subscription, error) {
	var call func(executor.Job, cdr.Message)
	if callback != nil {
		call = func(job executor.Job, view cdr.Message) { callback(job, view.(M)) }
	}
	return subscribe(node, name, topic, qos, codec{reflect.TypeFor[M](), func() cdr.Message { return M(new(T)) }}, call, options)
}

// Subscribe is the function [Subscribe] for an adapted type.
func (a Adapter[M]) Subscribe(node *Node, name, topicName string, qos QoS,
	callback func(job executor.Job, message M), options ...executor.Option,
) (*Subscription, error) {
	var call func(executor.Job, cdr.Message)
	if callback != nil {
		call = func(job executor.Job, view cdr.Message) { callback(job, a.Of(view)) }
	}
	return subscribe(node, name, topicName, qos, codecFor(adapter[M](a)), call, options)
}

func subscribe(node *Node, name, topicName string, qos QoS, c codec,
	callback func(executor.Job, cdr.Message), options []executor.Option,
) (*Subscription, error) {
	sub := new(Subscription)
	err := node.open(traffic.Subscription, topicName, qos, func(p *port) error {
		s := &sink{port: p, codec: c, callback: callback}
		t, err := join(p, node.scope.topics, carried{c.goType}, new(topic), func(t *topic) { t.removeSink(s) })
		if err != nil {
			return err
		}
		if sub.Entity, err = s.subscribe(cmp.Or(name, p.name), options); err != nil {
			return err
		}
		sub.port = p
		hearOwn := p.hearsBuiltIn()
		if err := p.connect(transport.Endpoint{In: c.wireType(), InDepth: sub.Settings().Depth, HearOwn: hearOwn}); err != nil {
			return err
		}
		p.listen(sub.Entity, s.arrive, func(n uint64) { node.host.Skip(sub.Entity, n) })
		if !hearOwn {
			t.addSink(s)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return sub, nil
}

// Topic returns the topic's name, fully qualified and remapped.
func (s *Subscription) Topic() string { return s.port.name }

// Matched counts the publishers that it hears, local ones included. A callback
// gets a count that is up to 100 ms old, and does not block.
func (s *Subscription) Matched() int { return s.port.matched() }

// Stats is [executor.Entity.Stats], with what has arrived since the executor's
// last decision. Runs includes messages that proved malformed or expired.
func (s *Subscription) Stats() executor.Stats { return s.port.stats(s.Entity) }

// Close ends the subscription as [executor.Entity.Close] does, and takes it out
// of the ROS graph. From a callback it returns at once.
func (s *Subscription) Close() { s.port.close() }

// parcel is a message that waits for a subscription, in one of three forms.
type parcel struct {
	message cdr.Message       // shared with a local publisher
	frame   *frame            // encoded by a local publisher
	packet  *transport.Packet // from the middleware
	expires time.Duration     // on the bell's clock; 0 for never
}

func (p *parcel) expired(n *Node) bool { return p.expires != 0 && n.bell.Now() >= p.expires }

// sink is a subscription as a publisher sees it. Each has an executor topic to
// itself, since what it gets depends on its own QoS and its own link.
type sink struct {
	port     *port
	codec    codec
	callback func(executor.Job, cdr.Message)
	queue    parcels
	borrower *borrower // nil unless it borrows
}

// parcels is an executor.Topic. Of a field of that very type, each importer would compile the methods.
type parcels interface {
	Publish(executor.Job, parcel) error
	PostAt(parcel, time.Duration) error
}

func (s *sink) subscribe(name string, options []executor.Option) (*executor.Entity, error) {
	options, borrow := takeBorrow(options)
	if borrow {
		s.borrower = &borrower{message: s.codec.create(), spoils: underTest()}
	}
	queue, err := executor.NewPrivateTopic[parcel](s.port.node.ex, s.port.name)
	if err != nil {
		return nil, err
	}
	s.queue = queue
	queue.OnDrop(s.release)
	run := s.run
	if s.callback == nil {
		run = nil // for the executor to refuse
	}
	inner, err := queue.Subscribe(name, run, withDepth(s.port.qos, options)...)
	if err != nil {
		return nil, err
	}
	s.port.stop = func() {
		queue.Close()
		inner.Close() // a second closer must wait for the callback too
	}
	return inner.Entity, nil
}

// offer queues a local publisher's message.
func (s *sink) offer(job executor.Job, item parcel) error {
	if own := s.port.qos.Lifespan; own > 0 {
		item.expires = sooner(item.expires, s.port.node.bell.Now()+own)
	}
	item.frame.hold() // a closed queue never releases it, and the collector then takes it
	s.port.beat(nil)
	return s.queue.Publish(job, item)
}

// arrive queues a message from the middleware.
func (s *sink) arrive(packet *transport.Packet, released time.Duration) {
	item := parcel{packet: packet}
	if lifespan := sooner(packet.Lifespan, s.port.qos.Lifespan); lifespan != 0 {
		item.expires = packet.Received + lifespan
	}
	s.port.beat(packet)
	if s.queue.PostAt(item, released) != nil {
		s.port.lose(traffic.Closed, 1, nil)
		s.release(item)
	}
}

// sooner returns the lesser of two limits, of which 0 is none.
func sooner(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

func (s *sink) release(item parcel) {
	item.frame.release()
	if item.packet != nil {
		s.port.link.Free(item.packet)
	}
}

func (s *sink) run(job executor.Job, item parcel) {
	defer s.release(item)
	switch {
	case item.expired(s.port.node):
		s.port.lose(traffic.Late, 1, &errExpired)
		job.Discard()
	case item.packet != nil:
		s.decodeAndCall(job, item.packet.Data, s.port.wide())
	case item.frame != nil:
		s.decodeAndCall(job, item.frame.data, item.frame.wide)
	case s.borrower != nil:
		s.lendShared(job, item.message)
	default:
		s.callback(job, item.message)
	}
}

func (s *sink) decodeAndCall(job executor.Job, data []byte, wide cdr.WideForm) {
	var err error
	var message cdr.Message
	if s.borrower != nil {
		err = s.lendData(job, data, wide)
	} else if message, err = s.codec.decode(data, wide); err == nil {
		s.callback(job, message)
	}
	if err != nil {
		s.port.lose(traffic.Malformed, 1, new(err))
		job.Discard()
	}
}
