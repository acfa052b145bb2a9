//go:build !linux && !darwin

package workload

import (
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// threadTime is the monotonic clock where takt reads no thread's CPU time.
func threadTime() time.Duration { return rt.Now() }
