package action_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestTheStopWaitsForARunHandlersLastMessage(t *testing.T) {
	a := newApart(t, executor.Options{Grace: testtool.Patience})
	motor, heard := testtool.Must(ros.NewPublisher[*std_msgs.String](a.host, "motor", ros.QoS{})), rostest.Listen[*std_msgs.String](a.Rig, "/motor")
	a.serve(handlers{Run: func(ctx context.Context, g *goal) (*result, error) {
		<-ctx.Done()
		testtool.Equal(t, "Canceling", g.Canceling(), true)
		time.Sleep(20 * ms)
		return &result{Sequence: []int32{7}}, errors.Join(motor.Post(&std_msgs.String{Data: "stop"}), ctx.Err())
	}}, action.ServerOptions{})
	a.send(executor.Job{}, 1)
	a.talk()
	a.expect("0s [accepted]")
	testtool.Check(a.Stop())
	a.talk()
	if len(heard()) != 1 || len(a.log) != 1 || !strings.HasSuffix(a.log[0], "[[7] the goal was aborted]") {
		t.Errorf("the motor heard %v, and the client %q", heard(), a.log)
	}
}

func TestAStoppingServerTellsItsGoalsAndTakesNoMore(t *testing.T) {
	a := newApart(t, executor.Options{})
	h, asked := counting(), 0
	h.Cancel = func(executor.Job, *goal) bool { asked++; return false }
	a.serve(h, action.ServerOptions{Period: time.Hour})
	a.send(executor.Job{}, 9)
	a.talk()
	a.log = nil
	release := a.Executor.Hold("the test")
	a.Executor.Stop(nil)
	a.talk()
	a.send(executor.Job{}, 9)
	a.talk()
	a.expect("0s [[2] the goal was aborted]", "0s [the server refused]")
	release()
	testtool.Check(a.Stop())
	testtool.Equal(t, "calls of Cancel, and the time", fmt.Sprint(asked, a.Clock.Now()), "1 0s")
}

func TestAGoalThatIgnoresTheStopIsNamedAndAborted(t *testing.T) {
	var faults []string
	a := newApart(t, executor.Options{Grace: 20 * ms, OnFault: func(f executor.Fault) { faults = append(faults, f.String()) }})
	a.serve(keeping(new([]*goal)), action.ServerOptions{})
	a.send(executor.Job{}, 1)
	a.talk()
	testtool.Check(errors.Join(a.Stop(), a.host.Close()))
	a.talk()
	a.expect("0s [accepted]", "10ms [[] the goal was aborted]")
	testtool.Equal(t, "faults", fmt.Sprint(faults), `[the stop goes on without "/count:goals", which has not ended after 10ms]`)
}

func TestAStoppingClientCancelsEveryGoal(t *testing.T) {
	a := newApart(t, executor.Options{})
	var goals []*goal
	a.serve(keeping(&goals), action.ServerOptions{Accept: []executor.Option{executor.MinInterarrival(ms)}})
	for range 3 {
		a.send(executor.Job{}, 1)
	}
	a.talk()
	a.send(executor.Job{}, 1)
	testtool.Check(a.home.RunFor(0)) // this one is sent, and not yet accepted
	a.send(executor.Job{}, 1)        // and this one is not even sent
	a.home.Stop(nil)
	if _, err := a.client.Send(executor.Job{}, new(request), callbacks{}); !errors.Is(err, executor.ErrClosed) {
		t.Errorf("a goal during the stop: %v", err)
	}
	a.talk()
	if err := a.home.RunFor(0); !errors.Is(err, executor.ErrClosed) || len(goals) != 4 {
		t.Errorf("the client's executor gives %v, and the server took %d goals", err, len(goals))
	}
	for i, g := range goals {
		testtool.Equal(t, fmt.Sprint("goal ", i, " is cancelled"), g.Canceling(), true)
	}
}

func TestACancelThatIsRefusedDuringTheStopIsLogged(t *testing.T) {
	a := newApart(t, executor.Options{})
	h, log := keeping(new([]*goal)), rostest.Listen[*rcl_interfaces.Log](a.Rig, "/rosout")
	h.Cancel = func(executor.Job, *goal) bool { return false }
	a.serve(h, action.ServerOptions{})
	a.send(executor.Job{}, 1)
	a.talk()
	a.home.Stop(nil)
	a.talk()
	if testtool.Check(a.near.Close()); len(log()) != 1 || !strings.Contains(log()[0].Msg, "goes on without an owner action=/count") {
		t.Errorf("the log has %v", log())
	}
}

