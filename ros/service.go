package ros

import (
	"errors"
	"fmt"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

var (
	errNilResponse = errors.New("the handler's response is nil")
	// errCounted ends a remote request whose loss is counted already.
	errCounted = errors.New("the request is lost")
)

// Service is a callback that answers a ROS service's requests. Any goroutine
// may use it.
type Service struct {
	*executor.Entity
	port *port
}

// NewService creates a service that answers with what handler returns. The
// options are those of [executor.NewService]. A request from another process
// allocates.
//
// ROS has no failed response. If handler fails, a client in another process gets
// nothing and times out, and the failure is counted and reported.
func NewService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req) (Resp, error), options ...executor.Option,
) (*Service, error) {
	return answering(native[Req](), native[Resp](), handler).open(node, service, qos, options)
}

// NewDeferredService is [NewService] for a handler that may keep the responder,
// and answer later from any callback or goroutine.
func NewDeferredService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req, responder executor.Responder[Resp]), options ...executor.Option,
) (*Service, error) {
	return deferring(native[Req](), native[Resp](), handler).open(node, service, qos, options)
}

// NewService is the function [NewService] for adapted types.
func (a ServiceAdapter[Req, Resp]) NewService(node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req) (Resp, error), options ...executor.Option,
) (*Service, error) {
	return answering(adapter[Req](a.Request), adapter[Resp](a.Response), handler).open(node, service, qos, options)
}

// NewDeferredService is the function [NewDeferredService] for adapted types.
func (a ServiceAdapter[Req, Resp]) NewDeferredService(node *Node, name string, qos QoS,
	handler func(job executor.Job, request Req, responder executor.Responder[Resp]), options ...executor.Option,
) (*Service, error) {
	return deferring(adapter[Req](a.Request), adapter[Resp](a.Response), handler).open(node, name, qos, options)
}

// service is a ROS service before it is opened.
type service struct {
	requests, responses codec
	// One of the two is set, unless the user's handler is nil.
	direct   func(job executor.Job, request cdr.Message) (cdr.Message, error)
	deferred func(job executor.Job, request cdr.Message, to *detour, ticket uint64)
}

func answering[Req, Resp comparable](requests adapter[Req], responses adapter[Resp], handler func(executor.Job, Req) (Resp, error)) service {
	s := service{requests: codecFor(requests), responses: codecFor(responses)}
	if handler != nil {
		s.direct = func(job executor.Job, view cdr.Message) (cdr.Message, error) {
			response, err := handler(job, requests.Of(view))
			return viewOrNil(responses, response), err
		}
	}
	return s
}

func deferring[Req, Resp comparable](requests adapter[Req], responses adapter[Resp], handler func(executor.Job, Req, executor.Responder[Resp])) service {
	s := service{requests: codecFor(requests), responses: codecFor(responses)}
	if handler != nil {
		s.deferred = func(job executor.Job, view cdr.Message, to *detour, ticket uint64) {
			if to.front == nil {
				to.front = &typedDetour[Resp]{to, responses}
			}
			handler(job, requests.Of(view), executor.NewResponder[Resp](to.front.(*typedDetour[Resp]), ticket))
		}
	}
	return s
}

func (plan service) open(node *Node, name string, qos QoS, options []executor.Option) (*Service, error) {
	s, service := &server{service: plan, spare: lockfree.NewQueue(spareDetours, func(*detour) {})}, new(Service)
	err := node.open(traffic.Service, name, qos, func(p *port) error {
		in, out, err := serviceTypes(s.requests, s.responses)
		if err != nil {
			return err
		}
		s.port = p
		x, err := join(p, node.scope.services, carried{s.requests.goType, s.responses.goType}, new(exchange), func(x *exchange) { x.removeServer(s) })
		if err != nil {
			return err
		}
		run := s.run
		if s.direct == nil && s.deferred == nil {
			run = nil // for the executor to refuse
		}
		if s.inner, err = executor.NewDeferredService(node.ex, p.name, run, withDepth(p.qos, options)...); err != nil {
			return err
		}
		service.Entity, service.port, p.stop = s.inner.Entity, p, s.inner.Close
		if err := x.addServer(s); err != nil {
			return err
		}
		depth := s.inner.Settings().Depth
		if err := p.connect(transport.Endpoint{In: in, Out: out, InDepth: depth, OutDepth: depth}); err != nil {
			return err
		}
		p.listen(service.Entity, s.arrive, s.skip)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return service, nil
}

// Stats is [executor.Entity.Stats], with what has arrived since the executor's
// last decision.
func (s *Service) Stats() executor.Stats { return s.port.stats(s.Entity) }

// Close ends the service as [executor.Entity.Close] does, sends the responses
// that wait, and takes it out of the ROS graph. From a callback it returns at once.
func (s *Service) Close() { s.port.close() }

// server is a service as its clients see it.
type server struct {
	service
	port  *port
	spare *lockfree.Queue[*detour]
	inner *executor.Service[request, cdr.Message]
}

// request is a local client's message, or else a remote one's.
type request struct {
	message cdr.Message
	remote  *remoteRequest
}

type remoteRequest struct {
	id     transport.RequestID
	packet *transport.Packet // nil once it is freed
}

func (s *server) skip(n uint64) {
	s.port.node.host.Skip(s.inner.Entity, n)
	s.port.lose(traffic.Unanswered, n, nil)
}

func (s *server) arrive(packet *transport.Packet, released time.Duration) {
	r := &remoteRequest{packet.ID, packet}
	if s.inner.PostAt(request{remote: r}, released, func(response cdr.Message, err error) { s.answer(r, response, err) }) != nil {
		s.port.lose(traffic.Closed, 1, nil)
		s.port.link.Free(packet)
	}
}

func (s *server) run(job executor.Job, r request, to responder) {
	if r.remote != nil {
		var err error
		r.message, err = s.requests.decode(r.remote.packet.Data, s.port.wide())
		s.free(r.remote)
		if err != nil {
			s.port.lose(traffic.Malformed, 1, new(err))
			_ = to.Fail(job, errCounted) // it is the first answer, and cannot be refused
			return
		}
	}
	if s.deferred != nil {
		d := s.detourTo(to)
		s.deferred(job, r.message, d, d.ticket.Add(1))
	} else {
		response, err := s.direct(job, r.message)
		_ = s.respond(job, to, response, err) // an expired call is counted by its client
	}
}

func (s *server) respond(job executor.Job, to responder, response cdr.Message, err error) error {
	if err != nil {
		return to.Fail(job, err)
	}
	if response, err = s.port.keep(response, s.responses); err != nil {
		return errors.Join(err, to.Fail(job, err))
	}
	return to.Send(job, response)
}

func (s *server) free(r *remoteRequest) {
	if r.packet != nil {
		s.port.link.Free(r.packet)
		r.packet = nil
	}
}

// answer sends nothing for a failure, since a ROS service has no way to.
func (s *server) answer(r *remoteRequest, response cdr.Message, err error) {
	s.free(r)
	if err == nil && response == nil {
		err = errNilResponse
	}
	switch {
	case err == nil:
		_, _ = s.port.send(response, nil, r.id) // it counts and reports its failures
	case errors.Is(err, errCounted):
	case errors.Is(err, executor.ErrDropped): // the executor reports it as a fault
		s.port.lose(traffic.Unanswered, 1, nil)
	default:
		s.port.lose(traffic.Unanswered, 1, new(fmt.Errorf("the caller gets no response: %w", err)))
	}
}
