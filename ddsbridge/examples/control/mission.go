package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	cart "github.com/takt-rt/takt/ddsbridge/examples/control/cart_interfaces"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// mission does what a launch file and an operator would: it brings the controller up,
// sets a parameter, and sends a goal. It blocks, so it runs on a goroutine.
func mission(ctx context.Context, node *ros.Node) error {
	if err := node.WaitNode(ctx, "controller"); err != nil {
		return err
	}
	states, statesErr := ros.NewClient[*lifecycle_msgs.ChangeState_Request, *lifecycle_msgs.ChangeState_Response](node, "controller/change_state", ros.QoS{})
	parameters, parametersErr := ros.NewParameterClient(node, "controller")
	approach, approachErr := action.NewClient[*cart.Approach_Goal](node, "approach", action.ClientOptions{})
	if err := errors.Join(statesErr, parametersErr, approachErr); err != nil {
		return err
	}
	if err := errors.Join(states.WaitReady(ctx), parameters.WaitReady(ctx), approach.WaitReady(ctx)); err != nil {
		return err
	}
	for _, label := range []string{"configure", "activate"} {
		if _, err := states.CallWait(ctx, &lifecycle_msgs.ChangeState_Request{Transition: lifecycle_msgs.Transition{Label: label}}); err != nil {
			return err
		}
	}
	if err := parameters.SetWait(ctx, ros.NewSetting("max_speed", 1.5)); err != nil {
		return err
	}
	log := node.ThrottledLogger(500 * time.Millisecond)
	for {
		result, err := approach.SendWait(ctx, &cart.Approach_Goal{Distance: 0.5}, func(_ executor.Job, f *cart.Approach_Feedback) {
			log.Info("driving", "centimetres_to_go", int(100*f.Remaining))
		})
		if err == nil {
			fmt.Printf("the wall is %.2f m away\n", result.Distance)
		}
		if !errors.Is(err, action.ErrRejected) && !errors.Is(err, action.ErrAborted) {
			return err
		}
		time.Sleep(200 * time.Millisecond) // the controller does not see yet, or not any more
	}
}
