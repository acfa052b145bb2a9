package ros

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Client calls a ROS service, and runs the replies as callbacks. Any goroutine
// may use it.
//
// While this executor serves the name, calls go straight to that service.
// Otherwise a child callback, "NAME:send", encodes each request into the outbox.
// Replies run as "NAME:reply".
type Client[Req, Resp comparable] struct {
	callsDoor
	client[Resp]
	view func(Req) cdr.Message
}

type callsDoor = inside.Door[inside.Calls]

// client is what of a Client does not depend on the request's type.
type client[Resp comparable] struct {
	port    *port
	options []executor.Option
	relay   *relay
	of      func(cdr.Message) Resp
	lines   atomic.Pointer[lines[Resp]]

	// replies has a ready-made closure for each call that the relay can have
	// pending, since making one in Call would allocate.
	replies []reply[Resp]
	free    lockfree.Pool
}

type reply[Resp comparable] struct {
	onReply func(executor.Job, Resp, error)
	run     func(executor.Job, *transport.Packet, error)
}

// lines is a client's ways to local services. An executor's client is tied to one
// service for life, so there is one for each. The value is replaced, under the
// scope's lock, and never changed.
type lines[Resp comparable] struct {
	// all has server's last. The others belong to closed services, and stay until
	// their last reply has run.
	all    []*executor.Client[request, Resp]
	server *port          // the latest local service; may be nil
	past   executor.Stats // of those that are gone
}

// NewClient creates a client, as in
// NewClient[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response]. The options are
// those of [executor.NewClient]: [executor.Timeout] bounds each call, and
// [executor.Depth], which defaults to the QoS's depth, the calls that are pending.
func NewClient[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	options ...executor.Option,
) (*Client[Req, Resp], error) {
	return nativeService[Req, Resp]().NewClient(node, service, qos, options...)
}

// NewClient is the function [NewClient] for adapted types.
func (a ServiceAdapter[Req, Resp]) NewClient(node *Node, name string, qos QoS, options ...executor.Option) (*Client[Req, Resp], error) {
	c := &Client[Req, Resp]{view: a.Request.View}
	c.relay, c.of = &relay{requests: a.Request.codec(), responses: a.Response.codec()}, a.Response.Of
	inside.Open(c).FailPending = c.relay.failPending
	if err := c.open(node, name, qos, options); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *client[Resp]) open(node *Node, name string, qos QoS, options []executor.Option) error {
	c.lines.Store(new(lines[Resp]))
	return node.open(traffic.Client, name, qos, func(p *port) error {
		c.port, c.options = p, withDepth(p.qos, options)
		types := carried{c.relay.requests.goType, c.relay.responses.goType}
		x, err := join(p, node.scope.services, types, new(exchange[Resp]), func(x *exchange[Resp]) { x.clients = without(x.clients, c) })
		if err != nil {
			return err
		}
		c.relay.port = p
		p.stop = func() {
			for _, line := range c.lines.Load().all {
				line.Close()
			}
			c.relay.close()
		}
		if err := c.relay.open(c.options); err != nil {
			return err
		}
		c.replies = make([]reply[Resp], c.relay.line.Settings().Depth)
		c.free.Init(len(c.replies))
		for i := range c.replies {
			c.replies[i].run = func(job executor.Job, packet *transport.Packet, err error) { c.reply(i, job, packet, err) }
		}
		return x.addClient(c)
	})
}

// bind sends later calls to a local service.
func (c *client[Resp]) bind(s *server[Resp]) error {
	line, err := executor.NewClient(c.port.node.ex, c.port.name+":reply", s.inner, c.options...)
	if err != nil {
		return err
	}
	old := c.lines.Load()
	next := &lines[Resp]{server: s.port, past: old.past}
	for _, l := range old.all {
		if l.Stats().Waiting > 0 {
			next.all = append(next.all, l)
		} else {
			l.Close()
			next.past = addStats(next.past, l.Stats())
		}
	}
	next.all = append(next.all, line)
	c.lines.Store(next)
	if c.port.closed.Load() { // closing may have missed it
		line.Close()
	}
	return nil
}

// local returns the way to this executor's service, or nil if there is none.
func (c *client[Resp]) local() *executor.Client[request, Resp] {
	if l := c.lines.Load(); l.server != nil && !l.server.closed.Load() {
		return l.all[len(l.all)-1]
	}
	return nil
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
	return c.call(job, c.view(message), onReply)
}

