package lifecycle

import (
	"fmt"
	"math/rand/v2"
	"path"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	bondmsg "github.com/takt-rt/takt/ros/msgs/bond"
)

// What Nav2's own servers announce.
const (
	heartbeatPeriod  = 100 * time.Millisecond
	heartbeatTimeout = 4 * time.Second
)

// bond is the heartbeat by which Nav2's lifecycle manager knows that an active node
// lives. It comes from the worker, so it stops if a callback is stuck. It goes by real time,
// as the manager's patience does. The worker owns it.
type bond struct {
	node         *ros.Node
	out          *ros.Publisher[*bondmsg.Status]
	id, instance string
	beating      bool
}

func newBond(l *Lifecycle) (_ *bond, err error) {
	b := &bond{node: l.node, id: path.Base(l.node.Name()), instance: fmt.Sprintf("%016x%016x", rand.Uint64(), rand.Uint64())}
	if b.out, err = ros.NewPublisher[*bondmsg.Status](l.node, "bond", ros.QoS{Depth: 5}); err != nil {
		return nil, fmt.Errorf("%w; Options.NoBond does without it", err)
	}
	_, err = l.NewTimer(l.node.Name()+":bond", heartbeatPeriod, func(job executor.Job) { b.send(job, true) }, executor.Depth(1), executor.Steady())
	return b, err
}

// end tells the manager at once that the node is no longer active.
func (b *bond) end(job executor.Job) {
	if b.beating {
		b.send(job, false)
	}
}

func (b *bond) send(job executor.Job, active bool) {
	b.beating = active
	m := b.out.Loan()
	m.Header.Stamp, m.Id, m.InstanceId, m.Active = ros.Stamp(b.node.Now()), b.id, b.instance, active
	m.HeartbeatTimeout, m.HeartbeatPeriod = float32(heartbeatTimeout.Seconds()), float32(heartbeatPeriod.Seconds())
	_ = b.out.Publish(job, m) // it fails only once the node is closed
}
