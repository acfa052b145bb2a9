package main

import (
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

const (
	standOff = 0.5 // metres from the wall
	gain     = 1.0 // per second
	maxSpeed = 1.0 // metres per second
)

// controller is a chain of two callbacks. A reading from the other process starts
// a job, and "steer" runs as the child of "filter", at that job's priority.
// Callbacks run one at a time, so they share variables without a lock.
func controller(_ *executor.Executor, node *ddsbridge.Node) error {
	var distance float64
	readings, enabled := 0, true

	filtered, err := ddsbridge.NewPublisher[*std_msgs.Float64](node, "~/distance", ddsbridge.QoS{})
	if err != nil {
		return err
	}
	_, err = ddsbridge.Subscribe(node, "filter", "range", ddsbridge.QoS{BestEffort: true}, func(job executor.Job, m *sensor_msgs.Range) {
		readings++
		distance += (float64(m.Range) - distance) / float64(min(readings, 4))
		report(filtered.Publish(job, &std_msgs.Float64{Data: distance}))
	}, executor.MinInterarrival(sensorPeriod), executor.Deadline(5*time.Millisecond))
	if err != nil {
		return err
	}

	commands, err := ddsbridge.NewPublisher[*geometry_msgs.Twist](node, "cmd_vel", ddsbridge.QoS{Depth: 1})
	if err != nil {
		return err
	}
	_, err = ddsbridge.Subscribe(node, "steer", "~/distance", ddsbridge.QoS{}, func(job executor.Job, m *std_msgs.Float64) {
		speed := 0.0
		if enabled {
			speed = min(max(gain*(m.Data-standOff), -maxSpeed), maxSpeed)
		}
		report(commands.Publish(job, &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: speed}}))
	})
	if err != nil {
		return err
	}

	_, err = ddsbridge.NewService(node, "~/enable", ddsbridge.QoS{},
		func(_ executor.Job, req *std_srvs.SetBool_Request) (*std_srvs.SetBool_Response, error) {
			enabled = req.Data
			return &std_srvs.SetBool_Response{Success: true}, nil
		})
	return err
}
