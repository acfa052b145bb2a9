package ros

import (
	"cmp"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/transport"
)

// EventKind says what happened to a publisher or a subscription.
type EventKind uint8

// The kinds of event.
const (
	// DeadlineMissed comes each time that QoS.Deadline passes without a message,
	// from the first message on. It is timed by the executor, on its clock.
	DeadlineMissed EventKind = iota + 1
	// LivelinessLost says that the lease of a publisher in another process ran out
	// or, to a publisher, that its own did.
	LivelinessLost
	// PeerCame and PeerWent say that Matched has grown or shrunk. A process that dies
	// goes only when the middleware gives it up, after 10 s or more by default.
	PeerCame
	PeerWent
)

func (k EventKind) String() string {
	if names := [...]string{"deadline missed", "liveliness lost", "peer came", "peer went"}; k >= 1 && int(k) <= len(names) {
		return names[k-1]
	}
	return strconv.Itoa(int(k))
}

// Event is a change in a publisher's or a subscription's quality of service.
type Event struct {
	Kind EventKind
	// Matched counts the peers afterwards.
	Matched int
}

// OnEvent runs callback for each event of the subscription, until that is closed.
// It is how a node learns that a sensor has died. If peers are there already, a
// [PeerCame] comes first. A subscription has one such callback at most.
// OnEvent blocks, and so fails in a callback.
//
// name is the callback's in metrics and traces; "" stands for "TOPIC:event". Each
// event starts a job under the options, which are [executor.Priority],
// [executor.Deadline], [executor.Budget] and [executor.Depth]. With a QoS.Deadline the
// job of [DeadlineMissed] is a timer's, with that period.
func (s *Subscription) OnEvent(name string, callback func(job executor.Job, event Event), options ...executor.Option) error {
	return s.port.watch(name, callback, options)
}

// OnEvent is [Subscription.OnEvent] for a publisher.
func (p *Publisher[M]) OnEvent(name string, callback func(job executor.Job, event Event), options ...executor.Option) error {
	return p.core.port.watch(name, callback, options)
}

// watcher turns a port's changes into events.
type watcher struct {
	events   events
	deadline *executor.Timer // nil without a QoS.Deadline
	// due is when the next message should come, on the bell's clock. It is 0 if that is
	// not known, or the timer has told of this gap.
	due atomic.Int64

	mu     sync.Mutex // no worker takes it
	peers  int
	lapses uint64
}

// events is an executor.Topic, as parcels is.
type events interface {
	Post(Event) error
	Close()
}

func (p *port) watch(name string, callback func(executor.Job, Event), options []executor.Option) error {
	if err := cmp.Or(checkCaller("events of", p.name), p.usable()); err != nil {
		return err
	}
	w := &watcher{lapses: p.status.Load().Lapses}
	if err := w.open(p, cmp.Or(name, p.name+":event"), callback, options); err != nil {
		w.close()
		return fmt.Errorf("events of %q: %w", p.name, err)
	}
	if !p.watcher.CompareAndSwap(nil, w) {
		w.close()
		return p.invalid("it has a callback for its events already")
	}
	if err := p.usable(); err != nil { // closing may have missed it
		w.close()
		return err
	}
	p.tellChanges()
	return nil
}

func (w *watcher) open(p *port, name string, callback func(executor.Job, Event), options []executor.Option) (err error) {
	topic, err := executor.NewPrivateTopic[Event](p.node.ex, p.name+":event")
	if err != nil {
		return err
	}
	w.events = topic
	if _, err = topic.Subscribe(name, callback, options...); err != nil || p.qos.Deadline == 0 {
		return err
	}
	w.deadline, err = p.node.ex.NewTimer(name+":deadline", p.qos.Deadline, func(job executor.Job) {
		w.due.Store(0)
		callback(job, Event{DeadlineMissed, p.peers()})
	}, append([]executor.Option{executor.Stopped()}, options...)...)
	return err
}

func (w *watcher) close() {
	if w.events != nil {
		w.events.Close()
	}
	if w.deadline != nil {
		w.deadline.Close()
	}
}

// beat notes a message, for the deadline: an arrival, or for nil a local one. It tells
// of a gap that the timer could not, behind a long callback. It neither blocks nor allocates.
func (p *port) beat(arrival *transport.Packet) {
	w := p.watcher.Load()
	if w == nil || w.deadline == nil {
		return
	}
	at := p.node.bell.Now()
	if arrival != nil {
		at = arrival.Received
	}
	// Both fail only once they are closed.
	if due := w.due.Swap(int64(at + p.qos.Deadline)); due != 0 && int64(at) > due {
		_ = w.events.Post(Event{DeadlineMissed, p.peers()})
	}
	_ = w.deadline.Reset()
}

// skipBeats notes that messages came at times which are not known.
func (p *port) skipBeats() {
	if w := p.watcher.Load(); w != nil {
		w.due.Store(0)
	}
}

// tellChanges posts what has changed since it last did.
func (p *port) tellChanges() {
	w := p.watcher.Load()
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	peers, lapses := p.peers(), p.status.Load().Lapses
	post := func(kind EventKind) { _ = w.events.Post(Event{kind, peers}) } // it fails only once it is closed
	if lapses > w.lapses {
		post(LivelinessLost)
	}
	if peers > w.peers {
		post(PeerCame)
	} else if peers < w.peers {
		post(PeerWent)
	}
	w.peers, w.lapses = peers, lapses
}
