// Package msgs is the parent of the ROS 2 types that are ready to import:
// builtin_interfaces, rosgraph_msgs, std_msgs, std_srvs, geometry_msgs,
// sensor_msgs, nav_msgs and diagnostic_msgs. None of them needs cgo.
//
// They are generated from the Jazzy branches of
// https://github.com/ros2/common_interfaces and
// https://github.com/ros2/rcl_interfaces (Apache License 2.0), which also
// document what each field means.
package msgs

//go:generate go run ../../internal/gogen/ship
