//go:build !linux

package rt

import (
	"fmt"
	"runtime"
	"time"
)

// Run fails: real-time threads need Linux.
func Run(Config, func(Sleep)) error {
	return fmt.Errorf("SCHED_FIFO threads need Linux, and this is %s: run without real-time settings", runtime.GOOS)
}

// Nap sleeps for d.
func Nap(d time.Duration) { time.Sleep(d) }
