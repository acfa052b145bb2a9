package fastddsbridge_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/conformance/camera"
	"github.com/takt-rt/takt/internal/test/conformance/wholenode"
	"github.com/takt-rt/takt/ros/rostest"
)

var (
	local = fastddsbridge.Transport{LocalhostOnly: true}
	suite = rostest.Suite{Transport: local, Domain: 70}
)

func TestMain(m *testing.M) {
	camera.Main(fastddsbridge.Transport{})
	if len(os.Args) < 3 || os.Args[1] != greeterRole {
		suite.Main(m)
	} else if err := greet(os.Args[2], os.Args[3:]); err != nil {
		fmt.Println("failed:", err)
		os.Exit(1)
	}
}

func TestConformance(t *testing.T) { suite.Run(t) }

func TestWholeNode(t *testing.T) { wholenode.Run(t, local, "rmw_fastrtps_cpp") }

func TestASlowViewerHoldsUpNoMotor(t *testing.T) { camera.SlowViewer(t) }

func TestLargeFramesFitTheSharedMemory(t *testing.T) { camera.LargeFrames(t) }
