package action_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
)

func TestAGoalsLifeIsTheSameNearAndFar(t *testing.T) {
	for _, local := range []bool{false, true} {
		r := newRig(t, action.ClientOptions{})
		if local {
			r.host = r.near
		}
		testtool.Equal(t, "ready without a server", r.client.Ready(), false)
		r.serve(counting(), action.ServerOptions{Period: 10 * ms})
		testtool.Check(r.client.WaitReady(t.Context()))
		r.send(executor.Job{}, 3)
		r.RunFor(100 * ms)
		r.expect("0s [accepted]", "0s [[1]]", "10ms [[2]]", "20ms [[3] <nil>]")

		r.send(executor.Job{}, 0)
		r.RunFor(0)
		r.expect("100ms [the server refused]")

		handle := r.send(executor.Job{}, 9)
		r.RunFor(5 * ms)
		testtool.Check(handle.Cancel(executor.Job{}))
		r.RunFor(95 * ms)
		r.expect("100ms [accepted]", "100ms [[1]]", "110ms [[2] the goal was canceled]")
		if err := handle.Cancel(executor.Job{}); !errors.Is(err, action.ErrEnded) {
			t.Errorf("cancelling afterwards: %v", err)
		}
	}
}

func TestACancelInTheSendingCallbackWaitsForTheAcceptance(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	testtool.Must(r.Executor.After("send", 0, func(job executor.Job) { testtool.Check(r.send(job, 1).Cancel(job)) }))
	r.RunFor(0)
	testtool.Equal(t, "canceling", goals[0].Canceling(), true)
}

func TestARefusedCancelIsToldAndMayBeTriedAgain(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	h, willing := keeping(&goals), false
	h.Cancel = func(executor.Job, *goal) bool { return willing }
	r.serve(h, action.ServerOptions{})
	handle := r.send(executor.Job{}, 1)
	for range 2 {
		testtool.Check(handle.Cancel(executor.Job{}))
		r.RunFor(0)
		if err := goals[0].Canceled(executor.Job{}, nil); errors.Is(err, executor.ErrInvalid) == willing {
			t.Errorf("Canceled: %v", err)
		}
		willing = true
	}
	r.RunFor(0)
	r.expect("0s [accepted]", "0s [not cancelled: the server refused]", "0s [[] the goal was canceled]")
	testtool.Equal(t, "the ID", handle.ID(), goals[0].ID())
}

// keys records the priority of each run of one callback.
type keys struct {
	name string
	seen *[]eventsqueue.Key
}

func (k keys) Watch(e *executor.Entity) (hooks executor.Hooks) {
	if e.Name() == k.name {
		hooks.Ran = func(run *executor.CallbackRun) { *k.seen = append(*k.seen, run.Key) }
	}
	return hooks
}

func TestAGoalsCallbacksInheritFromItsSender(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	var senders, callbacks []eventsqueue.Key
	r.Executor.Observe(keys{"send", &senders})
	r.Executor.Observe(keys{"/count:goal", &callbacks})
	for _, priority := range []int{9, 2} {
		testtool.Must(r.Executor.After("send", 0, func(job executor.Job) { r.send(job, 1) }, executor.Priority(priority)))
		r.RunFor(0)
	}
	testtool.Must(r.Executor.After("middling", 0, func(executor.Job) { r.note("middling") }, executor.Priority(5)))
	testtool.Check(goals[1].Feedback(executor.Job{}, &feedback{Sequence: []int32{2}}))
	testtool.Check(goals[0].Feedback(executor.Job{}, &feedback{Sequence: []int32{9}}))
	r.RunFor(0)
	testtool.Check(goals[0].Succeed(executor.Job{}, nil))
	r.RunFor(0)
	r.expect("0s [accepted]", "0s [accepted]", "0s [[9]]", "0s [middling]", "0s [[2]]", "0s [[] <nil>]")
	if high, low := senders[0], senders[1]; !slices.Equal(callbacks, []eventsqueue.Key{high, low, high, low, high}) {
		t.Errorf("the callbacks ran at %v, and the senders at %v", callbacks, senders)
	}
}

func TestFeedbackThatPilesUpIsDroppedAndCounted(t *testing.T) {
	r := newRig(t, action.ClientOptions{Timing: []executor.Option{executor.Priority(9)}})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	testtool.Must(r.Executor.After("send", 0, func(job executor.Job) { r.send(job, 1) }, executor.Priority(1)))
	r.RunFor(0)
	for i := range int32(30) {
		testtool.Check(goals[0].Feedback(executor.Job{}, &feedback{Sequence: []int32{i}}))
	}
	r.RunFor(0)
	if dropped := discards(r.near, "feedback_overflow"); dropped != 19 || len(r.log) != 12 || r.log[11] != "0s [[29]]" {
		t.Errorf("%d dropped, and heard %q", dropped, r.log)
	}
}

func TestAServerThatDiesEndsItsGoals(t *testing.T) {
	r := newRig(t, action.ClientOptions{MaxGoals: 1})
	var goals []*goal
	for range 6 { // more than the client has room for, if it kept anything
		r.serve(keeping(&goals), action.ServerOptions{})
		r.send(executor.Job{}, 1)
		r.RunFor(time.Hour)
		r.log = nil
		r.far.Kill()
		r.RunFor(time.Second)
		r.expect(r.Clock.Now().String() + " [the goal's server is gone]")
		r.far = r.Network.NewProcess()
		r.host = r.NodeIn(r.far, "host")
	}
}

