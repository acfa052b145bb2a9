// Package msgs is the root of the message bindings that the tests and examples
// use. They belong to one ROS installation, so they are not committed. In a
// sourced Humble environment, run go generate here and source cgo-flags.env.
package msgs

//go:generate go tool rclgo-gen generate -d . --message-module-prefix github.com/takt-rt/takt/rclbridge/internal/msgs --include-package-deps std_msgs --include-package-deps example_interfaces --include-package-deps rosgraph_msgs --include-package-deps rcl_interfaces