func TestAfterAPanicTheStopWaitsForNoGoalThatACallbackWouldEnd(t *testing.T) {
	a := newApart(t, executor.Options{})
	a.serve(keeping(new([]*goal)), action.ServerOptions{})
	a.send(executor.Job{}, 1)
	a.talk()
	testtool.Must(a.Executor.After("driver", 0, func(executor.Job) { panic(io.EOF) }))
	if err := a.Stop(); !errors.Is(err, io.EOF) || a.Clock.Now() != 0 {
		t.Errorf("the stop ends at %v with %v", a.Clock.Now(), err)
	}
}

func TestANodeThatClosesAbortsItsGoals(t *testing.T) {
	for name, c := range map[string]struct {
		close func(*apart)
		want  string
	}{
		"from a goroutine": {func(a *apart) { a.talk(); testtool.Check(a.host.Close()) }, "0s"},
		"from a callback": {func(a *apart) {
			a.talk()
			testtool.Must(a.Executor.After("close", 0, func(executor.Job) { testtool.Check(a.host.Close()) }))
			a.RunFor(0)
			testtool.Check(a.host.Close())
		}, "0s"},
		"from another executor's callback": {func(a *apart) {
			a.talk()
			testtool.Must(a.home.After("close", 0, func(executor.Job) { testtool.Check(a.host.Close()) }))
			testtool.Must(a.home.Step())
			testtool.Check(a.host.Close())
		}, "0s"},
		"before the result is asked for": {func(a *apart) {
			testtool.Check(errors.Join(a.home.RunFor(0), a.Executor.RunFor(0), a.host.Close()))
		}, "1s"},
	} {
		t.Run(name, func(t *testing.T) {
			a := newApart(t, executor.Options{})
			a.serve(keeping(new([]*goal)), action.ServerOptions{})
			a.send(executor.Job{}, 1)
			c.close(a)
			testtool.Check(a.home.RunFor(2 * time.Second))
			a.expect("0s [accepted]", c.want+" [[] the goal was aborted]")
		})
	}
}

func TestACancelThatOvertakesItsGoalStillStopsIt(t *testing.T) {
	a := newApart(t, executor.Options{})
	var goals []*goal
	a.serve(keeping(&goals), action.ServerOptions{Cancel: []executor.Option{executor.MinInterarrival(100 * ms)}})
	a.send(executor.Job{}, 1)
	testtool.Check(a.home.RunFor(6 * time.Second)) // the server is busy
	a.expect("5s [the call timed out]")
	testtool.Check(a.near.Close())
	a.RunFor(time.Second)
	testtool.Equal(t, "goals that started", len(goals), 0)
}

// This server has no memory of a cancel, as rclcpp's has not.
func TestAGoalThatWasGivenUpIsCancelledWhenItShowsUp(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var taken action_msgs.GoalStatus
	var answers []int8
	status := testtool.Must(ros.NewPublisher[*action_msgs.GoalStatusArray](r.host, "count/_action/status", ros.QoS{TransientLocal: true}))
	testtool.Must(ros.NewDeferredService(r.host, "count/_action/send_goal", ros.QoS{},
		func(_ executor.Job, q *msgs.SendGoalRequest[*request], _ executor.Responder[*msgs.SendGoalResponse[*request]]) {
			taken.GoalInfo.GoalId = q.GoalId
		}))
	testtool.Must(ros.NewService(r.host, "count/_action/cancel_goal", ros.QoS{}, func(_ executor.Job, q *action_msgs.CancelGoal_Request) (*action_msgs.CancelGoal_Response, error) {
		response := &action_msgs.CancelGoal_Response{ReturnCode: action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID}
		if taken.Status != 0 && q.GoalInfo == taken.GoalInfo {
			response = &action_msgs.CancelGoal_Response{GoalsCanceling: []action_msgs.GoalInfo{taken.GoalInfo}}
		}
		answers = append(answers, response.ReturnCode)
		return response, nil
	}))
	r.send(executor.Job{}, 1)
	r.RunFor(6 * time.Second)
	taken.Status = action_msgs.GoalStatus_STATUS_EXECUTING
	for range 2 {
		testtool.Check(status.Post(&action_msgs.GoalStatusArray{StatusList: []action_msgs.GoalStatus{taken}}))
		r.RunFor(time.Second)
	}
	testtool.Equal(t, "answers to the cancels", fmt.Sprint(answers), "[2 0]")
}

