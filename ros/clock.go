package ros

import (
	"sync"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// clockDepth is how many readings of /clock may wait.
const clockDepth = 16

// clockKeepers names the one node that sets each clock. If two nodes passed on
// the same readings at different moments, time would step back and forth, and
// the executor would count each step forward.
var clockKeepers = struct {
	sync.Mutex
	of map[*executor.ExternalClock]*Node
}{of: map[*executor.ExternalClock]*Node{}}

// Now returns ROS time, for stamps: the latest reading of /clock under simulated
// time, an [executor.ManualClock]'s reading in a test, and otherwise the system's
// time. It neither blocks nor allocates.
func (n *Node) Now() time.Time {
	switch clock := n.ex.Clock().(type) {
	case *executor.ExternalClock:
		return time.Unix(0, int64(clock.Now()))
	case *executor.ManualClock:
		return time.Unix(0, int64(clock.Now()))
	}
	return time.Now()
}

// Stamp returns t as a message holds it, as in Stamp(node.Now()).
func Stamp(t time.Time) builtin_interfaces.Time {
	return builtin_interfaces.Time{Sec: int32(t.Unix()), Nanosec: uint32(t.Nanosecond())}
}

// TimeOf undoes [Stamp].
func TimeOf(stamp builtin_interfaces.Time) time.Time {
	return time.Unix(int64(stamp.Sec), int64(stamp.Nanosec))
}

// followClock subscribes to /clock, if the executor has an external clock. The
// readings bypass the executor, whose time they are, so that it moves during a
// callback too. That is also why they must come from the node's own participant.
func (n *Node) followClock() error {
	if n.clock == nil {
		return nil
	}
	return n.open(traffic.Subscription, "/clock", QoS{BestEffort: true, Depth: 1}, func(p *port) error {
		bell := &seam.Bell{Signal: rt.NewSignal()}
		in := codecOf(new(rosgraph_msgs.Clock)).wireType()
		if err := p.connect(transport.Endpoint{In: in, InDepth: clockDepth, HearOwn: true, Bell: bell}); err != nil {
			return err
		}
		var reading rosgraph_msgs.Clock
		var decoder cdr.Decoder
		p.leave = rt.Background(bell.Signal, func() time.Duration {
			for {
				packet, skipped := p.link.Take()
				p.lose(traffic.Overflow, skipped, nil)
				if packet == nil {
					return rt.Forever
				}
				if err := decoder.Decode(packet.Data, &reading); err != nil {
					p.lose(traffic.Malformed, 1, new(err))
				} else {
					n.setClock(time.Duration(TimeOf(reading.Clock).UnixNano()))
				}
				p.link.Free(packet)
				if p.closed.Load() {
					return rt.Forever
				}
			}
		})
		return nil
	})
}

func (n *Node) setClock(reading time.Duration) {
	clockKeepers.Lock()
	defer clockKeepers.Unlock()
	if n.closed.Load() {
		return
	}
	// A keeper that is closing may linger for seconds, and time must not stop for it.
	if keeper, kept := clockKeepers.of[n.clock]; !kept || keeper == n || keeper.closed.Load() {
		clockKeepers.of[n.clock] = n
		n.clock.Set(reading)
	}
}

func (n *Node) resignClock() {
	clockKeepers.Lock()
	defer clockKeepers.Unlock()
	if clockKeepers.of[n.clock] == n {
		delete(clockKeepers.of, n.clock)
	}
}
