//go:build linux && cgo

package wire_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/internal/transport/wire/wiretest"
	"github.com/takt-rt/takt/traffic"
)

func spawn(t *testing.T, name string) (thread wiretest.Thread) {
	wire.Spawn(name, func() { thread = wiretest.StartThread() })
	t.Cleanup(thread.End)
	return thread
}

func crewOf(t *testing.T, name string, priority int) *wire.Crew {
	c := wire.NewCrew(func(other string) bool { return other == name }, func(err error) { t.Error(err) })
	t.Cleanup(func() { testtool.Check(c.Realtime(0)) })
	if err := c.Realtime(priority); errors.Is(err, unix.EPERM) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	return c
}

func priority(thread wiretest.Thread) uint32 {
	return testtool.Must(unix.SchedGetAttr(thread.ID, 0)).Priority
}

func TestThreadsHaveTheHighestPriorityOfTheirCrews(t *testing.T) {
	early, other := spawn(t, "ours"), spawn(t, "other")
	low, high := crewOf(t, "ours", 5), crewOf(t, "ours", 7)
	c := config(traffic.Publisher, 1)
	c.Crew = low
	looped(t, c, wiretest.Keep, 0)
	added := wiretest.Thread{ID: sendingThreads()[0]}
	late := spawn(t, "ours")
	expect := func(want [4]uint32) {
		t.Helper()
		await(t, "the priorities", func() bool {
			return [4]uint32{priority(early), priority(late), priority(added), priority(other)} == want
		})
	}
	expect([4]uint32{7, 7, 5, 0})
	testtool.Check(high.Realtime(0))
	expect([4]uint32{5, 5, 5, 0})
	testtool.Check(low.Realtime(0))
	expect([4]uint32{})
}

func TestRefusalNamesTheThread(t *testing.T) {
	spawn(t, "refused")
	c := wire.NewCrew(func(name string) bool { return name == "refused" }, nil)
	defer c.Realtime(0) //nolint:errcheck // nothing was changed
	// No priority is left above it for the governor.
	if err := c.Realtime(99); err == nil || !strings.Contains(err.Error(), "refused at priority 99") {
		t.Errorf("got %v", err)
	}
}

func TestThreadThatSpinsLosesItsPriorityUntilItRests(t *testing.T) {
	thread := spawn(t, "greedy")
	crewOf(t, "greedy", 5)
	before := wire.Demotions()
	thread.Spin(true)
	defer thread.Spin(false)
	await(t, "demotions", func() bool { return wire.Demotions() > before && priority(thread) == 0 })
	time.Sleep(20 * time.Millisecond)
	thread.Spin(false)
	await(t, "its priority", func() bool { return priority(thread) == 5 })
}
