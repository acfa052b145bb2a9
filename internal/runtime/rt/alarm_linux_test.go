package rt

import (
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestAnAlarmRingsOnceAndWakesItsKeeperOnlyIfEarlier(t *testing.T) {
	if !wide {
		t.Skip("on 32 bits every change wakes the keeper")
	}
	var set Alarms
	keeper, signal := NewSignal(), NewSignal()
	set.KeptBy(keeper)
	notified := func(s *Signal) bool { return s.wait(0, false) }
	a, b := set.New(signal), set.New(signal)
	testtool.Equal(t, "next of none", set.Ring(0), Forever)
	a.Set(10)
	testtool.Equal(t, "the keeper is woken for the first", notified(keeper), true)
	testtool.Equal(t, "next", set.Ring(10), 10)
	testtool.Equal(t, "rung at its time", notified(signal), false)
	b.Set(30)
	b.Advance(40)
	testtool.Equal(t, "the keeper is woken for a later one", notified(keeper), false)
	testtool.Equal(t, "next", set.Ring(11), 30)
	testtool.Equal(t, "rung after its time", notified(signal), true)
	b.Advance(20)
	testtool.Equal(t, "the keeper is woken for an earlier one", notified(keeper), true)
	testtool.Equal(t, "next", set.Ring(12), 20)
	testtool.Equal(t, "rung again", notified(signal), false)
	b.Free()
	testtool.Equal(t, "next once freed", set.Ring(13), Forever)
	testtool.Equal(t, "the freed one is used again", set.New(signal), b)
}
