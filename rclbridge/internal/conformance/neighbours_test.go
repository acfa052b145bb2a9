package conformance

import (
	"context"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	"github.com/takt-rt/takt/rclbridge/internal/binding"
	action "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/action"
	std_msgs "github.com/takt-rt/takt/rclbridge/internal/msgs/std_msgs/msg"
	"github.com/takt-rt/takt/rclbridge/internal/rcltest"
)

func TestActionsOfTheNodeKeepWorking(t *testing.T) {
	r := newRig(t)
	testtool.Must(action.NewFibonacciServer(r.ros, "fibonacci", action.NewFibonacciAction(
		func(_ context.Context, goal *action.FibonacciGoalHandle) (*action.Fibonacci_Result, error) {
			_, err := goal.Accept()
			return &action.Fibonacci_Result{Sequence: []int32{0, 1, goal.Description.Order}}, err
		}), nil))
	ticks := testtool.Must(r.ex.NewTimer("tick", time.Millisecond, func(executor.Job) {}))
	r.spin()

	caller := newRigIn(t, r.space)
	client := testtool.Must(action.NewFibonacciClient(caller.ros, "fibonacci", nil))
	caller.spin()
	var got []int32
	r.await("the action's result", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		accepted, id, err := client.SendGoal(ctx, &action.Fibonacci_Goal{Order: 7})
		if err != nil || !accepted.Accepted {
			return false
		}
		result, err := client.GetResult(ctx, id)
		if err == nil {
			got = result.Result.Sequence
		}
		return err == nil
	})
	if !slices.Equal(got, []int32{0, 1, 7}) {
		t.Errorf("the result is %v", got)
	}
	r.await("takt's timer runs too", func() bool { return ticks.Stats().Runs > 0 })
}

// A node may move one endpoint at a time.
func TestStockAndBridgedEndpointsShareATopic(t *testing.T) {
	r := newRig(t)
	var stockHeard testtool.Log[string]
	stockSubscription(r.ros, "t", lossless, stockHeard.Add)
	stock := testtool.Must(std_msgs.NewStringPublisher(r.ros, "t", &rclgo.PublisherOptions{Qos: stockQoS(lossless)}))
	bridged := publisher(r.node, "t")
	_, heard := listen(r.node, "t", lossless)
	r.spin()

	testtool.Check(bridged.Post(&text{Data: "bridged"}))
	stockHeard.Await(t, 1) // so its echo has come and gone
	testtool.Check(stock.Publish(&text{Data: "stock"}))
	for _, log := range []*testtool.Log[string]{heard, &stockHeard} {
		if got := log.Await(t, 2); !slices.Equal(got, []string{"bridged", "stock"}) {
			t.Errorf("heard %q", got)
		}
	}
}

func TestNodesOfOneProcess(t *testing.T) {
	r := newRig(t)
	sibling := newRigIn(t, r.space)
	pub := publisher(r.node, "t")
	var roots testtool.Log[string]
	record := func(node *rclbridge.Node, name string) *rclbridge.Subscription {
		return testtool.Must(rclbridge.Subscribe(node, name, "t", lossless, func(job executor.Job, m *text) {
			roots.Add(name + " heard " + m.Data + " in a job of " + job.Root.Name())
		}))
	}
	record(testtool.Must(rclbridge.NewNode(r.ex, testtool.Must(r.ros.Context().NewNode("second", "")), rclbridge.Options{})), "same executor")
	far := record(sibling.node, "other executor")
	r.await("the match", func() bool { return pub.Matched() == 2 && far.Matched() == 1 })

	if binding.Middleware() == rcltest.Cyclone { // the tests' profile for Fast DDS has the ports of one domain
		options := rclgo.NewDefaultContextOptions()
		options.DomainID = uint(testtool.Must(strconv.Atoi(os.Getenv("ROS_DOMAIN_ID"))) ^ 1)
		abroad := testtool.Must(rclgo.NewContextWithOpts(nil, options))
		defer func() { testtool.Check(abroad.Close()) }()
		record(testtool.Must(rclbridge.NewNode(r.ex, testtool.Must(abroad.NewNode("abroad", r.space)), rclbridge.Options{})), "other domain")
	}

	r.spin()
	sibling.spin()
	var want []string
	for _, data := range []string{"first", "last"} {
		testtool.Must(r.ex.After("timer", 0, func(job executor.Job) { testtool.Check(pub.Publish(job, &text{Data: data})) }))
		want = append(want, "same executor heard "+data+" in a job of timer", "other executor heard "+data+" in a job of other executor")
		roots.Await(t, len(want))
	}
	if got := slices.Sorted(slices.Values(roots.Items())); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got %q", got)
	}
}