func TestAHandlerThatPanicsEndsItsGoal(t *testing.T) {
	idle, broken := func(executor.Job, *goal) {}, func(executor.Job, *goal) { panic(io.EOF) }
	const aborted = "[accepted] [[] the goal was aborted]"
	for name, c := range map[string]struct {
		handlers
		want string
	}{
		"Accept": {handlers{Accept: func(executor.Job, *request) bool { panic(io.EOF) }, Start: idle}, "[the server refused]"},
		"Start":  {handlers{Start: broken}, aborted},
		"Step":   {handlers{Step: broken}, aborted},
		"Cancel": {handlers{Start: idle, Cancel: func(executor.Job, *goal) bool { panic(io.EOF) }}, aborted},
		"Run":    {handlers{Run: func(context.Context, *goal) (*result, error) { panic(io.EOF) }}, aborted},
	} {
		for _, survive := range []bool{true, false} {
			t.Run(fmt.Sprint(name, " ", survive), func(t *testing.T) {
				var told error
				a := newApart(t, executor.Options{SurvivePanics: survive, OnFault: func(f executor.Fault) { told = errors.Join(told, f.Err) }})
				var options action.ServerOptions
				if c.Step != nil {
					options.Period = time.Second
				}
				a.serve(c.handlers, options)
				if handle := a.send(executor.Job{}, 1); c.Cancel != nil {
					testtool.Check(handle.Cancel(executor.Job{}))
				}
				testtool.Eventually(t, "the goal's end, and the news of the panic", func() bool {
					if err := a.Executor.RunFor(0); !survive {
						told = errors.Join(told, err)
					}
					testtool.Check(a.home.RunFor(10 * ms))
					return errors.Is(told, io.EOF) && regexp.MustCompile(`[\d.]+m?s `).ReplaceAllString(strings.Join(a.log, " "), "") == c.want
				})
				testtool.Equal(t, "stopping", a.Executor.Stopping(), !survive)
			})
		}
	}
}

func TestAGoalTimesOutWhileTheSimulatorIsPaused(t *testing.T) {
	ex := testtool.Must(executor.New(executor.Options{Clock: new(executor.ExternalClock)}))
	node := testtool.Must(ros.NewNode(ex, "near", new(rostest.Network).NewProcess(), ros.Options{}))
	c := testtool.Must(action.NewClient[*request](node, "count", action.ClientOptions{Timeout: 5 * ms}))
	ex.Go("mission", func(ctx context.Context) error {
		_, err := c.SendWait(ctx, new(request), nil)
		return err
	})
	if err := errors.Join(ex.Run(t.Context()), node.Close()); !errors.Is(err, executor.ErrTimeout) {
		t.Errorf("the run ends in %v", err)
	}
}

func TestRemappingAnActionWarnsOfPeersThatDoNot(t *testing.T) {
	var endpoints string
	for _, part := range []string{"send_goal", "cancel_goal", "get_result", "feedback", "status"} {
		endpoints += fmt.Sprintf(" -r fib/_action/%s:=fib2/_action/%[1]s", part)
	}
	for line, warns := range map[string]bool{"-r fib:=fib2": true, "-r other:=fib2": false, endpoints: false, "-r fib:=fib2" + endpoints: false} {
		var console strings.Builder
		r := rostest.New(t, executor.Options{})
		args, _, err := ros.ParseArgs(strings.Fields("--ros-args " + line))
		node := testtool.Must(ros.NewNode(r.Executor, "n", r.Network.NewProcess(), ros.Options{Args: testtool.Must(args, err), Console: &console}))
		testtool.Must(action.NewClient[*request](node, "fib", action.ClientOptions{}))
		testtool.Check(node.Close())
		if text := console.String(); warns != strings.Contains(text, "-r /fib/_action/X:=/fib2/_action/X") || !warns && text != "" {
			t.Errorf("%s: the log has %q", line, text)
		}
	}
}
