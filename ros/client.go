package ros

import (
	"context"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
)

// Client calls a ROS service, and runs the replies as callbacks. Any goroutine
// may use it.
//
// While this executor serves the name, calls go straight to that service.
// Otherwise a child callback, "NAME:send", encodes each request into the outbox.
// Replies run as "NAME:reply".
type Client[Req, Resp comparable] struct {
	core      caller
	port      *port
	requests  adapter[Req]
	responses adapter[Resp]
	onReply   []func(executor.Job, Resp, error) // for each of the client's replies
	free      lockfree.Pool                     // of those
}

// caller is a *client. Through a field of that very type, each importer would compile the
// executor's generics that it holds.
type caller interface {
	call(job executor.Job, request cdr.Message, reply int) error
	callWait(ctx context.Context, request cdr.Message) (cdr.Message, error)
	failPending(cause error) error
	ready() bool
	waitReady(ctx context.Context) error
	stats() executor.Stats
}

// NewClient creates a client, as in
// NewClient[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response]. The options are
// those of [executor.NewClient]: [executor.Timeout] bounds each call, and
// [executor.Depth], which defaults to the QoS's depth, the calls that are pending.
func NewClient[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	options ...executor.Option,
) (*Client[Req, Resp], error) {
	return newClient(native[Req](), native[Resp](), node, service, qos, options)
}

// NewClient is the function [NewClient] for adapted types.
func (a ServiceAdapter[Req, Resp]) NewClient(node *Node, name string, qos QoS, options ...executor.Option) (*Client[Req, Resp], error) {
	return newClient(adapter[Req](a.Request), adapter[Resp](a.Response), node, name, qos, options)
}

func newClient[Req, Resp comparable](requests adapter[Req], responses adapter[Resp], node *Node, name string, qos QoS,
	options []executor.Option,
) (*Client[Req, Resp], error) {
	c := &Client[Req, Resp]{requests: requests, responses: responses}
	var depth int
	var err error
	if c.core, c.port, depth, err = openClient(node, name, qos, options, codecFor(requests), codecFor(responses), c.runReply); err != nil {
		return nil, err
	}
	c.onReply = make([]func(executor.Job, Resp, error), depth)
	c.free.Init(depth)
	return c, nil
}

// Call sends a request and returns, as [executor.Client.Call] does: onReply
// runs once, at the priority of job. Nobody may change the request afterwards.
// A request that finds no service in another process ends in
// [executor.ErrTimeout], and so does one whose handler there fails.
//
// It does not block. It allocates only in a callback with a borrowed message, where
// it copies the request. A response from another process is allocated.
func (c *Client[Req, Resp]) Call(job executor.Job, message Req, onReply func(job executor.Job, response Resp, err error)) error {
	if err := c.check(message); err != nil {
		return err
	}
	if onReply == nil {
		return c.port.invalid("the reply callback is nil")
	}
	i, ok := c.free.Get()
	if !ok {
		return executor.ErrBusy
	}
	c.onReply[i] = onReply
	err := c.core.call(job, c.requests.View(message), i)
	if err != nil {
		c.onReply[i] = nil
		c.free.Put(i)
	}
	return err
}

func (c *Client[Req, Resp]) runReply(i int, job executor.Job, response cdr.Message, err error) {
	onReply := c.onReply[i]
	c.onReply[i] = nil
	c.free.Put(i)
	onReply(job, ofOrNil(c.responses, response), err)
}

// CallWait sends a request and waits for the answer, as
// [executor.Client.CallWait] does. It is not for callbacks, and the executor
// must be running.
func (c *Client[Req, Resp]) CallWait(ctx context.Context, message Req) (response Resp, err error) {
	if err := c.check(message); err != nil {
		return response, err
	}
	view, err := c.core.callWait(ctx, c.requests.View(message))
	return ofOrNil(c.responses, view), err
}

func (c *Client[Req, Resp]) check(message Req) error {
	var none Req
	if message == none {
		return c.port.invalid("the request is nil")
	}
	return c.port.usable()
}

// FailPending ends each call that waits for another process, with the given cause. It is for
// a callback that has learnt of the server's death. Anywhere but in a callback of the client's
// executor it fails with [executor.ErrInvalid].
func (c *Client[Req, Resp]) FailPending(cause error) error { return c.core.failPending(cause) }

// Ready reports whether a service is there that the client can call. A callback
// gets an answer that is up to 100 ms old, and does not block.
func (c *Client[Req, Resp]) Ready() bool { return c.core.ready() }

// WaitReady waits until Ready, the end of ctx, or Close. It fails at once if the
// only server is on a middleware that this transport cannot call, and names the
// transport that can. From a callback it fails with [executor.ErrWouldBlock].
func (c *Client[Req, Resp]) WaitReady(ctx context.Context) error { return c.core.waitReady(ctx) }

// Service returns the service's name, fully qualified and remapped.
func (c *Client[Req, Resp]) Service() string { return c.port.name }

// Stats returns the counts of its calls, local and remote. It neither blocks
// nor allocates.
func (c *Client[Req, Resp]) Stats() executor.Stats { return c.core.stats() }

// Close ends the client as [executor.Entity.Close] does, so that no reply runs
// any more, and takes it out of the ROS graph. From a callback it returns at once.
func (c *Client[Req, Resp]) Close() { c.port.close() }
