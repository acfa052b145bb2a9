package main

import (
	"errors"
	"math"
	"testing"
	"time"

	cart "github.com/takt-rt/takt/ddsbridge/examples/control/cart_interfaces"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

// The whole robot runs here on a manual clock, with no middleware.
func TestTheCartArrivesAndStopsWhenItsSensorsFail(t *testing.T) {
	rig := rostest.New(t, executor.Options{})
	robot := rig.Peer("sensor")
	testtool.Check(errors.Join(newController(rig.Node("controller", "--ros-args", "-p", "max_speed:=0.5")), newCart(robot)))
	states := testtool.Must(ros.NewClient[*lifecycle_msgs.ChangeState_Request, *lifecycle_msgs.ChangeState_Response](robot, "controller/change_state", ros.QoS{}))
	for _, label := range []string{"configure", "activate"} {
		request := &lifecycle_msgs.ChangeState_Request{Transition: lifecycle_msgs.Transition{Label: label}}
		testtool.Check(states.Call(executor.Job{}, request, func(executor.Job, *lifecycle_msgs.ChangeState_Response, error) {}))
		rig.RunFor(time.Second)
	}
	var speed, reached float64
	var outcome error
	testtool.Must(ros.Subscribe(robot, "", "cmd_vel", ros.QoS{}, func(_ executor.Job, m *geometry_msgs.Twist) { speed = m.Linear.X }))
	client := testtool.Must(action.NewClient[*cart.Approach_Goal](robot, "approach", action.ClientOptions{}))
	approach := func(distance float64, patience time.Duration) {
		testtool.Must(client.Send(executor.Job{}, &cart.Approach_Goal{Distance: distance}, action.Callbacks[*cart.Approach_Result, *cart.Approach_Feedback]{
			Done: func(_ executor.Job, result *cart.Approach_Result, err error) { reached, outcome = result.Distance, err },
		}))
		rig.RunFor(patience)
	}

	if approach(2, 10*time.Second); outcome != nil || math.Abs(reached-2) > tolerance || speed != 0 {
		t.Errorf("it reached %v at speed %v, with error %v", reached, speed, outcome)
	}
	approach(0.5, time.Second)
	testtool.Equal(t, "speed", speed, 0.5)
	testtool.Check(robot.SetParameters(ros.NewSetting("broken", true)))
	if rig.RunFor(rangeQoS.Deadline); !errors.Is(outcome, action.ErrAborted) || speed != 0 {
		t.Errorf("without sensors its speed is %v, and the goal's error %v", speed, outcome)
	}
}
