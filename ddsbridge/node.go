package ddsbridge

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ddsbridge/internal/rmw"
	"github.com/takt-rt/takt/ddsbridge/internal/rosname"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/bridge"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/traffic"
)

// A Node is one node of the ROS graph, whose callbacks run on one executor. Any
// goroutine may call its methods.
type Node struct {
	core *bridge.Node
	dds  *rmw.Node
}

// NewNode joins the ROS 2 network under the given name, which [Options.Args] may
// remap. The node must be closed. Several nodes may share an executor, and those
// of one domain and enclave then reach each other directly.
//
// If ex has an [executor.ExternalClock], the node sets it from /clock. If it has
// none and use_sim_time is true, NewNode fails; see [Clock].
func NewNode(ex *executor.Executor, name string, options Options) (*Node, error) {
	if err := bridge.CheckCaller("node", name); err != nil {
		return nil, err
	}
	args := options.Args.parsed
	id, err := rosname.NewNode(name, options.Namespace, args)
	if err != nil {
		return nil, invalid(err)
	}
	const smallest = 8 // an empty message
	maxSize := cmp.Or(options.MaxMessageSize, 64<<20)
	if maxSize < smallest || maxSize > math.MaxInt32 {
		return nil, invalid(fmt.Errorf("MaxMessageSize is %d, and must be from %d to %d", maxSize, smallest, math.MaxInt32))
	}
	network, err := rmw.ReadNetwork(options.LocalhostOnly)
	if err != nil {
		return nil, invalid(err)
	}
	s, err := enterScope(scopeKey{ex, network, cmp.Or(args.Enclave, "/")})
	if err != nil {
		return nil, fmt.Errorf("node %q: %w", id.FullName(), err)
	}

	n := new(Node)
	n.core, err = bridge.NewNode(bridge.Config{
		Executor: ex, Name: id.FullName(), Scope: s.local, SimTime: args.UseSimTime(id),
		Options: bridge.Options{OnError: options.OnError, OutboxDepth: options.OutboxDepth, Linger: options.Linger},
		Resolve: func(name string, service bool) (string, error) { return resolve(id, name, service) },
		Release: func() error {
			n.dds.Close()
			return s.leave()
		},
	})
	if err != nil {
		return nil, errors.Join(err, s.leave())
	}
	n.dds = s.participant.NewNode(rmw.Config{Name: id.Name, Namespace: id.Namespace, MaxMessageSize: maxSize, OnError: n.core.Report})
	if err := n.core.FollowClock(n.openClock); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func resolve(id rosname.Node, name string, service bool) (string, error) {
	kind := rosname.Topic
	if service {
		kind = rosname.Service
	}
	full, err := id.Resolve(name, kind)
	if err != nil {
		return "", invalid(err)
	}
	return full, nil
}

// openClock also hears a publisher on the node's own executor, since the readings
// take no local route.
func (n *Node) openClock(p *bridge.Port, set func(time.Duration)) (bridge.Link, error) {
	return rmw.NewSubscription(n.dds, p.Name, policies(p.QoS), n.events(p), func(m *rosgraph_msgs.Clock, _ time.Duration) {
		set(time.Duration(m.Clock.Sec)*time.Second + time.Duration(m.Clock.Nanosec))
	})
}

// Name returns the node's name after remapping, with its namespace.
func (n *Node) Name() string { return n.core.Name() }

// Now returns ROS time, for stamps: the latest reading of /clock under simulated
// time, and otherwise the system's time. It neither blocks nor allocates.
func (n *Node) Now() time.Time { return n.core.Now() }

// Traffic returns what the node has exchanged with other nodes, and what it has
// lost, also after Close. It allocates, and does not block.
func (n *Node) Traffic() traffic.Snapshot { return n.core.Traffic() }

// Close closes every endpoint, waits up to [Options.Linger] for what is still to
// be sent, and leaves the network. From a callback it returns nil at once, and
// the rest follows on another goroutine. It may be called again.
func (n *Node) Close() error { return n.core.Close() }

func policies(q QoS) cyclone.QoS {
	if q.KeepAll {
		q.Depth = 0
	}
	return cyclone.QoS{
		BestEffort: q.BestEffort, TransientLocal: q.TransientLocal, Depth: q.Depth,
		Deadline: q.Deadline, Lifespan: q.Lifespan, Lease: q.Lease, ManualLiveliness: q.ManualLiveliness,
	}
}

// remoteOnly keeps an endpoint from matching those of its own scope, which are
// served without DDS. One side is enough, and publishers leave it to the other,
// so that the reader of /clock can hear them.
func remoteOnly(q QoS) cyclone.QoS {
	qos := policies(q)
	qos.IgnoreOwn = true
	return qos
}

func (n *Node) events(p *bridge.Port) rmw.Events {
	return rmw.Events{Now: p.Now, Lost: p.Lose, Incompatible: p.Mismatch, WrongType: func(err error) {
		n.core.Report(fmt.Errorf("%s: %w: %w", p.Name, executor.ErrTypeMismatch, err))
	}}
}
