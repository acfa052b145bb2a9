package main

import (
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/internal/test/robottest"
)

func TestMain(m *testing.M) { robottest.Main(m, main) }

func TestRobot(t *testing.T) { robottest.Run(t, ddsbridge.Transport{LocalhostOnly: true}) }
