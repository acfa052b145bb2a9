package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// This file carries a transition out, on the worker.

func (l *Lifecycle) begin(job executor.Job, r request, done func(executor.Job, error)) {
	from := l.State()
	e, ok := leaving(from, r.label, r.id)
	if !ok || !from.rests() {
		name := cmp.Or(string(r.label), "number "+strconv.Itoa(int(r.id)))
		err := fmt.Errorf("%w: %s, while the node is %s", ErrNotAllowed, name, from)
		l.log.Warn(err.Error())
		done(job, err)
		return
	}
	l.origin, l.failure, l.done = from, nil, done
	l.follow(job, e)
}

// follow enters a state, and starts its callback or ends the transition.
func (l *Lifecycle) follow(job executor.Job, e edge) {
	l.enter(job, e)
	c, origin, cause := l.callbacks, l.origin, l.failure
	switch {
	case e.to.rests():
		l.done(job, l.failure)
	case e.to == Activating && c.Activate != nil:
		l.onWorker(job, c.Activate)
	case e.to == Deactivating && c.Deactivate != nil:
		l.onWorker(job, c.Deactivate)
	case e.to == Configuring && c.Configure != nil:
		l.aside(c.Configure)
	case e.to == CleaningUp && c.Cleanup != nil:
		l.aside(c.Cleanup)
	case e.to == ShuttingDown && c.Shutdown != nil:
		l.aside(func(ctx context.Context) error { return c.Shutdown(ctx, origin) })
	case e.to == ErrorProcessing && c.Error != nil:
		l.aside(func(ctx context.Context) error { return c.Error(ctx, cause) })
	default:
		l.conclude(job, nil)
	}
}

// onWorker ends the transition also if the callback panics, which an executor may survive.
func (l *Lifecycle) onWorker(job executor.Job, callback func(executor.Job) error) {
	_ = l.steps.Publish(job, func(job executor.Job) { // it fails only once the executor is closed
		err := fmt.Errorf("%w: its callback panicked", ErrFatal)
		defer func() { l.conclude(job, err) }()
		err = callback(job)
	})
}

func (l *Lifecycle) aside(callback func(context.Context) error) {
	l.errands.Do(func() {
		go func() {
			err := callback(l.errands.Context())
			_ = l.steps.Post(func(job executor.Job) { l.conclude(job, err) }) // it fails only once the executor is closed
		}()
	})
}

// conclude leaves a state whose callback has ended.
func (l *Lifecycle) conclude(job executor.Job, err error) {
	label := onSuccess
	if err != nil {
		if label = onFailure; errors.Is(err, ErrFatal) {
			label = onError
		}
		l.failure = errors.Join(l.failure, err)
		l.log.Error("transition failed", "state", l.State().String(), "error", err)
	}
	e, _ := leaving(l.State(), label, 0)
	l.follow(job, e)
}

// enter sets the state, and with it what is silent. Sending and a timer's commands fail
// only once they are closed.
func (l *Lifecycle) enter(job executor.Job, e edge) {
	l.state.Store(uint32(e.to))
	l.audible.Store(e.to == Activating || e.to == Active || e.from == Active)
	for _, timer := range l.timers.Items() {
		if e.to == Active && timer.Start() != nil || e.from == Active && timer.Stop() != nil {
			l.timers.Remove(timer)
		}
	}
	if l.bond != nil && e.to != Active && e.to != Deactivating {
		l.bond.end(job)
	}
	d := e.description()
	_ = l.events.Publish(job, &lifecycle_msgs.TransitionEvent{
		Timestamp: uint64(l.node.Now().UnixNano()), Transition: d.Transition, StartState: d.StartState, GoalState: d.GoalState,
	})
}
