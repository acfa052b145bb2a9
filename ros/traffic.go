package ros

import (
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// account sums a node's endpoints of one kind and name, and outlives them.
type account struct {
	lost  [traffic.NumReasons]atomic.Uint64 // what the links do not count
	asked atomic.Bool                       // the program made one of the endpoints

	mu    sync.Mutex // no worker takes it
	ports []*port
	past  traffic.Endpoint // of the links that are closed
}

func (n *Node) accountOf(kind traffic.Kind, name string) *account {
	a, _ := n.ledger.LoadOrStore(name+"\x00"+string(rune(kind)), &account{past: traffic.Endpoint{Kind: kind, Name: name}})
	return a
}

func (a *account) enter(p *port) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.ports = append(a.ports, p)
}

func (a *account) leave(p *port) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.ports = without(a.ports, p)
	if p.link != nil {
		addCounts(&a.past, p.link.Counts())
	}
}

func (a *account) sum() traffic.Endpoint {
	a.mu.Lock()
	defer a.mu.Unlock()
	e := a.past
	e.Closed = len(a.ports) == 0
	for _, p := range a.ports {
		if p.link != nil {
			addCounts(&e, p.link.Counts())
		}
	}
	for reason := range e.Lost {
		e.Lost[reason] += a.lost[reason].Load()
	}
	return e
}

func addCounts(e *traffic.Endpoint, c transport.Counts) {
	e.Sent, e.Received, e.Waiting = e.Sent+c.Sent, e.Received+c.Received, e.Waiting+c.Waiting
	for reason, n := range c.Lost {
		e.Lost[reason] += n
	}
	for i, n := range c.Waits.Buckets {
		e.Waits.Buckets[i] += n
	}
	e.Waits.Sum += c.Waits.Sum
}

// Traffic returns what the node has exchanged through the middleware, and what it
// has lost, also after Close. It allocates, and waits for no middleware. The
// built-in endpoints are listed from their first use on.
func (n *Node) Traffic() traffic.Snapshot {
	s := traffic.Snapshot{Node: n.Name()}
	for _, a := range n.ledger.All() {
		if e := a.sum(); a.asked.Load() || e != (traffic.Endpoint{Kind: e.Kind, Name: e.Name, Closed: e.Closed}) {
			s.Endpoints = append(s.Endpoints, e)
		}
	}
	for _, d := range n.discards.All() {
		s.Discards = append(s.Discards, traffic.Discard{Name: d.name, Reason: d.reason, Count: d.count.Load()})
	}
	return s
}

type discardCount struct {
	name, reason string
	count        Counter
}

// Counter only grows. Any goroutine may use it, and it neither blocks nor allocates.
type Counter struct{ n atomic.Uint64 }

// Add counts n more.
func (c *Counter) Add(n uint64) { c.n.Add(n) }

// Load returns the count.
func (c *Counter) Load() uint64 { return c.n.Load() }

// DiscardCounter returns a counter that [Node.Traffic] and the node's metrics show, for
// what a feature built on the node throws away. name is the resolved name of its topic or
// action, or else that of its callback. Equal arguments give one counter.
// It may allocate, so call it while setting up.
func (n *Node) DiscardCounter(name, reason string) *Counter {
	d, _ := n.discards.LoadOrStore(name+"\x00"+reason, &discardCount{name: name, reason: reason})
	return &d.count
}
