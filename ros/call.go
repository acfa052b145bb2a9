package ros

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// client is what of a Client does not depend on its types.
type client struct {
	port    *port
	options []executor.Option
	relay   *relay
	// deliver frees a reply, and runs its callback.
	deliver func(reply int, job executor.Job, response cdr.Message, err error)
	lines   atomic.Pointer[lines]

	// replies has ready-made closures for each call that can be pending,
	// since making one in Call would allocate.
	replies []reply
}

type reply struct {
	local  func(executor.Job, cdr.Message, error)
	remote func(executor.Job, *transport.Packet, error)
}

// lines is a client's ways to local services. An executor's client is tied to one
// service for life, so there is one for each. The value is replaced, under the
// scope's lock, and never changed.
type lines struct {
	// all has server's last. The others belong to closed services, and stay until
	// their last reply has run.
	all    []*executor.Client[request, cdr.Message]
	server *port          // the latest local service; may be nil
	past   executor.Stats // of those that are gone
}

// openClient also returns how many calls can be pending.
func openClient(node *Node, name string, qos QoS, options []executor.Option, requests, responses codec,
	deliver func(reply int, job executor.Job, response cdr.Message, err error),
) (_ caller, _ *port, depth int, _ error) {
	c := &client{relay: &relay{requests: requests, responses: responses}, deliver: deliver}
	err := c.open(node, name, qos, options)
	return c, c.port, len(c.replies), err
}

func (c *client) failPending(cause error) error { return c.relay.failPending(cause) }

func (c *client) open(node *Node, name string, qos QoS, options []executor.Option) error {
	c.lines.Store(new(lines))
	return node.open(traffic.Client, name, qos, func(p *port) error {
		c.port, c.options = p, withDepth(p.qos, options)
		types := carried{c.relay.requests.goType, c.relay.responses.goType}
		x, err := join(p, node.scope.services, types, new(exchange), func(x *exchange) { x.clients = without(x.clients, c) })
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
		c.replies = make([]reply, c.relay.line.Settings().Depth)
		for i := range c.replies {
			c.replies[i] = c.newReply(i)
		}
		return x.addClient(c)
	})
}

// bind sends later calls to a local service.
func (c *client) bind(s *server) error {
	line, err := executor.NewClient(c.port.node.ex, c.port.name+":reply", s.inner, c.options...)
	if err != nil {
		return err
	}
	old := c.lines.Load()
	next := &lines{server: s.port, past: old.past}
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
func (c *client) local() *executor.Client[request, cdr.Message] {
	if l := c.lines.Load(); l.server != nil && !l.server.closed.Load() {
		return l.all[len(l.all)-1]
	}
	return nil
}

func (c *client) call(job executor.Job, view cdr.Message, reply int) (err error) {
	r := &c.replies[reply]
	if view, err = c.port.keep(view, c.relay.requests); err != nil {
		return err
	}
	if line := c.local(); line != nil {
		return line.Call(job, request{message: view}, r.local)
	}
	return c.relay.line.Call(job, outgoing{message: view}, r.remote)
}

// newReply decodes a remote response within the job of its callback.
func (c *client) newReply(i int) reply {
	local := func(job executor.Job, response cdr.Message, err error) { c.deliver(i, job, response, err) }
	return reply{local, func(job executor.Job, packet *transport.Packet, err error) {
		var response cdr.Message
		if err == nil {
			response, err = c.relay.decode(packet)
		}
		local(job, response, err)
	}}
}

func (c *client) callWait(ctx context.Context, view cdr.Message) (cdr.Message, error) {
	if line := c.local(); line != nil {
		return line.CallWait(ctx, request{message: view})
	}
	return c.relay.callWait(ctx, view)
}

func (c *client) ready() bool {
	return c.local() != nil && !c.port.closed.Load() || c.port.matched() > 0
}

func (c *client) waitReady(ctx context.Context) error {
	return await(ctx, "service", c.port.name, func() (bool, error) {
		if c.ready() {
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

func (c *client) stats() executor.Stats {
	l := c.lines.Load()
	sum := addStats(l.past, c.relay.line.Stats())
	for _, line := range l.all {
		sum = addStats(sum, line.Stats())
	}
	return sum
}

func addStats(a, b executor.Stats) executor.Stats {
	return executor.Stats{
		Received: a.Received + b.Received, Runs: a.Runs + b.Runs, Dropped: a.Dropped + b.Dropped, Waiting: a.Waiting + b.Waiting,
		Jobs: a.Jobs + b.Jobs, DeadlineMisses: a.DeadlineMisses + b.DeadlineMisses, Overruns: a.Overruns + b.Overruns,
		Panics: a.Panics + b.Panics, Early: a.Early + b.Early, Timeouts: a.Timeouts + b.Timeouts,
	}
}
