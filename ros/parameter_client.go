package ros

import (
	"context"
	"fmt"
	"strings"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// ParameterClient reads and sets the parameters of a node in any process. Any goroutine
// may use it, and its calls allocate.
//
// Get and Set return at once, and their reply runs as that of [Client.Call] does. The
// methods with Wait are not for callbacks, and need the executor to be running.
type ParameterClient struct {
	target         string
	get, set, list remoteService
}

// remoteService is a *relay, which is out of sight for the reason that [caller] gives.
type remoteService interface {
	call(job executor.Job, request cdr.Message, onReply func(executor.Job, cdr.Message, error)) error
	callWait(ctx context.Context, request cdr.Message) (cdr.Message, error)
	endpoint() *port
}

func (r *relay) endpoint() *port { return r.port }

// NewParameterClient creates a client of the node named target, which is taken to be
// in node's namespace unless it begins with "/". The options are those of [NewClient].
func NewParameterClient(node *Node, target string, options ...executor.Option) (*ParameterClient, error) {
	relays := []*relay{
		{requests: codecOf(new(rcl.GetParameters_Request)), responses: codecOf(new(rcl.GetParameters_Response))},
		{requests: codecOf(new(rcl.SetParametersAtomically_Request)), responses: codecOf(new(rcl.SetParametersAtomically_Response))},
		{requests: codecOf(new(rcl.ListParameters_Request)), responses: codecOf(new(rcl.ListParameters_Response))},
	}
	for i, service := range []string{"/get_parameters", "/set_parameters_atomically", "/list_parameters"} {
		r := relays[i]
		err := node.open(traffic.Client, target+service, QoS{}, func(p *port) error {
			r.port, p.stop = p, r.close
			return r.open(append(withDepth(p.qos, options), executor.Housekeeping())) // few programs use all three
		})
		if err != nil {
			for _, opened := range relays[:i] {
				opened.port.close()
			}
			return nil, err
		}
	}
	return &ParameterClient{target, relays[0], relays[1], relays[2]}, nil
}

// Ready is [Client.Ready].
func (c *ParameterClient) Ready() bool {
	return c.get.endpoint().matched() > 0 && c.set.endpoint().matched() > 0 && c.list.endpoint().matched() > 0
}

// WaitReady is [Client.WaitReady].
func (c *ParameterClient) WaitReady(ctx context.Context) error {
	return await(ctx, "the parameters of", c.target, func() (bool, error) {
		if err := c.get.endpoint().usable(); err != nil {
			return false, err
		}
		return c.Ready(), c.get.endpoint().unfit()
	})
}

// Get reads parameters, in the order of their names. [ValueOf] gives a setting's value.
// The reply has [executor.ErrInvalid] if one is not declared.
func (c *ParameterClient) Get(job executor.Job, names []string, onReply func(job executor.Job, settings []Setting, err error)) error {
	if onReply == nil {
		return c.get.endpoint().invalid("the reply callback is nil")
	}
	request := (&rcl.GetParameters_Request{Names: names}).Clone()
	return c.get.call(job, request, func(job executor.Job, response cdr.Message, err error) {
		settings, err := c.settings(request.Names, response, err)
		onReply(job, settings, err)
	})
}

// GetWait is Get that waits for the answer.
func (c *ParameterClient) GetWait(ctx context.Context, names ...string) ([]Setting, error) {
	response, err := c.get.callWait(ctx, (&rcl.GetParameters_Request{Names: names}).Clone())
	return c.settings(names, response, err)
}

func (c *ParameterClient) settings(names []string, response cdr.Message, err error) ([]Setting, error) {
	if err != nil {
		return nil, err
	}
	values := response.(*rcl.GetParameters_Response).Values
	if len(values) != len(names) { // rclcpp does not say which
		return nil, invalid(fmt.Errorf("node %q lacks a parameter among: %s", c.target, strings.Join(names, ", ")))
	}
	settings := make([]Setting, len(names))
	for i, name := range names {
		if settings[i] = (Setting{name, values[i]}); values[i].Type == rcl.ParameterType_PARAMETER_NOT_SET {
			return nil, invalid(fmt.Errorf("node %q lacks the parameter %q", c.target, name))
		}
	}
	return settings, nil
}

// Set changes parameters, all or none. If the node refuses, the reply has
// [executor.ErrInvalid] and its reason.
func (c *ParameterClient) Set(job executor.Job, settings []Setting, onReply func(job executor.Job, err error)) error {
	if onReply == nil {
		return c.set.endpoint().invalid("the reply callback is nil")
	}
	return c.set.call(job, setRequest(settings), func(job executor.Job, response cdr.Message, err error) {
		onReply(job, c.outcome(response, err))
	})
}

// SetWait is Set that waits for the answer.
func (c *ParameterClient) SetWait(ctx context.Context, settings ...Setting) error {
	return c.outcome(c.set.callWait(ctx, setRequest(settings)))
}

func setRequest(settings []Setting) cdr.Message {
	request := new(rcl.SetParametersAtomically_Request)
	for _, s := range settings {
		request.Parameters = append(request.Parameters, rcl.Parameter(s))
	}
	return request.Clone()
}

func (c *ParameterClient) outcome(response cdr.Message, err error) error {
	if err != nil {
		return err
	}
	if result := response.(*rcl.SetParametersAtomically_Response).Result; !result.Successful {
		return worded(executor.ErrInvalid, "node %q refuses: %s", c.target, result.Reason)
	}
	return nil
}

// ListWait returns the names of the node's parameters.
func (c *ParameterClient) ListWait(ctx context.Context) ([]string, error) {
	response, err := c.list.callWait(ctx, new(rcl.ListParameters_Request))
	if err != nil {
		return nil, err
	}
	return response.(*rcl.ListParameters_Response).Result.Names, nil
}

// Close is [Client.Close].
func (c *ParameterClient) Close() {
	for _, r := range []remoteService{c.get, c.set, c.list} {
		r.endpoint().close()
	}
}

// call sends a request that nobody else holds, and decodes the response in its reply.
func (r *relay) call(job executor.Job, request cdr.Message, onReply func(executor.Job, cdr.Message, error)) error {
	return r.line.Call(job, outgoing{message: request}, func(job executor.Job, packet *transport.Packet, err error) {
		var response cdr.Message
		if err == nil {
			response, err = r.decode(packet)
		}
		onReply(job, response, err)
	})
}
