package ddsbridge

import (
	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/transport"
)

// Transport is for ros.NewNode. The zero value joins the network that
// ROS_DOMAIN_ID, ROS_LOCALHOST_ONLY, ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_STATIC_PEERS,
// CYCLONEDDS_URI and the ROS_SECURITY variables describe, as any ROS 2 node does.
type Transport struct {
	// LocalhostOnly keeps the node on 127.0.0.1, without multicast, whatever the
	// environment says. ROS_DOMAIN_ID and security still apply.
	LocalhostOnly bool
}

// Network is that of a [transport.Transport].
func (t Transport) Network() (string, error) {
	network, err := cyclone.ReadNetwork(t.LocalhostOnly)
	return network.String(), err
}

// Join is that of a [transport.Transport].
func (t Transport) Join(enclave string) (transport.Participant, error) {
	network, err := cyclone.ReadNetwork(t.LocalhostOnly)
	if err != nil {
		return nil, err
	}
	return network.Join(enclave)
}
