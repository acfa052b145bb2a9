package ddsbridge

import (
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/rmw"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/bridge"
	"github.com/takt-rt/takt/ros/cdr"
)

// NewService creates a service that answers with what handler returns. ROS has
// no failed response: if handler fails, a client in another node times out.
func NewService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req) (Resp, error), options ...executor.Option,
) (*Service, error) {
	return bridge.NewService(node.core, service, qos, handler, options, openServer[Req, Resp](node))
}

// NewDeferredService creates a service that may answer later: handler can keep
// the responder, and use it from any callback or goroutine.
func NewDeferredService[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	handler func(job executor.Job, request Req, responder executor.Responder[Resp]), options ...executor.Option,
) (*Service, error) {
	return bridge.NewDeferredService(node.core, service, qos, handler, options, openServer[Req, Resp](node))
}

func openServer[Req Message[T], Resp cdr.Message, T any](node *Node) bridge.OpenService[Req, Resp] {
	return func(p *bridge.Port, deliver func(Req, time.Duration, func(Resp) error)) (bridge.Link, error) {
		if err := checkService[Req, Resp](); err != nil {
			return nil, err
		}
		return rmw.NewServer(node.dds, p.Name, remoteOnly(p.QoS), node.events(p), deliver)
	}
}

// NewClient creates a client, as in
// NewClient[*std_srvs.SetBool_Request, *std_srvs.SetBool_Response]. The options
// [executor.Timeout] and [executor.Depth] bound its calls.
func NewClient[Req Message[T], Resp Message[U], T, U any](node *Node, service string, qos QoS,
	options ...executor.Option,
) (*Client[Req, Resp], error) {
	return bridge.NewClient(node.core, service, qos, options,
		func(p *bridge.Port, deliver func(int64, Resp)) (bridge.Requester[Req], error) {
			if err := checkService[Req, Resp](); err != nil {
				return nil, err
			}
			return rmw.NewClient[Req](node.dds, p.Name, remoteOnly(p.QoS), node.events(p), deliver)
		})
}

func checkService[Req, Resp cdr.Message]() error {
	var req Req
	var resp Resp
	if err := rmw.CheckService(req.ROSType(), resp.ROSType()); err != nil {
		return invalid(err)
	}
	return nil
}
