package binding

// Where ROS's own packages put each distribution, oldest first. CGO_CFLAGS and
// CGO_LDFLAGS come before these, and rcl/cgoflags sets them for any other place.

/*
#cgo CFLAGS: -I/opt/ros/humble/include/rcl -I/opt/ros/humble/include/rmw -I/opt/ros/humble/include/rcutils -I/opt/ros/humble/include/rcl_yaml_param_parser
#cgo CFLAGS: -I/opt/ros/humble/include/rosidl_runtime_c -I/opt/ros/humble/include/rosidl_typesupport_interface
#cgo LDFLAGS: -L/opt/ros/humble/lib -Wl,-rpath=/opt/ros/humble/lib
#cgo CFLAGS: -I/opt/ros/jazzy/include/rcl -I/opt/ros/jazzy/include/rmw -I/opt/ros/jazzy/include/rcutils -I/opt/ros/jazzy/include/rcl_yaml_param_parser
#cgo CFLAGS: -I/opt/ros/jazzy/include/rosidl_runtime_c -I/opt/ros/jazzy/include/rosidl_typesupport_interface
#cgo CFLAGS: -I/opt/ros/jazzy/include/rosidl_dynamic_typesupport -I/opt/ros/jazzy/include/type_description_interfaces
#cgo CFLAGS: -I/opt/ros/jazzy/include/service_msgs -I/opt/ros/jazzy/include/builtin_interfaces
#cgo LDFLAGS: -L/opt/ros/jazzy/lib -Wl,-rpath=/opt/ros/jazzy/lib
#cgo CFLAGS: -I/opt/ros/kilted/include/rcl -I/opt/ros/kilted/include/rmw -I/opt/ros/kilted/include/rcutils -I/opt/ros/kilted/include/rcl_yaml_param_parser
#cgo CFLAGS: -I/opt/ros/kilted/include/rosidl_runtime_c -I/opt/ros/kilted/include/rosidl_typesupport_interface
#cgo CFLAGS: -I/opt/ros/kilted/include/rosidl_dynamic_typesupport -I/opt/ros/kilted/include/type_description_interfaces
#cgo CFLAGS: -I/opt/ros/kilted/include/service_msgs -I/opt/ros/kilted/include/builtin_interfaces
#cgo LDFLAGS: -L/opt/ros/kilted/lib -Wl,-rpath=/opt/ros/kilted/lib
#cgo CFLAGS: -I/opt/ros/lyrical/include/rcl -I/opt/ros/lyrical/include/rmw -I/opt/ros/lyrical/include/rcutils -I/opt/ros/lyrical/include/rcl_yaml_param_parser
#cgo CFLAGS: -I/opt/ros/lyrical/include/rosidl_runtime_c -I/opt/ros/lyrical/include/rosidl_typesupport_interface
#cgo CFLAGS: -I/opt/ros/lyrical/include/rosidl_dynamic_typesupport -I/opt/ros/lyrical/include/type_description_interfaces
#cgo CFLAGS: -I/opt/ros/lyrical/include/service_msgs -I/opt/ros/lyrical/include/builtin_interfaces
#cgo LDFLAGS: -L/opt/ros/lyrical/lib -Wl,-rpath=/opt/ros/lyrical/lib
*/
import "C"
