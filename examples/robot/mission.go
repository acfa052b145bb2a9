package robot

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/takt-rt/takt/examples/robot/cart_interfaces/approach"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// Mission does what a launch file and an operator would: it brings the controller up,
// sets a parameter, and sends a goal. That blocks, so it runs on a goroutine.
func Mission(node *ros.Node) error {
	node.Executor().Go("mission", func(ctx context.Context) error {
		if err := mission(ctx, node); err != nil && ctx.Err() == nil { // the cart is of use without it
			node.Logger().Error("the mission failed", "error", err)
		}
		return nil
	})
	return nil
}

func mission(ctx context.Context, node *ros.Node) error {
	if err := node.WaitNode(ctx, "controller"); err != nil {
		return err
	}
	states, statesErr := ros.NewClient[*lifecycle_msgs.ChangeState_Request, *lifecycle_msgs.ChangeState_Response](node, "controller/change_state", ros.QoS{}, brief)
	parameters, parametersErr := ros.NewParameterClient(node, "controller")
	goals, goalsErr := action.NewClient[*approach.Request](node, "approach", action.ClientOptions{})
	if err := errors.Join(statesErr, parametersErr, goalsErr); err != nil {
		return err
	}
	if err := errors.Join(states.WaitReady(ctx), parameters.WaitReady(ctx), goals.WaitReady(ctx)); err != nil {
		return err
	}
	for _, label := range []string{"configure", "activate"} {
		err := insist(func() error {
			_, err := states.CallWait(ctx, &lifecycle_msgs.ChangeState_Request{Transition: lifecycle_msgs.Transition{Label: label}})
			return err
		})
		if err != nil {
			return err
		}
	}
	if err := insist(func() error { return parameters.SetWait(ctx, ros.NewSetting("max_speed", 1.5)) }); err != nil {
		return err
	}
	log := node.ThrottledLogger(500 * time.Millisecond)
	for {
		result, err := goals.SendWait(ctx, &approach.Request{Distance: 0.5}, func(_ executor.Job, f *approach.Feedback) {
			log.Info("driving", "centimetres_to_go", int(100*f.Remaining))
		})
		if err == nil {
			fmt.Printf("the wall is %.2f m away\n", result.Distance)
		}
		if !errors.Is(err, action.ErrRejected) && !errors.Is(err, action.ErrAborted) && !errors.Is(err, executor.ErrTimeout) {
			return err
		}
		time.Sleep(200 * time.Millisecond) // the controller does not see yet, or not any more
	}
}

// insist repeats a call that gets no answer. A service that is ready may not yet have
// discovered the client.
func insist(call func() error) (err error) {
	for range 3 {
		if err = call(); !errors.Is(err, executor.ErrTimeout) {
			break
		}
	}
	return err
}
