package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
)

const sensorPeriod = 20 * time.Millisecond

// sensor simulates a cart that starts 3 m from a wall and drives as cmd_vel says.
func sensor(ex *executor.Executor, node *ddsbridge.Node) error {
	distance, speed := 3.0, 0.0

	_, err := ddsbridge.Subscribe(node, "drive", "cmd_vel", ddsbridge.QoS{Depth: 1}, func(_ executor.Job, m *geometry_msgs.Twist) {
		speed = m.Linear.X
	})
	if err != nil {
		return err
	}
	ranges, err := ddsbridge.NewPublisher[*sensor_msgs.Range](node, "range", ddsbridge.QoS{BestEffort: true})
	if err != nil {
		return err
	}
	_, err = ex.NewTimer("measure", sensorPeriod, func(job executor.Job) {
		distance -= speed * sensorPeriod.Seconds()
		now := node.Now()
		m := &sensor_msgs.Range{Range: float32(distance + 0.005*rand.NormFloat64()), MaxRange: 4}
		m.Header.Stamp = builtin_interfaces.Time{Sec: int32(now.Unix()), Nanosec: uint32(now.Nanosecond())}
		m.Header.FrameId = "cart"
		report(ranges.Publish(job, m))
	})
	if err != nil {
		return err
	}
	// Printing may block, which a simulator can afford and the controller cannot.
	_, err = ex.NewTimer("status", time.Second, func(executor.Job) {
		fmt.Printf("the wall is %.2f m away, speed %.2f m/s\n", distance, speed)
	}, executor.Phase(time.Second))
	return err
}
