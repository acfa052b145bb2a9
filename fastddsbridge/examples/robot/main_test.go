package main

import (
	"testing"

	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/robottest"
)

func TestMain(m *testing.M) { robottest.Main(m, main) }

func TestRobot(t *testing.T) { robottest.Run(t, fastddsbridge.Transport{LocalhostOnly: true}) }
