package rclbridge

import (
	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"github.com/takt-rt/takt/ros"
)

// Message is a pointer to a message type that rclgo-gen made, such as
// *std_msgs_msg.String.
type Message interface {
	comparable
	types.Message
}

// These are the types of package ros.
type (
	// Options is [ros.Options]. Namespace and Args must be left out, since the rclgo
	// node has its own. MaxMessageSize defaults to no limit.
	Options = ros.Options
	// QoS is [ros.QoS].
	QoS = ros.QoS
	// QoSError is [ros.QoSError].
	QoSError = ros.QoSError
	// Publisher is [ros.Publisher].
	Publisher[T comparable] = ros.Publisher[T]
	// Subscription is [ros.Subscription].
	Subscription = ros.Subscription
	// Service is [ros.Service].
	Service = ros.Service
	// Client is [ros.Client].
	Client[Req, Resp comparable] = ros.Client[Req, Resp]
)
