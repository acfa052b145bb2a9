package ddsbridge_test

import (
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/internal/test/conformance/camera"
	"github.com/takt-rt/takt/internal/test/conformance/wholenode"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/ros/rostest"
)

var suite = rostest.Suite{Transport: ddsbridge.Transport{}}

func TestMain(m *testing.M) {
	camera.Main(ddsbridge.Transport{})
	ddstest.Isolate()
	suite.Main(m)
}

func TestConformance(t *testing.T) { suite.Run(t) }

func TestWholeNode(t *testing.T) { wholenode.Run(t, ddsbridge.Transport{}, "rmw_cyclonedds_cpp") }

func TestASlowViewerHoldsUpNoMotor(t *testing.T) { camera.SlowViewer(t) }
