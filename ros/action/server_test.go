package action_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

func TestACancelOvertakesTheStepsThatWait(t *testing.T) {
	r := newRig(t, action.ClientOptions{Timing: []executor.Option{executor.Priority(9)}})
	var last *action.Handle
	r.serve(handlers{Step: func(_ executor.Job, g *goal) {
		r.note(fmt.Sprint(g.Request.Order, g.Canceling()))
		testtool.Check(last.Cancel(executor.Job{}))
		r.Clock.Advance(ms)
	}}, action.ServerOptions{
		Accept: []executor.Option{executor.Priority(5)}, Cancel: []executor.Option{executor.Priority(8)},
		Period: time.Second, Step: []executor.Option{executor.Priority(1)},
	})
	r.send(executor.Job{}, 1)
	last = r.send(executor.Job{}, 2)
	r.RunFor(10 * ms)
	r.expect("0s [accepted]", "0s [accepted]", "0s [1 false]", "1ms [2 true]")
}

// statuses returns the latest of the status topic.
func (r *rig) statuses() *string {
	latest := new(string)
	testtool.Must(ros.Subscribe(r.near, "", "count/_action/status", ros.QoS{TransientLocal: true}, func(_ executor.Job, m *action_msgs.GoalStatusArray) {
		*latest = ""
		for _, s := range m.StatusList {
			*latest += fmt.Sprint(s.Status)
		}
	}))
	return latest
}

func TestResultsExpireAndGoalsAreBounded(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{MaxGoals: 2, ResultLifetime: 3 * time.Second})
	statuses := r.statuses()
	for range 3 {
		r.send(executor.Job{}, 1)
	}
	r.RunFor(0)
	testtool.Equal(t, "rejected", discards(r.host, "goal_limit"), 1)
	testtool.Check(goals[0].Abort(executor.Job{}, nil))
	if err := errors.Join(goals[0].Succeed(executor.Job{}, nil), goals[0].Feedback(executor.Job{}, nil)); strings.Count(err.Error(), "has ended") != 2 {
		t.Errorf("a second end, and feedback: %v", err)
	}
	results := testtool.Must(ros.NewClient[*msgs.GetResultRequest[*result], *msgs.GetResultResponse[*result]](r.near, "count/_action/get_result", ros.QoS{}))
	for _, want := range []struct {
		after    time.Duration
		statuses string
		status   int8
	}{{2999 * ms, "62", action_msgs.GoalStatus_STATUS_ABORTED}, {ms, "2", action_msgs.GoalStatus_STATUS_UNKNOWN}} {
		r.RunFor(want.after)
		testtool.Equal(t, "statuses", *statuses, want.statuses)
		query, got := new(msgs.GetResultRequest[*result]), int8(-1)
		query.GoalId.Uuid = goals[0].ID()
		testtool.Check(results.Call(executor.Job{}, query, func(_ executor.Job, response *msgs.GetResultResponse[*result], _ error) { got = response.Status }))
		r.RunFor(0)
		testtool.Equal(t, "the result's status", got, want.status)
	}
}

func TestKeptResultsAreBounded(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	r.serve(handlers{Start: func(job executor.Job, g *goal) { testtool.Check(g.Succeed(job, nil)) }}, action.ServerOptions{MaxGoals: 1})
	for range 260 {
		r.send(executor.Job{}, 1)
		r.RunFor(0)
		r.expect("0s [accepted]", "0s [[] <nil>]")
	}
	testtool.Equal(t, "evicted", discards(r.host, "result_limit"), 3)
}

