package lockfree

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func answered(b *Board[int]) (values []int) {
	b.Answer(func(v int) { values = append(values, v) })
	return values
}

func TestBoardAnswersEachBellOnceInOrder(t *testing.T) {
	var b Board[int]
	bells := []*Bell[int]{{Value: 0}, {Value: 1}, {Value: 2}}
	for _, i := range []int{1, 0, 1, 2, 0} {
		b.Ring(bells[i])
	}
	var got []int
	b.Answer(func(v int) {
		got = append(got, v)
		b.Ring(bells[1]) // again, for the next Answer
	})
	if again := answered(&b); !slices.Equal(got, []int{1, 0, 2}) || !slices.Equal(again, []int{1}) {
		t.Errorf("answered %v, then %v", got, again)
	}
	if b.Pending() || bells[1].Rung() {
		t.Error("a bell is left")
	}
}

func TestBoardKeepsTheBellsThatAPanicSkips(t *testing.T) {
	var b Board[int]
	for i := range 3 {
		b.Ring(&Bell[int]{Value: i})
	}
	func() {
		defer func() { _ = recover() }()
		b.Answer(func(int) { panic("boom") })
	}()
	if got := answered(&b); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("left on the board: %v", got)
	}
}

func TestBoardLosesNoRing(t *testing.T) {
	const ringers, each = 4, 5000
	var b Board[int]
	var changes [2]atomic.Int32
	var seen [2]int32
	var finished atomic.Int32
	bells := [2]*Bell[int]{{Value: 0}, {Value: 1}}
	together(ringers+1, func(id int) {
		if id < ringers {
			for range each {
				changes[id%2].Add(1)
				b.Ring(bells[id%2])
			}
			finished.Add(1)
			return
		}
		for last := false; !last; runtime.Gosched() {
			last = finished.Load() == ringers
			b.Answer(func(i int) { seen[i] = changes[i].Load() })
		}
	})
	if seen != [2]int32{2 * each, 2 * each} {
		t.Errorf("the last answers saw %v", seen)
	}
}
