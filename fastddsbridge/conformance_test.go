package fastddsbridge_test

import (
	"testing"

	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros/rostest"
)

var suite = rostest.Suite{Transport: fastddsbridge.Transport{LocalhostOnly: true}, Domain: 70}

func TestMain(m *testing.M) { suite.Main(m) }

func TestConformance(t *testing.T) { suite.Run(t) }
