package robot

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"time"

	"github.com/takt-rt/takt/examples/robot/cart_interfaces/approach"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/lifecycle"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

const (
	gain      = 2.0  // per second
	tolerance = 0.02 // metres
)

// controller drives the cart to where a goal says. Its callbacks run one at a time, so
// they share its fields without a lock.
type controller struct {
	node     *ros.Node
	life     *lifecycle.Lifecycle
	log      *slog.Logger
	maxSpeed *ros.Parameter[float64]
	filtered *ros.Publisher[*std_msgs.Float64]
	commands *lifecycle.Publisher[*geometry_msgs.Twist]

	distance      float64
	seeing, still bool
	goal          *approach.Goal // nil while there is none
}

// Controller makes a managed node. It does nothing until it is configured and activated.
// When the program stops, its goal ends and then Deactivate stops the cart.
func Controller(node *ros.Node) (err error) {
	c := &controller{node: node, log: node.Logger()}
	c.maxSpeed, err = ros.Declare(node, "max_speed", 1.0, ros.Range(0.0, 2.0), ros.Description("metres per second"))
	if err != nil {
		return err
	}
	c.life, err = lifecycle.New(node, lifecycle.Callbacks{
		Deactivate: func(job executor.Job) error { return c.stop(job, "the node is deactivated") },
		Shutdown:   func(context.Context, lifecycle.State) error { return c.commands.Post(new(geometry_msgs.Twist)) },
	}, lifecycle.Options{Timing: []executor.Option{brief}})
	if err != nil {
		return err
	}
	if c.commands, err = lifecycle.NewPublisher[*geometry_msgs.Twist](c.life, "cmd_vel", ros.QoS{Depth: 1}); err != nil {
		return err
	}
	return errors.Join(c.openLoop(), c.openRequests())
}

// openLoop makes a chain of two callbacks. A pair of readings starts a job, and "steer"
// runs as the child of "filter", at that job's priority.
func (c *controller) openLoop() (err error) {
	if c.filtered, err = ros.NewPublisher[*std_msgs.Float64](c.node, "~/distance", ros.QoS{}); err != nil {
		return err
	}
	steer, err := ros.Subscribe(c.node, "steer", "~/distance", ros.QoS{}, c.steer, ros.Borrow())
	if err != nil {
		return err
	}
	left, right := fusion.From[*sensor_msgs.Range]("left", rangeQoS), fusion.From[*sensor_msgs.Range]("right", rangeQoS)
	left.MinGap, right.MinGap = sensorPeriod/2, sensorPeriod/2
	ranges, err := fusion.Of2(c.node, "filter", fusion.Policy{Slop: 5 * time.Millisecond}, left, right, c.filter,
		executor.MinInterarrival(sensorPeriod), executor.Deadline(5*time.Millisecond))
	if err != nil {
		return err
	}
	for _, input := range ranges.Inputs() {
		err = errors.Join(err, input.OnEvent("", func(job executor.Job, event ros.Event) {
			if event.Kind == ros.DeadlineMissed && c.seeing {
				c.seeing = false
				report(c.stop(job, "a range sensor is silent"))
			}
		}, brief))
	}
	_, pathErr := c.node.Executor().NewPath("range_to_command", []executor.Callback{executor.Named("filter")}, steer, 10*time.Millisecond)
	return errors.Join(err, pathErr)
}

func (c *controller) filter(job executor.Job, left, right *sensor_msgs.Range) {
	c.distance, c.seeing = float64(left.Range+right.Range)/2, true
	m := c.filtered.Loan()
	m.Data = c.distance
	report(c.filtered.Publish(job, m))
}

func (c *controller) steer(job executor.Job, m *std_msgs.Float64) {
	if c.life.State() != lifecycle.Active {
		return
	}
	command := c.commands.Loan()
	if limit := c.maxSpeed.Get(); c.goal != nil && !c.still {
		command.Linear.X = min(max(gain*(m.Data-c.goal.Request.Distance), -limit), limit)
	}
	report(c.commands.Publish(job, command))
}

func (c *controller) openRequests() error {
	_, err := action.NewServer(c.node, "approach", approach.Handlers{
		Accept: func(_ executor.Job, request *approach.Request) bool {
			return c.life.State() == lifecycle.Active && c.seeing && request.Distance > 0
		},
		Start: func(_ executor.Job, goal *approach.Goal) { c.goal = goal },
		Step:  c.pursue,
	}, action.ServerOptions{
		MaxGoals: 1, Period: 250 * time.Millisecond,
		Cancel: []executor.Option{executor.MinInterarrival(100 * time.Millisecond), brief},
	})
	if err != nil {
		return err
	}
	_, err = ros.NewService(c.node, "~/enable", ros.QoS{},
		func(_ executor.Job, request *std_srvs.SetBool_Request) (*std_srvs.SetBool_Response, error) {
			c.still = !request.Data
			return &std_srvs.SetBool_Response{Success: true}, nil
		}, brief)
	return err
}

// pursue is one step of a goal. The driving itself is steer's.
func (c *controller) pursue(job executor.Job, goal *approach.Goal) {
	switch remaining := c.distance - goal.Request.Distance; {
	case goal.Canceling():
		c.goal = nil
		report(goal.Canceled(job, &approach.Result{Distance: c.distance}))
	case math.Abs(remaining) < tolerance:
		c.goal = nil
		report(goal.Succeed(job, &approach.Result{Distance: c.distance}))
	default:
		report(goal.Feedback(job, &approach.Feedback{Remaining: remaining}))
	}
}

func (c *controller) stop(job executor.Job, why string) error {
	c.log.Warn("stopping", "why", why)
	if c.goal != nil {
		report(c.goal.Abort(job, &approach.Result{Distance: c.distance}))
		c.goal = nil
	}
	return c.commands.Publish(job, new(geometry_msgs.Twist))
}
