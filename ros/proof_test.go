package ros_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/lifecycle"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	lookup "github.com/takt-rt/takt/ros/msgs/tf2_msgs/lookup_transform"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/workload"
)

// captured is a node whose executor is being captured.
type captured struct {
	*rostest.Rig
	node    *ros.Node
	capture *workload.Capture
}

func newCaptured(t *testing.T) *captured {
	r := rostest.New(t, executor.Options{Policy: executor.DM})
	return &captured{r, r.Node("n"), workload.NewCapture(r.Executor)}
}

func (c *captured) analysis() *analysis.Result {
	return testtool.Must(analysis.Analyze(testtool.Must(c.capture.Snapshot()).Workload, analysis.Options{NoHeadroom: true}))
}

func (c *captured) loop() {
	testtool.Must(c.Executor.NewTimer("loop", 10*ms, func(executor.Job) { c.Clock.Advance(ms) }))
}

func TestCodeThatNeverRanInABuiltInCallbackIsAGap(t *testing.T) {
	c := newCaptured(t)
	c.loop()
	gain, limit := testtool.Must(ros.Declare(c.node, "gain", 1.0)), testtool.Must(ros.Declare(c.node, "limit", 1.0))
	gain.OnChange(func(executor.Job, float64) {})
	limit.OnChange(func(executor.Job, float64) { c.Clock.Advance(30 * ms) })
	gain.AddOnChange(func(executor.Job, float64) {})()
	testtool.Must(lifecycle.New(c.node, lifecycle.Callbacks{Activate: func(executor.Job) error { return nil }}, lifecycle.Options{NoBond: true}))
	testtool.Check(gain.Set(2))
	c.RunFor(time.Second)
	r := c.analysis()
	if len(r.Gaps) != 2 || !strings.Contains(r.Gaps[0], "an OnChange of limit") || !strings.Contains(r.Gaps[1], "Activate") || r.Verdict != analysis.NotProven {
		t.Errorf("%s, with the gaps %q", r.Verdict, r.Gaps)
	}
}

func TestABudgetStandsForCodeThatNeverRan(t *testing.T) {
	for budget, want := range map[time.Duration]analysis.Verdict{5 * ms: analysis.Schedulable, 30 * ms: analysis.NotProven} {
		c := newCaptured(t)
		c.loop()
		node := testtool.Must(ros.NewNode(c.Executor, "tuned", c.Network.NewProcess(), ros.Options{ParameterTiming: []executor.Option{executor.Budget(budget)}}))
		testtool.Must(ros.Declare(node, "limit", 1.0)).OnChange(func(executor.Job, float64) {})
		c.RunFor(time.Second)
		if r := c.analysis(); r.Verdict != want || len(r.Gaps) > 0 {
			t.Errorf("with a budget of %v: %s, with the gaps %q", budget, r.Verdict, r.Gaps)
		}
		testtool.Check(node.Close())
	}
}

func TestAnActionCountsWithAllTheGoalsThatItMayHave(t *testing.T) {
	for goals, want := range map[int]bool{1: true, 4: false} {
		c := newCaptured(t)
		testtool.Must(action.NewServer(c.node, "a", lookup.Handlers{Step: func(executor.Job, *lookup.Goal) { c.Clock.Advance(3 * ms) }},
			action.ServerOptions{MaxGoals: goals, Period: 10 * ms}))
		client := testtool.Must(action.NewClient[*lookup.Request](c.Peer("p"), "a", action.ClientOptions{}))
		testtool.Must(client.Send(executor.Job{}, new(lookup.Request), lookup.Callbacks{}))
		c.RunFor(time.Second)
		testtool.Equal(t, fmt.Sprint("it fits with ", goals), c.analysis().Utilization < 1, want)
	}
}

func TestAStereoFusionIsChargedOnceAndItsPathWaitsOnlyForTheSkew(t *testing.T) {
	c := newCaptured(t)
	left, right := fusion.From[*sensor_msgs.Image]("left", ros.QoS{}), fusion.From[*sensor_msgs.Image]("right", ros.QoS{})
	testtool.Must(fusion.Of2(c.node, "stereo", fusion.Policy{}, left, right, func(executor.Job, *sensor_msgs.Image, *sensor_msgs.Image) {
		c.Clock.Advance(30 * ms)
	}, executor.MinInterarrival(50*ms), executor.Deadline(70*ms), executor.Skew(3*ms)))
	stereo := executor.Named("stereo")
	testtool.Must(c.Executor.NewPath("depth", []executor.Callback{stereo}, stereo, 70*ms))
	cameras := c.Peer("cameras")
	eyes := []*ros.Publisher[*sensor_msgs.Image]{
		testtool.Must(ros.NewPublisher[*sensor_msgs.Image](cameras, "left", ros.QoS{})), testtool.Must(ros.NewPublisher[*sensor_msgs.Image](cameras, "right", ros.QoS{})),
	}
	for frame := range 100 {
		m := new(sensor_msgs.Image)
		m.Header.Stamp = ros.Stamp(c.node.Now())
		testtool.Check(eyes[frame%2].Post(m))
		c.RunFor(2 * ms)
		testtool.Check(eyes[1-frame%2].Post(m))
		c.RunFor(time.Duration(frame+1)*50*ms - c.Clock.Now())
	}
	r := c.analysis()
	if r.Verdict != analysis.Schedulable || r.Utilization > 0.601 || len(r.Paths) != 1 || r.Paths[0].Parts.Waiting > 3*ms {
		t.Errorf("got %+v", r)
	}
}
