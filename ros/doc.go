// Package ros makes an executor's callbacks a ROS 2 node, on any middleware.
//
// Only the call of [NewNode] names a middleware, by its transport: that of
// fastddsbridge, ddsbridge or rclbridge, or one of package rostest in a test.
// Message types come from the packages under ros/msgs, or from takt-msggen.
//
// # What a callback may do
//
// Any goroutine may use any value of this package. The constructors of nodes and
// endpoints, OnEvent, Graph, Resolve and the methods with Wait in their names block,
// so in a callback they fail with
// [executor.ErrWouldBlock]. Nothing else blocks a callback, but for the last lines
// of the log: see [Node.Logger] and [Node.Close].
//
// # Who owns a message
//
// By default a callback may keep what it is given, and nobody may change a
// message once it is published or received, since the subscriptions of one
// executor share it. [Borrow] and [Publisher.Loan] reuse memory instead, and a
// node that uses both does not allocate.
//
// Messages are decoded and encoded within the job that receives or publishes
// them, so that work has the job's priority and counts in its execution time.
package ros
