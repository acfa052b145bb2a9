// Package rcl carries a [github.com/takt-rt/takt/ros] node over the rcl of an
// installed ROS 2, and so over whichever middleware that is set up for. It uses
// takt's own message types, and does not need rclgo.
//
//	node, err := ros.NewNode(ex, "driver", rcl.Transport{}, ros.Options{})
//
// It builds with cgo against one distribution, Humble or later. If that is the
// only one in /opt/ros, sourcing it is enough. Otherwise see the command cgoflags.
package rcl

import (
	"github.com/takt-rt/takt/rclbridge/internal/binding"
	"github.com/takt-rt/takt/ros/transport"
)

// Transport is rcl. As for any ROS program, the environment chooses the middleware
// (RMW_IMPLEMENTATION, as it was when the program started), the domain, discovery
// and security.
//
// The ROS package of each message type must be installed and sourced. Without it
// an endpoint fails with an [errors.ErrUnsupported].
type Transport struct{}

// Network implements [transport.Transport].
func (Transport) Network() (string, error) { return binding.Network() }

// Join implements [transport.Transport].
func (Transport) Join(enclave string) (transport.Participant, error) { return binding.Join(enclave) }
