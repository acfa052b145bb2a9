package rt

import (
	"os"
	"runtime"
	"runtime/metrics"
	"time"
)

// The first touch of a page costs a fault, so a callback that allocates a megabyte of
// fresh heap takes several times as long as it will once the heap is being reused.
// Touching the headroom at the start would take its memory from every program. So it
// is touched, on an ordinary thread, once a program is seen to be filling it anyway.
const (
	warmWindow = 100 * time.Millisecond
	warmBytes  = 1 << 20 // in each of two windows in a row
	// warmCycles is two, since the collector starts its first cycle early.
	warmCycles = 2
)

// appetite notices, once, that a program allocates steadily.
type appetite struct {
	allocated uint64
	at        time.Duration
	windows   int // in a row; -1 once it has been noticed
}

func (a *appetite) due(now time.Duration) bool { return a.windows >= 0 && now-a.at >= warmWindow }

// note takes the bytes allocated so far.
func (a *appetite) note(allocated uint64, now time.Duration) (steady bool) {
	if a.at != 0 && float64(allocated-a.allocated) >= warmBytes*float64(now-a.at)/float64(warmWindow) {
		a.windows++
	} else {
		a.windows = 0
	}
	a.allocated, a.at = allocated, now
	if a.windows == 2 {
		a.windows = -1
	}
	return a.windows < 0
}

// heapCount reads one of the runtime's counters.
type heapCount [1]metrics.Sample

func (c *heapCount) read() uint64 {
	metrics.Read(c[:])
	return c[0].Value.Uint64()
}

// warmHeadroom makes garbage, and touches it, until the heap is being reused.
func warmHeadroom() {
	cycles := &heapCount{{Name: "/gc/cycles/total:gc-cycles"}}
	end, page := cycles.read()+warmCycles, os.Getpagesize()
	for i := 0; i < (warmCycles+1)*ballastPieces() && cycles.read() < end; i++ {
		piece := make([]byte, ballastPiece)
		for at := 0; at < len(piece); at += page {
			piece[at] = 1
		}
		runtime.KeepAlive(piece)
	}
}

func ballastPieces() int {
	ballast.mu.Lock()
	defer ballast.mu.Unlock()
	return len(ballast.pieces)
}
