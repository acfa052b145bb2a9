package lifecycle

import (
	"errors"
	"maps"
	"slices"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	msg "github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// serve makes the five services of a managed node. Only change_state has a timing.
func (l *Lifecycle) serve(timing []executor.Option, builtIn executor.Option) error {
	qos := ros.QoS{Depth: 32}
	failure := func(_ *ros.Service, err error) error { return err }
	transitions := func(name string, all bool) error {
		return failure(ros.NewService(l.node, name, qos,
			func(executor.Job, *msg.GetAvailableTransitions_Request) (*msg.GetAvailableTransitions_Response, error) {
				response := new(msg.GetAvailableTransitions_Response)
				for _, e := range edges {
					if all || e.from == l.State() {
						response.AvailableTransitions = append(response.AvailableTransitions, e.description())
					}
				}
				return response, nil
			}, builtIn))
	}
	return errors.Join(
		transitions("~/get_available_transitions", false),
		transitions("~/get_transition_graph", true),
		failure(ros.NewService(l.node, "~/get_available_states", qos, listStates, builtIn)),
		failure(ros.NewService(l.node, "~/get_state", qos, func(executor.Job, *msg.GetState_Request) (*msg.GetState_Response, error) {
			return &msg.GetState_Response{CurrentState: l.State().message()}, nil
		}, builtIn)),
		failure(ros.NewDeferredService(l.node, "~/change_state", qos, l.changeState, timing...)),
	)
}

func listStates(executor.Job, *msg.GetAvailableStates_Request) (*msg.GetAvailableStates_Response, error) {
	response := new(msg.GetAvailableStates_Response)
	for _, state := range slices.Sorted(maps.Keys(stateLabels)) {
		response.AvailableStates = append(response.AvailableStates, state.message())
	}
	return response, nil
}

func (l *Lifecycle) changeState(job executor.Job, r *msg.ChangeState_Request, responder executor.Responder[*msg.ChangeState_Response]) {
	l.begin(job, request{Transition(r.Transition.Label), r.Transition.Id}, func(job executor.Job, err error) {
		_ = responder.Send(job, &msg.ChangeState_Response{Success: err == nil}) // an expired call is counted by its client
	})
}
