package lifecycle_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/lifecycle"
	"github.com/takt-rt/takt/ros/msgs/bond"
	msg "github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/traffic"
)

const ms = time.Millisecond

// rig is a managed node, and a manager in another process.
type rig struct {
	*rostest.Rig
	*lifecycle.Lifecycle
	node, manager *ros.Node
	changes       *ros.Client[*msg.ChangeState_Request, *msg.ChangeState_Response]
	events        []string
}

func newRig(t *testing.T, callbacks lifecycle.Callbacks) *rig {
	r := &rig{Rig: rostest.New(t, executor.Options{SurvivePanics: true, OnFault: func(executor.Fault) {}})}
	r.node, r.manager = r.Node("arm"), r.Peer("manager")
	r.Lifecycle = testtool.Must(lifecycle.New(r.node, callbacks, lifecycle.Options{}))
	r.changes = testtool.Must(ros.NewClient[*msg.ChangeState_Request, *msg.ChangeState_Response](r.manager, "arm/change_state", ros.QoS{}))
	testtool.Must(ros.Subscribe(r.manager, "", "arm/transition_event", ros.QoS{}, func(_ executor.Job, e *msg.TransitionEvent) {
		r.events = append(r.events, fmt.Sprint(e.Transition.Id, ":", e.GoalState.Label))
	}))
	return r
}

// ask returns the answer to a transition, and the events since the last one.
func (r *rig) ask(id uint8, label string) (outcome string) {
	testtool.Check(r.changes.Call(executor.Job{}, &msg.ChangeState_Request{Transition: msg.Transition{Id: id, Label: label}},
		func(_ executor.Job, response *msg.ChangeState_Response, _ error) {
			outcome = fmt.Sprint(response.Success)
		}))
	r.RunUntil(func() bool { return outcome != "" })
	defer func() { r.events = nil }()
	return strings.Join(append(r.events, outcome), " ")
}

func TestTransitionsFollowROS(t *testing.T) {
	var outcome, recovery error
	var from lifecycle.State
	aside := func(context.Context) error { return outcome }
	onWorker := func(executor.Job) error { return outcome }
	r := newRig(t, lifecycle.Callbacks{
		Configure: aside, Cleanup: aside, Activate: onWorker, Deactivate: onWorker,
		Shutdown: func(_ context.Context, state lifecycle.State) error { from = state; return outcome },
		Error:    func(context.Context, error) error { return recovery },
	})
	failure := errors.New("no motor")
	for _, c := range []struct {
		id      uint8
		label   string
		outcome error
		want    string
	}{
		{3, "", nil, "false"},
		{1, "", failure, "1:configuring 11:unconfigured false"},
		{1, "", nil, "1:configuring 10:inactive true"},
		{3, "", failure, "3:activating 31:inactive false"},
		{0, "activate", nil, "3:activating 30:active true"},
		{2, "", nil, "false"},
		{4, "", failure, "4:deactivating 41:active false"},
		{4, "", lifecycle.ErrFatal, "4:deactivating 42:errorprocessing 60:unconfigured false"},
		{1, "", nil, "1:configuring 10:inactive true"},
		{2, "", failure, "2:cleaningup 21:inactive false"},
		{2, "", nil, "2:cleaningup 20:unconfigured true"},
		{1, "", nil, "1:configuring 10:inactive true"},
		{7, "", nil, "false"},
		{5, "shutdown", failure, "6:shuttingdown 51:finalized false"},
		{1, "", nil, "false"},
	} {
		outcome = c.outcome
		testtool.Equal(t, fmt.Sprint(c), r.ask(c.id, c.label), c.want)
	}
	testtool.Equal(t, "shut down from", from, lifecycle.Inactive)
	testtool.Equal(t, "state", r.State(), lifecycle.Finalized)
}

func TestAPanicAndAFailedRecoveryFinalize(t *testing.T) {
	r := newRig(t, lifecycle.Callbacks{
		Activate: func(executor.Job) error { panic("broken") },
		Error:    func(_ context.Context, cause error) error { return cause },
	})
	r.ask(1, "")
	testtool.Equal(t, "activate", r.ask(3, ""), "3:activating 32:errorprocessing 62:finalized false")
}

