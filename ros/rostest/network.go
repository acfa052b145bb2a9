package rostest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Network is a ROS network in memory. Endpoints match at once, by the rules of DDS,
// and nothing is lost on the way. The zero value is empty, and any goroutine may
// use it.
//
// It takes a lock for each message, so it is for tests and not for real time.
type Network struct {
	mu      sync.Mutex
	nodes   []*node
	links   []*link
	clients uint64 // ever made
}

// Process is a [transport.Transport]: a place on the network whose nodes stand or
// fall together.
type Process struct {
	network      *Network
	frozen, dead bool // guarded by the network's lock
}

// NewProcess adds a process to the network.
func (n *Network) NewProcess() *Process { return &Process{network: n} }

// Freeze stops the process's traffic, as SIGSTOP would. What others send it
// reliably waits in their outboxes, and the rest is lost.
func (p *Process) Freeze() { p.network.change(func() { p.frozen = true }) }

// Thaw undoes Freeze.
func (p *Process) Thaw() { p.network.change(func() { p.frozen = false }) }

// Kill takes the process off the network for good, as if its leases had run out
// after a crash. Its nodes must still be closed.
func (p *Process) Kill() {
	p.network.change(func() {
		for _, l := range p.network.links {
			if l.process == p && l.Kind == traffic.Publisher && !p.dead {
				for _, peer := range l.peers {
					peer.lapses++
				}
			}
		}
		p.dead = true
	})
}

// Network implements [transport.Transport].
func (p *Process) Network() (string, error) { return fmt.Sprintf("memory %p", p), nil }

// Join implements [transport.Transport].
func (p *Process) Join(string) (transport.Participant, error) { return &participant{p}, nil }

// change calls f under the lock, and then brings matches and outboxes up to date.
func (n *Network) change(f func()) {
	n.mu.Lock()
	f()
	var changed []*link
	for _, l := range n.links {
		if l.rematch() {
			changed = append(changed, l)
		}
	}
	for _, l := range n.links {
		l.flush()
	}
	n.mu.Unlock()
	for _, l := range changed {
		l.Changed()
	}
}

type participant struct{ process *Process }

func (p *participant) NewNode(c transport.NodeConfig) (transport.Node, error) {
	n, network := &node{p, strings.TrimSuffix(c.Namespace, "/") + "/" + c.Name}, p.process.network
	network.change(func() { network.nodes = append(network.nodes, n) })
	return n, nil
}

func (p *participant) Graph() (g transport.Graph, _ error) {
	network := p.process.network
	network.mu.Lock()
	defer network.mu.Unlock()
	for _, n := range network.nodes {
		if !n.process.dead {
			g.Nodes = append(g.Nodes, n.name)
		}
	}
	for _, l := range network.links {
		if !l.process.dead {
			g.Endpoints = append(g.Endpoints, transport.GraphEndpoint{Kind: l.Kind, Name: l.Name, Type: l.typeName()})
		}
	}
	return g, nil
}

func (*participant) Realtime(priority int) error {
	if priority > 0 {
		return errors.New("the transport in memory takes locks on the worker: it is for tests")
	}
	return nil
}

func (*participant) Close() error { return nil }

type node struct {
	*participant
	name string
}

func (n *node) Close() error {
	network := n.process.network
	network.change(func() { network.nodes = slices.DeleteFunc(network.nodes, func(m *node) bool { return m == n }) })
	return nil
}

func (n *node) Open(e transport.Endpoint) (transport.Link, error) {
	l, network := &link{Endpoint: e, participant: n.participant, network: n.process.network, earliest: -1}, n.process.network
	var complaints []func()
	network.change(func() {
		network.clients++
		l.number = network.clients
		for _, other := range network.links {
			if complain := l.objection(other); complain != nil && l.sees(other) {
				complaints = append(complaints, func() { complain(l) }, func() { complain(other) })
			}
		}
		network.links = append(network.links, l)
	})
	for _, complain := range complaints {
		complain()
	}
	return l, nil
}
