package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

// This file carries a transition out, on the worker.

// begin takes a request.
func (l *Lifecycle) begin(job executor.Job, r request, done func(executor.Job, error)) {
	from, stopping := l.State(), l.node.Executor().Stopping()
	e, ok := leaving(from, r.label, r.id)
	if !ok || !from.rests() || stopping {
		name, state := cmp.Or(string(r.label), "number "+strconv.Itoa(int(r.id))), from.String()
		if stopping {
			state = "stopping"
		}
		err := fmt.Errorf("%w: %s, while the node is %s", ErrNotAllowed, name, state)
		l.log.Warn(err.Error())
		done(job, err)
		return
	}
	l.origin, l.failure, l.done = from, nil, done
	l.follow(job, e)
}

// proceed starts what a raised error or the stop asks for, if the node rests.
func (l *Lifecycle) proceed(job executor.Job) {
	from := l.State()
	if !from.rests() {
		return
	}
	var next Transition
	switch raised := l.raised.Swap(nil); {
	case raised != nil && from == Active:
		next, l.doom = Deactivate, *raised
	case raised != nil && from == Inactive:
		next, l.doom = Cleanup, *raised
	default:
		next = l.stop.next(from, l.callbacks.Deactivate != nil)
	}
	if next != "" {
		e, _ := leaving(from, next, 0)
		l.origin, l.failure, l.done = from, nil, func(executor.Job, error) {}
		l.follow(job, e)
	}
}

// follow enters a state, and starts its callback or ends the transition.
func (l *Lifecycle) follow(job executor.Job, e edge) {
	l.enter(job, e)
	c, origin, cause := l.callbacks, l.origin, l.failure
	switch {
	case e.to.rests():
		l.done(job, l.failure)
		l.proceed(job)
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

// later runs a step as a callback of its own. That fails only once the lifecycle has ended.
func (l *Lifecycle) later(job executor.Job, step func(executor.Job)) {
	if errors.Is(l.steps.Publish(job, step), executor.ErrRunaway) {
		_ = l.steps.Publish(executor.Job{}, step)
	}
}

// The transition ends also if its callback panics.
var errPanicked = fmt.Errorf("%w: its callback panicked", ErrFatal)

func (l *Lifecycle) onWorker(job executor.Job, callback func(executor.Job) error) {
	l.later(job, func(job executor.Job) {
		err := errPanicked
		defer func() { l.conclude(job, err) }()
		err = callback(job)
	})
}

func (l *Lifecycle) aside(callback func(context.Context) error) {
	state := l.State()
	l.node.Executor().Go(l.node.Name()+":"+state.String(), func(stop context.Context) error {
		ctx, cancel := context.WithCancel(l.ctx)
		defer cancel()
		if state == Configuring { // the others put things away, which the stop waits for
			defer context.AfterFunc(stop, cancel)()
		}
		err := errPanicked
		defer l.later(executor.Job{}, func(job executor.Job) { l.conclude(job, err) })
		err = callback(ctx)
		return nil
	})
}

// conclude leaves a state whose callback has ended.
func (l *Lifecycle) conclude(job executor.Job, err error) {
	label := onSuccess
	if l.doom != nil {
		err, l.doom = errors.Join(l.doom, err), nil
	}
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
	l.voice.Store(uint32(voiceAfter(e, l.stop.wasActive.Load())))
	switch e.to {
	case Configuring, Activating:
		l.node.BeginDeclarations()
	case Active:
		l.declared()
	}
	for _, timer := range l.timers.all() {
		if e.to == Active && timer.Start() != nil || e.from == Active && timer.Stop() != nil {
			l.timers.change(func(all []*executor.Timer) []*executor.Timer {
				return slices.DeleteFunc(all, func(t *executor.Timer) bool { return t == timer })
			})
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