func TestASuccessorDoesNotHideAServersDeath(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	r.send(executor.Job{}, 1)
	r.RunFor(0)
	r.host = r.Peer("successor")
	r.serve(keeping(&goals), action.ServerOptions{})
	r.far.Kill()
	r.RunFor(2 * time.Second)
	r.expect("0s [accepted]", "1s [the goal's server is gone]")
}

func TestAGoalWithoutAServerTimesOutAndGoalsAreBounded(t *testing.T) {
	r := newRig(t, action.ClientOptions{MaxGoals: 1, Timeout: 50 * ms})
	r.send(executor.Job{}, 1)
	if _, err := r.client.Send(executor.Job{}, new(request), callbacks{}); !errors.Is(err, executor.ErrBusy) {
		t.Errorf("a second goal: %v", err)
	}
	r.RunFor(50 * ms)
	r.expect("50ms [the call timed out]")
	r.send(executor.Job{}, 1)
	r.client.Close()
	if _, err := r.client.Send(executor.Job{}, new(request), callbacks{}); !errors.Is(err, executor.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestSendWaitCancelsWhenItsContextEnds(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	var causes testtool.Log[error]
	ctx, giveUp := context.WithCancel(t.Context())
	r.serve(handlers{Run: func(ctx context.Context, g *goal) (*result, error) {
		switch g.Request.Order {
		case 1:
			return &result{Sequence: []int32{7}}, nil
		case 2:
			return nil, errors.New("jammed")
		}
		giveUp()
		<-ctx.Done()
		causes.Add(context.Cause(ctx))
		return nil, ctx.Err()
	}}, action.ServerOptions{})
	var outcomes testtool.Log[error]
	go func() {
		for order := range int32(3) {
			got, err := r.client.SendWait(ctx, &request{Order: order + 1}, nil)
			if err == nil && !slices.Equal(got.Sequence, []int32{7}) {
				t.Errorf("the result is %v", got)
			}
			outcomes.Add(err)
		}
	}()
	r.RunUntil(func() bool { return len(causes.Items()) == 1 && len(outcomes.Items()) == 3 })
	if got := slices.Concat(outcomes.Items(), causes.Items()); !slices.Equal(got, []error{nil, action.ErrAborted, context.Canceled, action.ErrCanceled}) {
		t.Errorf("got %v", got)
	}
}

func TestUnderDeadlinesEachEventHasTheSendersRelativeOne(t *testing.T) {
	own := eventsqueue.Custom("own", func(r eventsqueue.Release) eventsqueue.Key { return eventsqueue.Key(r.At + r.Deadline) })
	for _, policy := range []executor.Policy{executor.EDF, own} {
		t.Run(policy.String(), func(t *testing.T) { rivalsOfFeedback(t, policy) })
	}
}

func rivalsOfFeedback(t *testing.T, policy executor.Policy) {
	r := newRigUnder(t, policy, action.ClientOptions{})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{})
	testtool.Must(r.Executor.After("send", 0, func(job executor.Job) { r.send(job, 1) }, executor.Deadline(10*ms)))
	r.RunFor(time.Second)
	for _, deadline := range []time.Duration{9 * ms, 11 * ms} {
		testtool.Must(r.Executor.After("rival", 0, func(executor.Job) { r.note(deadline.String()) }, executor.Deadline(deadline)))
	}
	testtool.Check(goals[0].Feedback(executor.Job{}, new(feedback)))
	r.RunFor(0)
	r.expect("0s [accepted]", "1s [9ms]", "1s [[]]", "1s [11ms]")
}

func TestAGoalWhoseAnswerIsLateIsCancelled(t *testing.T) {
	r := newRig(t, action.ClientOptions{Timeout: 50 * ms})
	var goals []*goal
	r.serve(keeping(&goals), action.ServerOptions{Accept: []executor.Option{executor.Priority(1)}})
	r.far.Freeze()
	r.send(executor.Job{}, 1)
	r.RunFor(60 * ms)
	r.far.Thaw()
	r.RunFor(0)
	r.expect("50ms [the call timed out]")
	testtool.Equal(t, "canceling", goals[0].Canceling(), true)
}

func TestAResultThatCannotBeSentEndsTheGoal(t *testing.T) {
	r := newRig(t, action.ClientOptions{})
	r.host = testtool.Must(ros.NewNode(r.Executor, "small", r.Network.NewProcess(), ros.Options{MaxMessageSize: 1000, OnError: func(error) {}}))
	defer func() { testtool.Check(r.host.Close()) }()
	r.serve(handlers{Start: func(job executor.Job, g *goal) {
		testtool.Check(g.Succeed(job, &result{Sequence: make([]int32, 1000)}))
	}}, action.ServerOptions{})
	r.send(executor.Job{}, 1)
	r.RunFor(time.Minute)
	r.expect("0s [accepted]", "3s [the goal has ended, but its result does not arrive: the call timed out]")
}
