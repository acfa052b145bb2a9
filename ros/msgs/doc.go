// Package msgs has what ROS 2 derives from the types in interface files: their
// descriptions, and the messages that carry an action's goal, result and feedback.
//
// The packages below it are ROS 2's standard types, ready to import. They are
// generated from Jazzy's definitions (common_interfaces 5.3.8) in the repositories below, which also
// document what each field means.
//
//   - https://github.com/ros2/common_interfaces (Apache License 2.0)
//   - https://github.com/ros2/rcl_interfaces (Apache License 2.0)
//   - https://github.com/ros2/unique_identifier_msgs (BSD licence)
//   - https://github.com/ros2/geometry2 (BSD licence)
//   - https://github.com/ros/bond_core (BSD licence)
package msgs

//go:generate go run ../../internal/msggen/gogen/ship
