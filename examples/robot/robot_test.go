package robot

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/takt-rt/takt/examples/robot/cart_interfaces/approach"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/workload"
)

// bench is the whole robot on a manual clock, with no middleware.
type bench struct {
	*rostest.Rig
	capture  *workload.Capture
	cart     *ros.Node
	client   *approach.Client
	commands func() []*geometry_msgs.Twist
	reached  float64
	outcome  error
}

func newBench(t *testing.T) *bench {
	b := &bench{Rig: rostest.New(t, executor.Options{Policy: executor.RM})}
	b.capture = workload.NewCapture(b.Executor)
	b.cart, b.commands = b.Peer("sensor"), rostest.Listen[*geometry_msgs.Twist](b.Rig, "/cmd_vel")
	testtool.Check(errors.Join(Controller(b.Node("controller", "--ros-args", "-p", "max_speed:=0.5")), Cart(b.cart)))
	states := testtool.Must(ros.NewClient[*lifecycle_msgs.ChangeState_Request, *lifecycle_msgs.ChangeState_Response](b.cart, "controller/change_state", ros.QoS{}))
	for _, label := range []string{"configure", "activate"} {
		request := &lifecycle_msgs.ChangeState_Request{Transition: lifecycle_msgs.Transition{Label: label}}
		testtool.Check(states.Call(executor.Job{}, request, func(executor.Job, *lifecycle_msgs.ChangeState_Response, error) {}))
		b.RunFor(time.Second)
	}
	b.client = testtool.Must(action.NewClient[*approach.Request](b.cart, "approach", action.ClientOptions{}))
	return b
}

func (b *bench) approach(distance float64, patience time.Duration) {
	testtool.Must(b.client.Send(executor.Job{}, &approach.Request{Distance: distance}, approach.Callbacks{
		Done: func(_ executor.Job, result *approach.Result, err error) { b.reached, b.outcome = result.Distance, err },
	}))
	b.RunFor(patience)
}

func (b *bench) speed() float64 {
	all := b.commands()
	return all[len(all)-1].Linear.X
}

func TestTheCartArrivesAndStopsWhenItsSensorsFail(t *testing.T) {
	b := newBench(t)
	if b.approach(2, 10*time.Second); b.outcome != nil || math.Abs(b.reached-2) > tolerance || b.speed() != 0 {
		t.Errorf("it reached %v at speed %v, with error %v", b.reached, b.speed(), b.outcome)
	}
	b.approach(0.5, time.Second)
	testtool.Equal(t, "speed", b.speed(), 0.5)
	testtool.Check(b.cart.SetParameters(ros.NewSetting("broken", true)))
	if b.RunFor(rangeQoS.Deadline); !errors.Is(b.outcome, action.ErrAborted) || b.speed() != 0 {
		t.Errorf("without sensors its speed is %v, and the goal's error %v", b.speed(), b.outcome)
	}
}

func TestTheCartStopsWithItsProgram(t *testing.T) {
	b := newBench(t)
	b.approach(0.5, time.Second)
	testtool.Equal(t, "speed", b.speed(), 0.5)
	if err := b.Stop(); err != nil || b.speed() != 0 {
		t.Errorf("the last speed is %v, and the error %v", b.speed(), err)
	}
}
