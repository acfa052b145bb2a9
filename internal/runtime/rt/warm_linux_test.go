package rt

import (
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestOnlySteadyAllocationWarmsTheHeadroom(t *testing.T) {
	var a appetite
	var allocated uint64
	var noticed []int
	for i, megabytes := range []uint64{50, 0, 30, 0, 3, 3, 3, 3, 3} {
		allocated += megabytes << 20
		if now := time.Duration(i+1) * warmWindow; a.due(now) && a.note(allocated, now) {
			noticed = append(noticed, i)
		}
	}
	if !slices.Equal(noticed, []int{5}) {
		t.Errorf("noticed in the windows %v", noticed)
	}
}

func TestWarmingEndsWithTheHeapInReuse(t *testing.T) {
	defer testtool.Must(holdHeadroom(16 * ballastPiece))()
	allocated := &heapCount{{Name: "/gc/heap/allocs:bytes"}}
	before := allocated.read()
	warmHeadroom()
	if pieces := (allocated.read() - before) / ballastPiece; pieces < 16 || pieces > 3*16 {
		t.Errorf("warming a headroom of 16 pieces took %d", pieces)
	}
}
