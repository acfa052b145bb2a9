package ros

import (
	"cmp"
	"fmt"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

const (
	defaultDepth = 10
	// defaultServiceDepth leaves room for a call from each of many clients.
	defaultServiceDepth = 256
	maxDepth            = 1 << 20
)

// QoS is a ROS 2 quality of service. The zero value is ROS's default: reliable,
// volatile, keeping the last 10. [transport.QoS] lists the fields.
type QoS = transport.QoS

// checkedQoS returns q with its depth filled in.
func checkedQoS(q QoS, kind traffic.Kind) (QoS, error) {
	switch {
	case q.Depth < 0 || q.Depth > maxDepth:
		return q, invalid(fmt.Errorf("QoS.Depth %d is not between 0 and %d", q.Depth, maxDepth))
	case q.Deadline < 0:
		return q, invalid(fmt.Errorf("QoS.Deadline %v is negative", q.Deadline))
	case q.Lifespan < 0:
		return q, invalid(fmt.Errorf("QoS.Lifespan %v is negative", q.Lifespan))
	case q.Lease < 0:
		return q, invalid(fmt.Errorf("QoS.Lease %v is negative", q.Lease))
	case kind == traffic.Service:
		q.Depth = cmp.Or(q.Depth, defaultServiceDepth)
	}
	q.Depth = cmp.Or(q.Depth, defaultDepth)
	return q, nil
}

// withDepth puts the QoS's depth first, so that an explicit Depth overrides it.
func withDepth(q QoS, options []executor.Option) []executor.Option {
	return append([]executor.Option{executor.Depth(q.Depth)}, options...)
}

// QoSError reports a publisher and a subscription that exchange nothing,
// because one requests more than the other offers.
type QoSError struct {
	// Name is the topic or service.
	Name string
	// Policy is the one at fault, such as "reliability", "durability",
	// "deadline" or "liveliness".
	Policy string
}

func (e *QoSError) Error() string {
	return fmt.Sprintf("%s: the %s that a publisher offers falls short of what a subscription requests, so no message passes between them", e.Name, e.Policy)
}
