package rt

import (
	"runtime"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestProcsFollowLastingDemand(t *testing.T) {
	var d demand
	var now time.Duration
	after := func(length time.Duration, goroutines int) int {
		for end := now + length; now < end; now += confirmPeriod {
			d.note(goroutines, 4, now)
		}
		return d.procs
	}
	testtool.Equal(t, "idle", after(time.Second, 2), 4)
	testtool.Equal(t, "a burst", after(lasting, 100), 4)
	testtool.Equal(t, "idle again", after(lasting, 2), 4)
	after(lasting/2, 100)
	testtool.Equal(t, "a burst that leaves three busy goroutines", after(lasting, 5), 7)
	testtool.Equal(t, "thousands", after(time.Second, 5000), mostProcs)
	testtool.Equal(t, "a short lull", after(shrinkPeriod, 2), mostProcs)
	testtool.Equal(t, "a long one", after(shrinkPeriod, 2), 4)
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
