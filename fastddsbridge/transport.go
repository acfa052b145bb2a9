// Package fastddsbridge carries the traffic of package ros over eProsima Fast DDS,
// as rmw_fastrtps_cpp does, which is the default of every ROS 2 distribution. It
// needs no ROS installation:
//
//	node, err := ros.NewNode(ex, "driver", fastddsbridge.Transport{}, ros.Options{})
//
// It links Fast DDS 2 through cgo, or Fast DDS 3 with the build tag fastdds3.
// docs/transports.md has the packages to install, the variables and the limits.
package fastddsbridge

import (
	"fmt"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/ros/transport"
)

// Transport is Fast DDS. Its zero value joins the network that the environment
// describes, as a ROS 2 node does: by ROS_DOMAIN_ID, ROS_LOCALHOST_ONLY,
// ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_STATIC_PEERS, ROS_DISCOVERY_SERVER, the
// ROS_SECURITY variables and Fast DDS's profile file.
type Transport struct {
	// LocalhostOnly keeps the node on 127.0.0.1 and shared memory, without
	// multicast. ROS_DOMAIN_ID and the ROS_SECURITY variables still apply.
	LocalhostOnly bool
}

// Network is for package ros. Any goroutine may call it.
func (t Transport) Network() (string, error) {
	n, err := readNetwork(t.LocalhostOnly)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Fast DDS %v", n), nil
}

// Join is for package ros. Any goroutine but a worker may call it. It blocks
// while names are resolved and sockets opened.
func (t Transport) Join(enclave string) (transport.Participant, error) {
	n, err := readNetwork(t.LocalhostOnly)
	if err != nil {
		return nil, err
	}
	security, err := rmwdds.ReadSecurity(enclave)
	if err != nil {
		return nil, err
	}
	config, err := n.participant(enclave, security.Files)
	if err != nil {
		return nil, err
	}
	p, err := join(config, security.Warning)
	if err != nil {
		for _, file := range n.profiles {
			if fault := diagnose(file); fault != nil {
				err = fmt.Errorf("%w; %w", err, fault)
			}
		}
	}
	return p, err
}
