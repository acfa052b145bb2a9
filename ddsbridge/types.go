package ddsbridge

import (
	"github.com/takt-rt/takt/internal/bridge"
	"github.com/takt-rt/takt/ros/cdr"
)

// Message is the constraint for a pointer to the generated struct T, such as
// *std_msgs.String. Go infers T.
type Message[T any] interface {
	*T
	cdr.Message
}

// QoS is a ROS 2 quality-of-service profile, the same type as in rclbridge. The
// zero value is reliable and volatile, with a history of 10. Its fields are:
//
//	BestEffort        bool           do not resend
//	TransientLocal    bool           late joiners get the history
//	KeepAll           bool           no bound on DDS's history
//	Depth             int            the history, and the default executor.Depth
//	Deadline          time.Duration  decides who matches, not the schedule
//	Lifespan          time.Duration  how long a message stays in a history
//	Lease             time.Duration  of liveliness
//	ManualLiveliness  bool           only a message renews the lease
type QoS = bridge.QoS

// QoSError tells [Options.OnError] of two endpoints that cannot talk. Its field
// Name is the topic or service, and Policy the one at fault, such as "reliability".
type QoSError = bridge.QoSError

// A Publisher sends messages to its executor's subscriptions and to other
// processes. None of its methods blocks a callback:
//
//	Publish(job executor.Job, message M) error  in a callback
//	Post(message M) error                       on any other goroutine
//	Matched() int                               counts the subscriptions that it reaches
//	Topic() string                              after remapping
//	Close()
type Publisher[M comparable] = bridge.Publisher[M]

// A Subscription runs a callback for each message of a topic. It has the methods
// of [executor.Entity], Topic, and Matched, which counts the publishers that reach it.
type Subscription = bridge.Subscription

// A Service answers requests. It has the methods of [executor.Entity].
type Service = bridge.Service

// A Client calls a service. A callback uses Call, whose reply runs at the
// caller's priority. CallWait and WaitReady are for other goroutines:
//
//	Call(job executor.Job, request Req, onReply func(executor.Job, Resp, error)) error
//	CallWait(ctx context.Context, request Req) (Resp, error)
//	WaitReady(ctx context.Context) error
//	Ready() bool
//	Service() string
//	Stats() executor.Stats
//	Close()
type Client[Req, Resp comparable] = bridge.Client[Req, Resp]