func TestASlowConfigureHoldsUpNothingAndAdmitsNoOtherTransition(t *testing.T) {
	proceed := make(chan struct{})
	var r *rig
	r = newRig(t, lifecycle.Callbacks{Configure: func(context.Context) error {
		<-proceed
		_, err := lifecycle.NewPublisher[*std_msgs.Empty](r.Lifecycle, "late", ros.QoS{})
		return err
	}})
	timer := testtool.Must(r.Executor.NewTimer("unmanaged", ms, func(executor.Job) {}))
	var outcomes []error
	testtool.Check(r.Change(lifecycle.Configure, func(err error) { outcomes = append(outcomes, err) }))
	r.RunFor(9 * ms)
	testtool.Equal(t, "the timer's runs", timer.Stats().Runs, 10)
	testtool.Equal(t, "a forged success", r.ask(10, ""), "1:configuring false")
	close(proceed)
	r.RunUntil(func() bool { return len(outcomes) == 1 })
	testtool.Check(r.Change(lifecycle.Deactivate, func(err error) { outcomes = append(outcomes, err) }))
	r.RunFor(0)
	if outcomes[0] != nil || !errors.Is(outcomes[1], lifecycle.ErrNotAllowed) || r.State() != lifecycle.Inactive {
		t.Errorf("outcomes %v, state %v", outcomes, r.State())
	}
}

func TestAnInactiveNodeIsSilent(t *testing.T) {
	var out *lifecycle.Publisher[*std_msgs.String]
	say := func(text string) func(executor.Job) error {
		return func(job executor.Job) error { return out.Publish(job, &std_msgs.String{Data: text}) }
	}
	r := newRig(t, lifecycle.Callbacks{Activate: say("start "), Deactivate: say("stop ")})
	out = testtool.Must(lifecycle.NewPublisher[*std_msgs.String](r.Lifecycle, "out", ros.QoS{}))
	testtool.Must(r.NewTimer("tick", 100*ms, func(job executor.Job) { testtool.Check(say("tick ")(job)) }))
	var heard, beats string
	testtool.Must(ros.Subscribe(r.manager, "", "out", ros.QoS{}, func(_ executor.Job, m *std_msgs.String) { heard += m.Data }))
	testtool.Must(ros.Subscribe(r.manager, "", "bond", ros.QoS{}, func(_ executor.Job, m *bond.Status) { beats += fmt.Sprint(m.Id, "=", m.Active, " ") }))
	for _, transition := range []string{"configure", "activate", "deactivate"} {
		r.ask(0, transition)
		testtool.Check(out.Post(&std_msgs.String{Data: "post "}))
		r.RunFor(150 * ms)
	}
	testtool.Equal(t, "heard", heard, "start tick post tick stop ")
	testtool.Equal(t, "heartbeats", beats, "arm=true arm=true arm=false ")
	if !slices.Contains(r.node.Traffic().Discards, traffic.Discard{Name: "/out", Reason: "inactive", Count: 2}) {
		t.Errorf("discards %v", r.node.Traffic().Discards)
	}
}

func TestTheMachineCanBeQueried(t *testing.T) {
	r := newRig(t, lifecycle.Callbacks{})
	r.ask(1, "")
	var got []string
	for _, name := range []string{"arm/get_available_transitions", "arm/get_transition_graph"} {
		client := testtool.Must(ros.NewClient[*msg.GetAvailableTransitions_Request, *msg.GetAvailableTransitions_Response](r.manager, name, ros.QoS{}))
		testtool.Check(client.Call(executor.Job{}, new(msg.GetAvailableTransitions_Request), func(_ executor.Job, m *msg.GetAvailableTransitions_Response, _ error) {
			got = append(got, fmt.Sprint(len(m.AvailableTransitions), m.AvailableTransitions[2]))
		}))
		r.RunFor(0)
	}
	testtool.Equal(t, "transitions", strings.Join(got, "; "), "3 {{6 shutdown} {2 inactive} {12 shuttingdown}}; 25 {{3 activate} {2 inactive} {13 activating}}")
}

func TestTheLifecycleEndsWithItsNode(t *testing.T) {
	r := newRig(t, lifecycle.Callbacks{})
	timer := testtool.Must(r.NewTimer("tick", ms, func(executor.Job) {}))
	testtool.Check(r.node.Close())
	testtool.Eventually(t, "the timer's end", func() bool { return errors.Is(timer.Stop(), executor.ErrClosed) })
	if err := r.ChangeWait(t.Context(), lifecycle.Shutdown); !errors.Is(err, executor.ErrClosed) {
		t.Errorf("a transition afterwards: %v", err)
	}
}
