// Package robot is a small robot whose nodes name no middleware.
//
// [Cart] simulates a cart with two range sensors, a fast loop for its wheels, and a slow
// mapper. [Controller] is a managed node that
// drives it, through an action, to a given distance from a wall. [Mission] brings the
// controller up and sends it a goal. The test runs them on a manual clock, and
// fastddsbridge/examples/robot runs them as two processes.
package robot

//go:generate go run github.com/takt-rt/takt/cmd/takt-msggen -o . interfaces/cart_interfaces

import "log"

// report is for calls that fail only when a node is being closed or misused.
func report(err error) {
	if err != nil {
		log.Print(err)
	}
}
