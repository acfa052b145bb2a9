//go:build unix

package rostest_test

import (
	"testing"

	"github.com/takt-rt/takt/ros/rostest"
)

func TestConformance(t *testing.T) {
	rostest.Suite{Transport: new(rostest.Network).NewProcess()}.Run(t)
}
