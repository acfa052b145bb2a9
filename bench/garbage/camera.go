package main

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
)

// camera adds a job that copies a frame into new memory 30 times a second, as
// decoding a message does. It returns how long each copy took.
func camera(ex *executor.Executor, size int, length time.Duration) ([]time.Duration, error) {
	const period = 1001 * time.Millisecond / 30 // drifts through every phase of the timer
	wire := slices.Repeat([]byte{1}, size)
	var frames [1][]byte
	took := make([]time.Duration, length/period+1)
	_, err := ex.NewTimer("camera", period, func(job executor.Job) {
		began := ex.Now()
		frames[0] = make([]byte, size)
		copy(frames[0], wire)
		took[job.Number] = ex.Now() - began
	}, executor.Limit(int64(len(took))))
	return took, err
}
