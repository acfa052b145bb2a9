package robot

import (
	"time"

	"github.com/takt-rt/takt/executor"
)

const (
	mapPeriod = time.Second
	rays      = 800
	rayTime   = 100 * time.Microsecond
)

// openMapper adds 80 ms of work in one callback. The wheels' loop runs within it.
func openMapper(ex *executor.Executor) error {
	_, err := ex.NewTimer("map", mapPeriod, func(job executor.Job) {
		for i := 0; i < rays && !ex.Stopping(); i++ {
			trace(ex)
			job.Yield()
		}
	}, executor.Depth(1), executor.Phase(mapPeriod))
	return err
}

// trace stands for following one ray through a grid.
func trace(ex *executor.Executor) {
	if clock, ok := ex.Clock().(*executor.ManualClock); ok {
		clock.Advance(rayTime)
		return
	}
	for start := time.Now(); time.Since(start) < rayTime; {
		continue
	}
}
