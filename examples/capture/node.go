package main

import (
	"errors"
	"time"

	"github.com/takt-rt/takt/executor"
)

// newNode creates a node that steers by its lidar, towards goals that come from
// outside. Its messages are plain numbers, and work stands for its computing.
// Nothing here knows of the capture: its path serves the metrics too.
func newNode(ex *executor.Executor, work func(time.Duration)) (goals *executor.Topic[int], err error) {
	scans, err1 := executor.NewTopic[int](ex, "scan")
	obstacles, err2 := executor.NewTopic[int](ex, "obstacles")
	goals, err3 := executor.NewTopic[int](ex, "goal")
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	// Publish fails only on a closed topic or in a cycle, and this node has neither.
	control, err1 := ex.NewTimer("control", 20*time.Millisecond, func(executor.Job) { work(300 * time.Microsecond) },
		executor.Reads(executor.Named("avoid"))) // it steers by what avoid has left in a variable
	lidar, err2 := ex.NewTimer("lidar", 50*time.Millisecond, func(job executor.Job) {
		work(500 * time.Microsecond)
		_ = scans.Publish(job, 1000+100*int(job.Number%11))
	})
	_, err3 = scans.Subscribe("cluster", func(job executor.Job, points int) {
		work(time.Duration(points) * time.Microsecond)
		_ = obstacles.Publish(job, points/100)
	})
	_, err4 := obstacles.Subscribe("avoid", func(executor.Job, int) { work(time.Millisecond) })
	_, err5 := goals.Subscribe("plan", func(executor.Job, int) { work(4 * time.Millisecond) },
		executor.MinInterarrival(200*time.Millisecond))
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return nil, err
	}
	_, err = ex.NewPath("steering", []executor.Callback{lidar}, control, 100*time.Millisecond)
	return goals, err
}

// sendGoals plays the operator, outside the executor.
func sendGoals(goals *executor.Topic[int], done <-chan struct{}) {
	for goal := 0; goals.Post(goal) == nil; goal++ {
		select {
		case <-time.After(250 * time.Millisecond):
		case <-done:
		}
	}
}

// compute keeps the processor busy.
func compute(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
		continue
	}
}
