package ddsbridge

import (
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

// These are the types of package ros.
type (
	// Args is [ros.Args].
	Args = ros.Args
	// Message is [ros.Message].
	Message[T any] = ros.Message[T]
	// QoS is [ros.QoS].
	QoS = ros.QoS
	// QoSError is [ros.QoSError].
	QoSError = ros.QoSError
	// Publisher is [ros.Publisher].
	Publisher[M comparable] = ros.Publisher[M]
	// Subscription is [ros.Subscription].
	Subscription = ros.Subscription
	// Service is [ros.Service].
	Service = ros.Service
	// Client is [ros.Client].
	Client[Req, Resp comparable] = ros.Client[Req, Resp]
)

// Node is a [ros.Node] on a [Transport].
//
// Deprecated: use [ros.Node].
type Node struct{ *ros.Node }

// Options has fields of [ros.Options] and that of [Transport].
//
// Deprecated: use those two.
type Options struct {
	Namespace      string
	Args           Args
	LocalhostOnly  bool
	MaxMessageSize int
	OnError        func(error)
	OutboxDepth    int
	Linger         time.Duration
}

func (o Options) forward() ros.Options {
	return ros.Options{
		Namespace: o.Namespace, Args: o.Args, MaxMessageSize: o.MaxMessageSize, OnError: o.OnError, OutboxDepth: o.OutboxDepth, Linger: o.Linger,
	}
}

// NewNode forwards to package ros.
//
// Deprecated: use [ros.NewNode] on a [Transport].
func NewNode(ex *executor.Executor, name string, options Options) (*Node, error) {
	node, err := ros.NewNode(ex, name, Transport{LocalhostOnly: options.LocalhostOnly}, options.forward())
	if err != nil {
		return nil, err
	}
	return &Node{node}, nil
}

// ParseArgs forwards to package ros.
//
// Deprecated: use [ros.ParseArgs].
func ParseArgs(line []string) (args Args, rest []string, err error) { return ros.ParseArgs(line) }

// Clock forwards to package ros.
//
// Deprecated: use [ros.Clock].
func Clock(name string, options Options) executor.Clock { return ros.Clock(name, options.forward()) }

// NewPublisher forwards to package ros.
//
// Deprecated: use [ros.NewPublisher].
func NewPublisher[M Message[T], T any](node *Node, topic string, qos QoS) (*Publisher[M], error) {
	return ros.NewPublisher[M](node.Node, topic, qos)
}

// Subscribe forwards to package ros.
//
// Deprecated: use [ros.Subscribe].
func Subscribe[M Message[T], T any](node *Node, name, topic string, qos QoS,
	callback func(job executor.Job, message M), options ...executor.Option,
) (*Subscription, error) {
	return ros.Subscribe(node.Node, name, topic, qos, callback, options...)
}

// NewService forwards to package ros.
//
// Deprecated: use [ros.NewService].
func NewService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req) (Resp, error), options ...executor.Option,
) (*Service, error) {
	return ros.NewService(node.Node, service, qos, handler, options...)
}

// NewDeferredService forwards to package ros.
//
// Deprecated: use [ros.NewDeferredService].
func NewDeferredService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req, responder executor.Responder[Resp]), options ...executor.Option,
) (*Service, error) {
	return ros.NewDeferredService(node.Node, service, qos, handler, options...)
}

// NewClient forwards to package ros.
//
// Deprecated: use [ros.NewClient].
func NewClient[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	options ...executor.Option,
) (*Client[Req, Resp], error) {
	return ros.NewClient[Req, Resp](node.Node, service, qos, options...)
}
