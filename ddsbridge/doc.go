// Package ddsbridge is the transport over Eclipse Cyclone DDS 0.10, which it links
// through cgo. With it a node of package ros joins a ROS 2 network on a machine
// with no ROS installation:
//
//	node, err := ros.NewNode(ex, "driver", ddsbridge.Transport{}, ros.Options{})
//
// Topics and the graph work with nodes on any DDS implementation. Services, and so
// parameters and actions, work only with those on rmw_cyclonedds_cpp.
//
// All other names here forward to package ros, for programs that use them.
package ddsbridge
