package ros

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

const (
	// builtInHistory is the depth of ROS's profiles for parameters and for the log.
	builtInHistory = 1000
	// builtInRequests bounds the requests that wait for one built-in service.
	builtInRequests = 64

	rosoutTopic          = "/rosout"
	parameterEventsTopic = "/parameter_events"
)

var errRequestsPileUp = errors.New("more requests arrived at once than it can hold")

// clerk does the work of what every node has without asking: its services, its
// parameter events and its log.
//
// The janitor runs it, so none of that costs the worker anything, and it goes on
// while the executor is busy, stuck or not yet started. On a manual clock the worker
// runs it before its next decision instead, so that a test has one outcome.
//
// Its endpoints move bytes and claim no Go type in the scope. A program may so use
// their names with types of its own, and they add nothing generic to its build.
type clerk struct {
	node    *Node
	inline  bool // the worker runs it
	bell    *seam.Bell
	errands rt.Errands

	mu sync.Mutex // a worker takes it only if inline
}

func (c *clerk) init(n *Node) {
	c.node, c.bell = n, &seam.Bell{Signal: n.wake, Clock: n.bell.Clock}
	if _, c.inline = n.ex.Clock().(*executor.ManualClock); c.inline {
		c.bell = n.bell
		n.host.AddSource(c)
	}
	c.errands.Wake = c.bell.Ring
}

// Collect answers the requests that have arrived, and does the errands.
func (c *clerk) Collect() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.node.ports.Items() {
		if p.server != nil && !p.closed.Load() && p.collect() {
			c.bell.Ring()
		}
	}
	c.errands.Run()
}

func (c *clerk) close() {
	c.node.host.RemoveSource(c)
	c.Collect()
}

// builtInServer answers one of a node's own services, for the clerk.
type builtInServer struct {
	requests codec
	// handle calls reply once, now or in a later errand.
	handle func(request cdr.Message, reply func(cdr.Message))
}

// serve opens a built-in service, unless the program has its own of that name.
func (n *Node) serve(name string, request, response cdr.Message, handle func(cdr.Message, func(cdr.Message))) error {
	s, responses := &builtInServer{codecOf(request), handle}, codecOf(response)
	defer n.clerk.bell.Ring() // for what came before the port was listed
	return n.openBuiltIn(traffic.Service, name, QoS{Depth: builtInHistory}, func(p *port) error {
		if slices.ContainsFunc(n.scope.served.Items(), func(q *port) bool { return q.name == p.name && !q.builtIn }) {
			return errors.ErrUnsupported
		}
		p.server, p.types = s, carried{s.requests.goType, responses.goType}
		p.skip = func(n uint64) { p.lose(traffic.Unanswered, n, &errRequestsPileUp) }
		p.arrive = func(packet *transport.Packet, _ time.Duration) {
			id := packet.ID
			err := s.answer(packet.Data, p.wide(), func(response cdr.Message) {
				_, _ = p.send(response, nil, id) // it counts and reports its failures
			})
			if p.link.Free(packet); err != nil {
				p.lose(traffic.Malformed, 1, &err)
			}
		}
		return p.connect(transport.Endpoint{
			In: s.requests.wireType(), Out: responses.wireType(), InDepth: builtInRequests, OutDepth: builtInRequests, Bell: n.clerk.bell,
		})
	})
}

func (s *builtInServer) answer(data []byte, wide cdr.WideForm, reply func(cdr.Message)) error {
	request, err := s.requests.decode(data, wide)
	if err == nil {
		s.handle(request, reply)
	}
	return err
}

// advertise opens a built-in publisher, on which anyone but a real-time worker may send.
func (n *Node) advertise(name string, qos QoS, m cdr.Message) (pub *port, _ error) {
	c := codecOf(m)
	err := n.openBuiltIn(traffic.Publisher, name, qos, func(p *port) error {
		pub, p.types = p, carried{c.goType}
		return p.connect(transport.Endpoint{Out: c.wireType(), OutDepth: qos.Depth})
	})
	if err != nil {
		return nil, err
	}
	return pub, nil
}

// post sends on what advertise returned, which may be nil.
func (p *port) post(m cdr.Message) {
	if p != nil {
		_, _ = p.send(m, nil, transport.RequestID{}) // it counts and reports its failures
	}
}

// doWithout tells of built-in endpoints that could not be had. The node works
// without them, and a transport that lacks a type is not at fault.
func (n *Node) doWithout(errs ...error) {
	errs = slices.DeleteFunc(errs, func(err error) bool {
		return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, executor.ErrClosed)
	})
	if err := errors.Join(errs...); err != nil {
		n.reporter.report(fmt.Errorf("the node goes without: %w", err))
	}
}

// hearsBuiltIn reports whether a subscription has the topic of a built-in publisher.
// Those send only through the middleware, so it must hear its own participant there.
func (p *port) hearsBuiltIn() bool {
	return slices.ContainsFunc([]string{rosoutTopic, parameterEventsTopic}, func(topic string) bool {
		remapped, _ := p.node.resolve(topic, false)
		return p.name == topic || p.name == remapped
	})
}

// displaceBuiltIn makes way for a program's own service.
func (s *scope) displaceBuiltIn(name string) {
	for _, p := range s.served.Items() {
		if p.builtIn && p.name == name {
			p.close()
		}
	}
}

// builtInPeer returns the built-in service that a client has in its scope, or nil.
// It neither blocks nor allocates.
func (p *port) builtInPeer() *port {
	if p.kind != traffic.Client {
		return nil
	}
	for _, q := range p.node.scope.served.Items() {
		if q.builtIn && q.name == p.name && q.in.Name == p.out.Name && !q.closed.Load() {
			return q
		}
	}
	return nil
}

// errOwnPacket marks a response that no link has lent.
var errOwnPacket = errors.New("the packet is the node's own")

// askBuiltIn passes a call to a built-in service of the scope, and reports whether
// there is one. A responder's refusal needs no handling, since an expired call is
// counted by its client.
func (r *relay) askBuiltIn(o outgoing, responder executor.Responder[*transport.Packet]) bool {
	service := r.port.builtInPeer()
	if service == nil {
		return false
	}
	fail := func(err error) { _ = responder.Fail(executor.Job{}, fmt.Errorf("client %q: %w", r.port.name, err)) }
	reply := func(response cdr.Message) {
		data, err := r.port.encode(nil, response)
		switch packet := (&transport.Packet{Data: data, Err: errOwnPacket}); {
		case err != nil:
			fail(err)
		case o.waiter != nil:
			o.waiter.CompareAndSwap(nil, packet)
			_ = responder.Send(executor.Job{}, nil)
		default:
			_ = responder.Send(executor.Job{}, packet)
		}
	}
	service.node.clerk.errands.Hand(&rt.Errand{Value: func() {
		request, err := r.port.encode(nil, o.message)
		if err == nil {
			err = service.server.answer(request, r.port.wide(), reply)
		}
		if err != nil {
			fail(err)
		}
	}})
	return true
}
