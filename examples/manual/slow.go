package manual

import (
	"context"
	"io"
	"time"

	"github.com/takt-rt/takt/executor"
)

func mapScans(scans *executor.Topic[[]float32], trace func(distance float32)) error {
	_, err := scans.Subscribe("map", func(job executor.Job, scan []float32) {
		for _, distance := range scan { // 80 ms in all
			trace(distance)
			job.Yield() // more urgent jobs run here
		}
	}, executor.MinInterarrival(200*time.Millisecond))
	return err
}

func driveMotor(ex *executor.Executor, port io.Writer, speed func() byte, failed func(error)) error {
	motor, err := executor.NewOffload(ex, "motor", func(_ context.Context, speed byte) (int, error) {
		return port.Write([]byte{speed}) // on a goroutine
	}, executor.Timeout(20*time.Millisecond))
	if err != nil {
		return err
	}
	written := func(_ executor.Job, _ int, err error) { // a callback again
		if err != nil {
			failed(err)
		}
	}
	_, err = ex.NewTimer("wheels", 5*time.Millisecond, func(job executor.Job) {
		if err := motor.Start(job, speed(), written); err != nil {
			failed(err)
		}
	})
	return err
}
