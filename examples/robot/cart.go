package robot

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
)

const (
	sensorPeriod   = 20 * time.Millisecond
	commandTimeout = 500 * time.Millisecond
)

// brief is for a callback that a capture may never see run. Its budget then stands in the proof.
var brief = executor.Budget(time.Millisecond)

// rangeQoS has a deadline, by which the controller notices a silent sensor.
var rangeQoS = ros.QoS{BestEffort: true, Deadline: 25 * sensorPeriod}

// Cart simulates a cart with two range sensors. It starts 3 m from a wall, and
// drives as cmd_vel says. Its wheels have a fast loop, beside a slow mapper.
func Cart(node *ros.Node) error {
	distance, wheels := 3.0, new(wheels)
	broken, err := ros.Declare(node, "broken", false, ros.Description("silences the sensors"))
	if err != nil {
		return err
	}
	// A controller that is killed or stuck sends no last command, so the cart must notice silence.
	silence, err := node.Executor().NewOneShot("silence", commandTimeout, func(executor.Job) { wheels.wanted = 0 },
		executor.Stopped(), executor.Steady(), executor.MinInterarrival(commandTimeout), brief)
	if err != nil {
		return err
	}
	_, stopErr := node.Executor().OnStop(executor.LastWord, "park", func(executor.Job) {
		node.Logger().Info("the simulation ends", "speed", wheels.wanted, "centimetres_to_wall", int(100*distance))
	})
	drive, driveErr := ros.Subscribe(node, "drive", "cmd_vel", ros.QoS{}, func(_ executor.Job, m *geometry_msgs.Twist) {
		wheels.wanted = m.Linear.X
		report(silence.Reset())
	}, ros.Borrow(), executor.MinInterarrival(sensorPeriod))
	left, leftErr := ros.NewPublisher[*sensor_msgs.Range](node, "left", rangeQoS)
	right, rightErr := ros.NewPublisher[*sensor_msgs.Range](node, "right", rangeQoS)
	if err := errors.Join(stopErr, driveErr, leftErr, rightErr); err != nil {
		return err
	}
	_, err = node.Executor().NewTimer("measure", sensorPeriod, func(job executor.Job) {
		if distance -= wheels.actual * sensorPeriod.Seconds(); broken.Get() {
			return
		}
		for _, sensor := range []*ros.Publisher[*sensor_msgs.Range]{left, right} {
			m := sensor.Loan()
			m.Header.Stamp, m.Header.FrameId = ros.Stamp(node.Now()), "cart"
			m.Range, m.MaxRange = float32(distance+0.002*rand.NormFloat64()), 4
			report(sensor.Publish(job, m))
		}
	})
	return errors.Join(err, wheels.open(node.Executor(), drive), openMapper(node.Executor()))
}
