// Package transport is what a middleware implements to carry the traffic of
// package ros. A transport moves CDR bytes, and knows nothing of Go message
// types or of the executor. Programs only pass a [Transport] to ros.NewNode;
// the rest is for those who write one, and rostest checks their work.
//
// The interfaces that a transport implements gain no methods. What is added comes as
// a field, or as an optional interface like [Resolver]. Only takt implements [Bell],
// which may grow.
//
// A deadline runs from the wire to the wire, so the methods of [Inbox] and
// [Outbox] are called by the executor's worker. They must not block, take a
// lock, enter the middleware, or allocate in the steady state. No worker calls
// anything else here.
//
//	in:   middleware's thread ──▶ bounded ring ──Bell──▶ worker: Take
//	out:  worker: Send ──▶ bounded ring ──▶ a sending thread ──▶ middleware
package transport

import (
	"time"

	"github.com/takt-rt/takt/traffic"
)

// Transport names a middleware and a network of it.
type Transport interface {
	// Network returns a text that is equal for transports whose nodes can share
	// a participant. It should begin with the middleware's name.
	Network() (string, error)
	// Join enters the network. It is called once for the nodes that have one
	// executor, network and enclave.
	Join(enclave string) (Participant, error)
}

// Participant is what the nodes of one executor share. Package ros carries the
// traffic between them, so a participant must not deliver what it sent itself,
// unless [Endpoint.HearOwn] is set.
type Participant interface {
	// NewNode adds a node to the graph.
	NewNode(NodeConfig) (Node, error)
	// Graph lists what is known of the network, the participant itself included.
	Graph() (Graph, error)
	// Realtime puts every thread on the way of a message under SCHED_FIFO at
	// the given priority, those of later endpoints too, or with 0 makes them
	// ordinary again. Such threads must never enter Go, and their share of a
	// core must be bounded. The error says which could not have it, and why.
	Realtime(priority int) error
	// Close leaves the network. Its nodes are closed by then.
	Close() error
}

// NodeConfig describes a node.
type NodeConfig struct {
	// Name and Namespace are already remapped. Namespace is "/" or like "/a/b".
	Name, Namespace string
	// Via is the transport that was given for this node. It is not always the
	// one that made the participant.
	Via Transport
	// Report tells the user of a fault that belongs to no endpoint. Any
	// goroutine but a worker may call it. It does not block.
	Report func(error)
	// Degraded says that a thread which started after [Participant.Realtime]
	// could not have its priority. It is called as Report is.
	Degraded func(error)
}

// Node is a name in the ROS graph, and the endpoints listed under it.
type Node interface {
	// Open creates an endpoint.
	Open(Endpoint) (Link, error)
	// Close takes the node out of the graph. Its links are closed by then.
	Close() error
}

// Resolver is a [Node] that expands and remaps names by rules of its own, in
// place of those in the node's arguments.
type Resolver interface {
	Resolve(name string, service bool) (string, error)
}

// Type identifies a message type.
type Type struct {
	// Name is like "std_msgs/msg/String" or "std_srvs/srv/SetBool_Request".
	Name string
	// Hash is the RIHS01 type hash, or empty if it is not known.
	Hash string
}

// Endpoint describes a publisher, subscription, service or client.
type Endpoint struct {
	Kind traffic.Kind
	// Name is the topic or service, fully qualified and remapped.
	Name string
	// In is the type that it receives, and Out the one that it sends.
	In, Out Type
	// QoS has its depth filled in.
	QoS QoS
	// InDepth bounds the packets that wait to be taken. As many again, and two
	// more, may be taken and not yet freed.
	InDepth int
	// OutDepth bounds the packets that wait to be sent. Eight more may be on loan.
	OutDepth int
	// BurstDepth, if it is more than OutDepth, lets that many packets of a publisher wait
	// while they have BurstBytes in all at most. A transport may do without.
	BurstDepth, BurstBytes int
	// MaxSize is the most bytes of a packet. A larger arrival counts as
	// [traffic.Oversized].
	MaxSize int
	// HearOwn makes a subscription hear its own participant too.
	HearOwn bool
	// Seldom says that the endpoint may never send, and that no worker sends on it.
	// Its first [Outbox.Send] may so block, to set up what it needs.
	Seldom bool
	// Bell is to be rung after each arrival, and stamps it.
	Bell Bell

	// Any goroutine but a worker may call these, also before Open has returned.

	// Changed says that [Link.Status] may be different now, and may call it.
	// Without [Status.Announces] it need not be called, and a change is noticed within 100 ms.
	Changed func()
	// Incompatible reports a peer whose QoS does not fit, by the policy's name
	// in lower case.
	Incompatible func(policy string)
	// WrongType reports a peer that has the name under another type.
	WrongType func(error)
}

// Link is a transport's side of an endpoint. A publisher's Inbox and a
// subscription's Outbox are never used.
type Link interface {
	Inbox
	Outbox
	// Counts must not block, and stays valid after Close.
	Counts() Counts
	// Status must not wait for a write that is blocked. It is not called during
	// or after Close.
	Status() Status
	// Close is called once. For linger at most it sends what waits, and lets
	// reliable readers acknowledge it. What is left counts as [traffic.Closed].
	// Inbox and Outbox stay safe to use during and after Close, and a packet
	// stays valid until it is freed.
	Close(linger time.Duration) error
}

// Counts are what a link has done since it was opened.
type Counts struct {
	// Sent is what the middleware accepted, and Waits how long that took from
	// [Outbox.Send].
	Sent  uint64
	Waits traffic.Waits
	// Received is what entered the inbox, the notices of failed requests aside.
	Received uint64
	// Waiting is what is in the outbox or being written.
	Waiting uint64
	// Lost leaves out what [Outbox.Send] displaced and what [Inbox.Take] skipped.
	Lost [traffic.NumReasons]uint64
}

// Status is what a link knows of its peers.
type Status struct {
	// Matched counts the peers. For a client, those are the servers that it can
	// call now.
	Matched int
	// IncludesOwn says that Matched and [Endpoint.Incompatible] take the
	// participant's own endpoints for peers too. It never changes.
	IncludesOwn bool
	// Announces says that [Endpoint.Changed] follows each change of the status, and within
	// 100 ms each loss that has a cause. Nothing then polls the link. It never changes.
	Announces bool
	// Lapses counts the times that a matched publisher's liveliness lease ran
	// out. For a publisher it counts its own.
	Lapses uint64
	// Unfit, for a client, says that there is a server which it cannot call, and
	// which transport could.
	Unfit error
	// Causes has, for each reason, what lay behind the latest loss, if that is known.
	Causes [traffic.NumReasons]error
}

// Graph is a snapshot of a ROS network, in any order.
type Graph struct {
	// Nodes holds fully qualified names.
	Nodes     []string
	Endpoints []GraphEndpoint
}

// GraphEndpoint is one publisher, subscription, service or client.
type GraphEndpoint struct {
	Kind traffic.Kind
	// Name is the topic or service.
	Name string
	// Type is like "std_msgs/msg/String" or "std_srvs/srv/SetBool".
	Type string
}