func TestACancelRequestNamesGoalsByIDAndStamp(t *testing.T) {
	for _, c := range []struct {
		goal  int // -1 for none; goal 0 has ended, and 4 does not exist
		stamp time.Duration
		want  string
		code  int8
	}{
		{-1, 0, "4333", 0}, {2, 0, "4232", 0}, {-1, 3 * ms, "4332", 0}, {3, 2 * ms, "4323", 0},
		{0, 0, "4222", action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED}, {4, 0, "4222", action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID},
	} {
		r := newRig(t, action.ClientOptions{})
		var goals []*goal
		r.serve(keeping(&goals), action.ServerOptions{})
		statuses, ids := r.statuses(), map[int][16]byte{4: {1}}
		for i := range 4 {
			r.RunFor(ms)
			ids[i] = r.send(executor.Job{}, 1).ID()
		}
		testtool.Check(goals[0].Succeed(executor.Job{}, nil))
		r.RunFor(0)
		query, code := new(action_msgs.CancelGoal_Request), int8(-1)
		query.GoalInfo.GoalId.Uuid, query.GoalInfo.Stamp = ids[c.goal], ros.Stamp(time.Unix(0, int64(c.stamp)))
		cancels := testtool.Must(ros.NewClient[*action_msgs.CancelGoal_Request, *action_msgs.CancelGoal_Response](r.near, "count/_action/cancel_goal", ros.QoS{}))
		testtool.Check(cancels.Call(executor.Job{}, query, func(_ executor.Job, response *action_msgs.CancelGoal_Response, _ error) { code = response.ReturnCode }))
		r.RunFor(0)
		if *statuses != c.want || code != c.code {
			t.Errorf("%+v: statuses %s, code %d", c, *statuses, code)
		}
	}
}

func TestClosingAbortsTheGoalsAndStopsTheirGoroutines(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var phases testtool.Log[string]
	s := r.serve(handlers{Run: func(ctx context.Context, _ *goal) (*result, error) {
		phases.Add("began")
		<-ctx.Done()
		phases.Add("ended")
		return nil, nil
	}}, action.ServerOptions{})
	r.send(executor.Job{}, 1)
	r.RunUntil(func() bool { return len(phases.Items()) == 1 })
	s.Close()
	r.RunUntil(func() bool { return len(phases.Items()) == 2 })
	r.expect("0s [accepted]", "0s [[] the goal was aborted]")
}

func TestBadServersAreRefusedAndLeaveNothing(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	start := keeping(new([]*goal))
	both := counting()
	both.Run = func(context.Context, *goal) (*result, error) { return nil, nil }
	failure := func(name string, h handlers, o action.ServerOptions) error {
		_, err := action.NewServer(r.host, name, h, o)
		return err
	}
	for cause, err := range map[string]error{
		"one of the handlers": failure("count", handlers{}, action.ServerOptions{}),
		"both":                failure("count", both, action.ServerOptions{Period: ms}),
		"Period":              failure("count", counting(), action.ServerOptions{}),
		"MaxGoals":            failure("count", start, action.ServerOptions{MaxGoals: -1}),
		"a b":                 failure("a b", start, action.ServerOptions{}),
		"Phase":               failure("count", start, action.ServerOptions{Accept: []executor.Option{executor.Phase(1)}}),
	} {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want an ErrInvalid that names %s", err, cause)
		}
	}
	r.serve(start, action.ServerOptions{})
}

func TestTheServerEndsWithItsNode(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	r.send(executor.Job{}, 1)
	r.RunFor(0)
	testtool.Check(r.host.Close())
	testtool.Eventually(t, "the goal's end", func() bool { return errors.Is(goals[0].Feedback(executor.Job{}, nil), action.ErrEnded) })
}

func TestAResultMayPointIntoABorrowedMessage(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	testtool.Must(ros.Subscribe(r.host, "", "numbers", ros.QoS{}, func(job executor.Job, m *feedback) {
		testtool.Check(goals[0].Succeed(job, &result{Sequence: m.Sequence}))
	}, ros.Borrow()))
	r.send(executor.Job{}, 1)
	r.RunFor(0)
	testtool.Check(testtool.Must(ros.NewPublisher[*feedback](r.near, "numbers", ros.QoS{})).Post(&feedback{Sequence: []int32{1, 2}}))
	r.RunFor(0)
	r.expect("0s [accepted]", "0s [[1 2] <nil>]")
}