func (c *client[Resp]) call(job executor.Job, view cdr.Message, onReply func(executor.Job, Resp, error)) (err error) {
	if c.port.node.borrowing() {
		view, err = c.relay.copy(view)
	}
	switch line := c.local(); {
	case err != nil:
		return err
	case onReply == nil:
		return c.port.invalid("the reply callback is nil")
	case line != nil:
		return line.Call(job, request{message: view}, onReply)
	}
	i, ok := c.free.Get()
	if !ok {
		return executor.ErrBusy
	}
	c.replies[i].onReply = onReply
	if err = c.relay.line.Call(job, outgoing{message: view}, c.replies[i].run); err != nil {
		c.replies[i].onReply = nil
		c.free.Put(i)
	}
	return err
}

// reply decodes a remote response within the job of its callback.
func (c *client[Resp]) reply(i int, job executor.Job, packet *transport.Packet, err error) {
	onReply := c.replies[i].onReply
	c.replies[i].onReply = nil
	c.free.Put(i)
	var view cdr.Message
	if err == nil {
		view, err = c.relay.decode(packet)
	}
	onReply(job, c.typed(view), err)
}

func (c *client[Resp]) typed(view cdr.Message) (response Resp) {
	if view != nil {
		response = c.of(view)
	}
	return response
}

// CallWait sends a request and waits for the answer, as
// [executor.Client.CallWait] does. It is not for callbacks, and the executor
// must be running.
func (c *Client[Req, Resp]) CallWait(ctx context.Context, message Req) (response Resp, err error) {
	if err := c.check(message); err != nil {
		return response, err
	}
	view := c.view(message)
	if line := c.local(); line != nil {
		return line.CallWait(ctx, request{message: view})
	}
	view, err = c.relay.callWait(ctx, view)
	return c.typed(view), err
}

func (c *Client[Req, Resp]) check(message Req) error {
	var none Req
	if message == none {
		return c.port.invalid("the request is nil")
	}
	return c.port.usable()
}

// Ready reports whether a service is there that the client can call. A callback
// gets an answer that is up to 100 ms old, and does not block.
func (c *Client[Req, Resp]) Ready() bool {
	return c.local() != nil && !c.port.closed.Load() || c.port.matched() > 0
}

// WaitReady waits until Ready, the end of ctx, or Close. It fails at once if the
// only server is on a middleware that this transport cannot call, and names the
// transport that can. From a callback it fails with [executor.ErrWouldBlock].
func (c *Client[Req, Resp]) WaitReady(ctx context.Context) error {
	return await(ctx, "service", c.port.name, func() (bool, error) {
		if c.Ready() {
			return true, nil
		}
		if err := c.port.usable(); err != nil {
			return false, err
		}
		return false, c.port.unfit()
	})
}

// unfit says why a client that has no server cannot use the one that is there.
func (p *port) unfit() error {
	if status := p.status.Load(); status.Unfit != nil && status.Matched == 0 {
		return fmt.Errorf("client %q: %w", p.name, status.Unfit)
	}
	return nil
}

// Service returns the service's name, fully qualified and remapped.
func (c *Client[Req, Resp]) Service() string { return c.port.name }

// Stats returns the counts of its calls, local and remote. It neither blocks
// nor allocates.
func (c *Client[Req, Resp]) Stats() executor.Stats {
	l := c.lines.Load()
	sum := addStats(l.past, c.relay.line.Stats())
	for _, line := range l.all {
		sum = addStats(sum, line.Stats())
	}
	return sum
}

// Close ends the client as [executor.Entity.Close] does, so that no reply runs
// any more, and takes it out of the ROS graph. From a callback it returns at once.
func (c *Client[Req, Resp]) Close() { c.port.close() }

func addStats(a, b executor.Stats) executor.Stats {
	return executor.Stats{
		Received: a.Received + b.Received, Runs: a.Runs + b.Runs, Dropped: a.Dropped + b.Dropped, Waiting: a.Waiting + b.Waiting,
		Jobs: a.Jobs + b.Jobs, DeadlineMisses: a.DeadlineMisses + b.DeadlineMisses, Overruns: a.Overruns + b.Overruns,
		Panics: a.Panics + b.Panics, Timeouts: a.Timeouts + b.Timeouts,
	}
}
