// Package rcltest is what the tests of this module share.
package rcltest

// #include <malloc.h>
import "C"

import (
	"log"
	"os"
	"strconv"

	"github.com/takt-rt/takt/internal/test/loopback"
	"github.com/takt-rt/takt/rclbridge/internal/binding"
)

// The middlewares that the tests know how to keep on loopback.
const (
	Cyclone = "rmw_cyclonedds_cpp"
	FastDDS = "rmw_fastrtps_cpp"
)

// Prepare comes before a suite's Main, and takes its Domain. rcl has loaded its rmw by
// then, so this gives child processes the same one, and exits if that cannot be confined.
func Prepare(domain int) {
	rmw := binding.Middleware()
	if rmw != Cyclone && rmw != FastDDS {
		log.Fatalf("the tests cannot keep %s on loopback: set RMW_IMPLEMENTATION to %s or %s", rmw, Cyclone, FastDDS)
	}
	if err := os.Setenv("RMW_IMPLEMENTATION", rmw); err != nil {
		log.Fatal(err)
	}
	if chosen, err := strconv.Atoi(os.Getenv("ROS_DOMAIN_ID")); err == nil {
		domain = chosen
	}
	loopback.ReusePorts(domain)
}

// HeapInUse returns the bytes that malloc has handed out.
func HeapInUse() int { return int(C.mallinfo2().uordblks) }
