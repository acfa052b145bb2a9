package main

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
)

// camera adds a job that copies a frame into new memory 30 times a second, as
// decoding a message does.
func camera(ex *executor.Executor, size int, length time.Duration) error {
	const period = time.Second / 30
	wire := slices.Repeat([]byte{1}, size)
	var frames [1][]byte
	_, err := ex.NewTimer("camera", period, func(executor.Job) {
		frames[0] = make([]byte, size)
		copy(frames[0], wire)
	}, executor.Limit(int64(length/period)+1))
	return err
}
