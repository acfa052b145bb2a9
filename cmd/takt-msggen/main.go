// Takt-msggen turns the interface files of ROS 2 packages into Go packages. It
// needs neither ROS nor cgo.
//
//	takt-msggen [-o DIR] PACKAGE_DIR...
//
// The exit status is 0 when done, 1 when the output cannot be written, and 2 for
// bad input or usage.
package main

import (
	"os"

	"github.com/takt-rt/takt/internal/msggen"
)

func main() { os.Exit(msggen.Run(os.Args[1:], os.Stdout, os.Stderr)) }
