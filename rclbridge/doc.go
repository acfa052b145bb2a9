// Package rclbridge runs an rclgo node's callbacks on a takt executor. It needs
// ROS 2 Humble and cgo. A program without rclgo uses package rcl below this one.
//
// [NewNode] makes a [ros.Node] of an [rclgo.Node]. [NewPublisher], [Subscribe],
// [NewService] and [NewClient] are those of package ros for rclgo's generated
// message types, and [Node.Spin] replaces rclgo's. All that package ros promises
// holds, and its own functions work on [Node.Node] with takt's message types.
//
// A message is shared with local subscriptions. So, unlike in rclgo, nobody may
// change a message, request or response once it has been handed over.
package rclbridge
