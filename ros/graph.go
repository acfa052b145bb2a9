package ros

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/takt-rt/takt/traffic"
)

// awaitPeriod is how often a call that waits for the graph looks at it.
const awaitPeriod = 10 * time.Millisecond

// Graph is what a node knows of its network at one moment, itself included.
// Each list is in order of name.
type Graph struct {
	// Nodes holds fully qualified names.
	Nodes            []string
	Topics, Services []GraphEntry
}

// GraphEntry is a topic or a service.
type GraphEntry struct {
	Name string
	// Types are like "std_msgs/msg/String". More than one is a mistake.
	Types []string
	// Providers counts its publishers or servers, and Users its subscriptions or clients.
	Providers, Users int
}

// Graph lists the nodes, topics and services that have been discovered so far. From
// a callback it fails with [executor.ErrWouldBlock].
func (n *Node) Graph() (Graph, error) {
	if err := checkCaller("graph of node", n.Name()); err != nil {
		return Graph{}, err
	}
	n.opening.RLock() // keeps the participant open
	defer n.opening.RUnlock()
	if err := n.usable(); err != nil {
		return Graph{}, err
	}
	seen, err := n.scope.participant.Graph()
	if err != nil {
		return Graph{}, fmt.Errorf("graph of node %q: %w", n.Name(), err)
	}
	topics, services := map[string]GraphEntry{}, map[string]GraphEntry{}
	for _, e := range seen.Endpoints {
		table := topics
		if e.Kind == traffic.Service || e.Kind == traffic.Client {
			table = services
		}
		entry := table[e.Name]
		entry.Name = e.Name
		if i, known := slices.BinarySearch(entry.Types, e.Type); !known {
			entry.Types = slices.Insert(entry.Types, i, e.Type)
		}
		if e.Kind == traffic.Publisher || e.Kind == traffic.Service {
			entry.Providers++
		} else {
			entry.Users++
		}
		table[e.Name] = entry
	}
	byName := func(a, b GraphEntry) int { return cmp.Compare(a.Name, b.Name) }
	return Graph{
		Nodes:  slices.Sorted(slices.Values(seen.Nodes)),
		Topics: slices.SortedFunc(maps.Values(topics), byName), Services: slices.SortedFunc(maps.Values(services), byName),
	}, nil
}

// WaitNode waits until the graph has a node of that name, which is taken to be in
// this node's namespace unless it begins with "/". It fails once ctx is done or
// the node is closed, and from a callback with [executor.ErrWouldBlock].
func (n *Node) WaitNode(ctx context.Context, name string) error {
	if !strings.HasPrefix(name, "/") {
		name = strings.TrimSuffix(n.id.Namespace, "/") + "/" + name
	}
	return await(ctx, "node", name, func() (bool, error) {
		g, err := n.Graph()
		return slices.Contains(g.Nodes, name), err
	})
}

// WaitTopic is [Node.WaitNode] for a topic that has a publisher. The name is
// expanded and remapped.
func (n *Node) WaitTopic(ctx context.Context, topic string) error {
	return n.awaitProvider(ctx, "topic", topic, false)
}

// WaitService is [Node.WaitTopic] for a service that has a server. Before a call,
// use [Client.WaitReady].
func (n *Node) WaitService(ctx context.Context, service string) error {
	return n.awaitProvider(ctx, "service", service, true)
}

func (n *Node) awaitProvider(ctx context.Context, what, given string, service bool) error {
	name, err := n.resolveAside(what, given, service)
	if err != nil {
		return err
	}
	return await(ctx, what, name, func() (bool, error) {
		g, err := n.Graph()
		entries := g.Topics
		if service {
			entries = g.Services
		}
		return slices.ContainsFunc(entries, func(e GraphEntry) bool { return e.Name == name && e.Providers > 0 }), err
	})
}

// await returns once there says so or fails, or ctx is done.
func await(ctx context.Context, what, name string, there func() (bool, error)) error {
	if err := checkCaller(what, name); err != nil {
		return err
	}
	for {
		if ok, err := there(); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s %q: %w", what, name, context.Cause(ctx))
		case <-time.After(awaitPeriod):
		}
	}
}
