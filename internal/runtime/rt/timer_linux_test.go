//go:build (amd64 || arm64) && !takt_noruntime

package rt

import (
	"testing"
	"unsafe"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// The fields that renew reaches, where they do not move.
var someP struct {
	_         [pSchedtick]byte
	schedtick uint32
	field     uintptr // as m.p
}

func TestTheTimeSliceLapsesWithoutWordFromTheSteward(t *testing.T) {
	someP.schedtick, someP.field = 0, uintptr(unsafe.Pointer(&someP))
	timer, lapsed := timerThread{slice: timeSlice(unsafe.Pointer(&someP.field))}, 0
	for range leaseTicks + lapseTicks {
		if timer.tick(); timer.lapsed() {
			lapsed++
		}
	}
	testtool.Equal(t, "renewals", someP.schedtick, leaseTicks)
	testtool.Equal(t, "ticks without", lapsed, lapseTicks)
	testtool.Equal(t, "lapsed afterwards", timer.lapsed(), false)
}
