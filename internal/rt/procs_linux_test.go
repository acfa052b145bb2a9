package rt

import (
	"runtime"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/testtool"
)

func TestProcsFollowLastingDemand(t *testing.T) {
	var d demand
	var now time.Duration
	after := func(counts ...int) int {
		for _, n := range counts {
			d.note(n, now)
			now += time.Second
		}
		return d.procs
	}
	testtool.Equal(t, "idle", after(2, 2), 4)
	testtool.Equal(t, "a burst", after(100, 2), 4)
	testtool.Equal(t, "three busy goroutines", after(5, 5), 7)
	testtool.Equal(t, "thousands", after(5000, 5000), mostProcs)
	testtool.Equal(t, "a short lull", after(2, 2, 2, 2, 2, 2), mostProcs)
	testtool.Equal(t, "a long one", after(2, 2, 2, 2, 2, 2, 2, 2), 4)
}

func TestMarkingIsToldFromThePauses(t *testing.T) {
	var m marking
	for i, c := range []struct {
		pauses, cycles uint64
		at             time.Duration
		want           bool
	}{
		{0, 0, 0, false}, {1, 0, 0, true}, {2, 1, 0, false},
		{5, 2, 0, true}, {6, 2, 0, true}, {7, 3, 0, false}, // a third pause misleads until the next collection
		{10, 4, 0, true}, {10, 4, 2 * time.Second, false}, // or for a second
		{11, 4, 2 * time.Second, true}, {11, 4, 4 * time.Second, false}, {12, 5, 4 * time.Second, false}, {13, 5, 4 * time.Second, true},
	} {
		if got := m.now(c.pauses, c.cycles, c.at); got != c.want {
			t.Errorf("step %d: marking = %v", i, got)
		}
	}
}

// This is what marking assumes of the runtime.
func TestACollectionHasTwoPausesAsARule(t *testing.T) {
	c, exact := newCensus(), 0
	for range 10 {
		before := c.marking.pauses
		runtime.GC()
		if c.count(Now()); c.marking.pauses == before+2 {
			exact++
		}
	}
	testtool.Equal(t, "most have two", exact > 5, true)
	testtool.Equal(t, "allocations of a count", testing.AllocsPerRun(10, func() { c.count(Now()) }), 0)
}
