package rclbridge

import (
	"errors"
	"fmt"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/rclbridge/internal/adopt"
	"github.com/takt-rt/takt/ros"
)

// NewPublisher is [ros.NewPublisher], as in NewPublisher[*std_msgs_msg.String].
func NewPublisher[T Message](node *Node, topic string, qos QoS) (*Publisher[T], error) {
	a, err := adopt.Adapter[T]()
	if err != nil {
		return nil, fmt.Errorf("publisher %q: %w", topic, err)
	}
	return a.NewPublisher(node.Node, topic, qos)
}

// Subscribe is [ros.Subscribe].
func Subscribe[T Message](node *Node, name, topic string, qos QoS, callback func(job executor.Job, message T), options ...executor.Option) (*Subscription, error) {
	a, err := adopt.Adapter[T]()
	if err != nil {
		return nil, fmt.Errorf("subscription %q: %w", topic, err)
	}
	return a.Subscribe(node.Node, name, topic, qos, callback, options...)
}

// NewService is [ros.NewService].
func NewService[Req, Resp Message](
	node *Node, service string, qos QoS, handler func(job executor.Job, request Req) (Resp, error), options ...executor.Option,
) (*Service, error) {
	a, err := serviceAdapter[Req, Resp](service)
	if err != nil {
		return nil, err
	}
	return a.NewService(node.Node, service, qos, handler, options...)
}

// NewDeferredService is [ros.NewDeferredService].
func NewDeferredService[Req, Resp Message](
	node *Node, service string, qos QoS, handler func(job executor.Job, request Req, responder executor.Responder[Resp]), options ...executor.Option,
) (*Service, error) {
	a, err := serviceAdapter[Req, Resp](service)
	if err != nil {
		return nil, err
	}
	return a.NewDeferredService(node.Node, service, qos, handler, options...)
}

// NewClient is [ros.NewClient], as in
// NewClient[*std_srvs_srv.SetBool_Request, *std_srvs_srv.SetBool_Response].
func NewClient[Req, Resp Message](node *Node, service string, qos QoS, options ...executor.Option) (*Client[Req, Resp], error) {
	a, err := serviceAdapter[Req, Resp](service)
	if err != nil {
		return nil, err
	}
	return a.NewClient(node.Node, service, qos, options...)
}

func serviceAdapter[Req, Resp Message](service string) (ros.ServiceAdapter[Req, Resp], error) {
	request, requestErr := adopt.Adapter[Req]()
	response, responseErr := adopt.Adapter[Resp]()
	err := errors.Join(requestErr, responseErr)
	if err != nil {
		err = fmt.Errorf("service %q: %w", service, err)
	}
	return ros.ServiceAdapter[Req, Resp]{Request: request, Response: response}, err
}
