package rt

import (
	"math"
	"time"
	_ "unsafe" // for go:linkname
)

// Forever is a time that never comes.
const Forever time.Duration = math.MaxInt64

// The runtime keeps this symbol linkable for packages outside it.
//
//go:linkname nanotime runtime.nanotime
func nanotime() int64

// Now reads the monotonic clock, which is CLOCK_MONOTONIC on Linux.
func Now() time.Duration { return time.Duration(nanotime()) }
