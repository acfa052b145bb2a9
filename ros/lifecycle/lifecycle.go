// Package lifecycle makes a node a managed one, with ROS 2's states, services and
// events, so that `ros2 lifecycle` or Nav2's lifecycle manager can drive it.
//
// Timers and publishers that are made through this package are silent unless the node
// is active. Subscriptions and services go on in every state, as in ROS.
//
// When the executor stops, the node takes no further request. Once goals have ended, in the
// stage [executor.TearDown], it deactivates and shuts down.
package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/lifecycle_msgs"
)

var (
	// ErrFatal sends the node to [ErrorProcessing], if a callback's error wraps it.
	ErrFatal = errors.New("the node cannot go on")
	// ErrNotAllowed refuses a transition that cannot start from the node's current state.
	ErrNotAllowed = errors.New("the transition is not allowed")
)

// Callbacks are the work of each transition. Any may be nil, and then succeeds. An
// error is logged, and leaves the node in the state that it came from, unless it wraps
// [ErrFatal]. A failed Shutdown still ends in [Finalized].
//
// Those with a context run on an ordinary goroutine, where they may block and make or
// close endpoints. The node's timers are silent meanwhile, but its subscriptions and
// services are not. ctx is done once the node or its executor closes, and that of
// Configure as soon as the executor is stopping. A panic counts as [ErrFatal].
type Callbacks struct {
	Configure, Cleanup func(ctx context.Context) error
	// Activate and Deactivate are callbacks of the executor, and can publish.
	Activate, Deactivate func(job executor.Job) error
	// Shutdown can post if the node was active: just before, or when the executor's stop began.
	Shutdown func(ctx context.Context, from State) error
	// Error follows an ErrFatal. The node is then [Unconfigured], or [Finalized] if
	// this fails too.
	Error func(ctx context.Context, cause error) error
}

// Options configure a lifecycle. The zero value suits most.
type Options struct {
	// Timing is for transitions: [executor.MinInterarrival], [executor.Deadline] or
	// [executor.Priority]. Default: least urgent.
	Timing []executor.Option
	// NoBond leaves out the heartbeat on the topic "bond", which Nav2's lifecycle
	// manager expects of an active node. It is a timer of 100 ms of real time.
	NoBond bool
}

// Lifecycle is a node's state machine. It starts [Unconfigured], and lasts as long as
// the node. Any goroutine may use it.
type Lifecycle struct {
	node      *ros.Node
	log       *slog.Logger
	callbacks Callbacks
	ctx       context.Context // done once the node or its executor has closed
	cancel    context.CancelFunc
	parts     []interface{ Close() } // of the executor
	changes   changes
	steps     steps // the rest of a transition
	events    *ros.Publisher[*lifecycle_msgs.TransitionEvent]
	bond      *bond // nil with NoBond
	timers    timers

	state  atomic.Uint32
	voice  atomic.Uint32
	raised atomic.Pointer[error] // waits for the node to rest

	// Owned by the worker.
	declared func() // lets the node warn of parameters that nothing has declared
	stop     stop
	// Of the transition under way.
	origin  State
	doom    error // it ends in this error, whatever its callback returns
	failure error
	done    func(executor.Job, error)
}

// changes is an executor.Service, and steps a Topic. Of fields of those very types, each importer
// would compile the methods.
type (
	changes interface {
		PostAt(r request, received time.Duration, answer func(struct{}, error)) error
		CallWait(ctx context.Context, r request) (struct{}, error)
	}
	steps interface {
		Publish(job executor.Job, step func(executor.Job)) error
	}
)

// request names a transition as ROS does, by its label or else by its number.
type request struct {
	label Transition
	id    uint8
}

// New adds the five services and ~/transition_event to a node. It blocks, and fails,
// as [ros.NewService] does; after a failure, close the node.
func New(node *ros.Node, callbacks Callbacks, options Options) (*Lifecycle, error) {
	if node == nil {
		return nil, fmt.Errorf("lifecycle: %w: the node is nil", executor.ErrInvalid)
	}
	l := &Lifecycle{node: node, log: node.Logger(), callbacks: callbacks}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.declared = node.ExpectDeclarations()
	l.state.Store(uint32(Unconfigured))
	if err := l.open(options); err != nil {
		l.end()
		return nil, fmt.Errorf("lifecycle of %s: %w", node.Name(), err)
	}
	node.OnClose(l.end)
	return l, nil
}

func (l *Lifecycle) open(options Options) (err error) {
	builtIn := executor.Housekeeping()
	ex, name, timing := l.node.Executor(), l.node.Name()+":transition", append(slices.Clip(options.Timing), builtIn)
	if l.events, err = ros.NewPublisher[*lifecycle_msgs.TransitionEvent](l.node, "~/transition_event", ros.QoS{}); err != nil {
		return err
	}
	steps, err := executor.NewPrivateTopic[func(executor.Job)](ex, name)
	if err != nil {
		return err
	}
	l.steps, l.parts = steps, append(l.parts, steps)
	if _, err = steps.Subscribe(name+"_step", func(job executor.Job, step func(executor.Job)) { step(job) }, timing...); err != nil {
		return err
	}
	changes, err := executor.NewDeferredService(ex, name, func(job executor.Job, r request, responder executor.Responder[struct{}]) {
		l.begin(job, r, func(job executor.Job, err error) {
			// A caller that has given up is no concern of the transition's.
			if err != nil {
				_ = responder.Fail(job, err)
			} else {
				_ = responder.Send(job, struct{}{})
			}
		})
	}, timing...)
	if err != nil {
		return err
	}
	l.changes, l.parts = changes, append(l.parts, changes)
	l.callbacks.Activate = l.expect(name+"_step", "Activate", l.callbacks.Activate)
	l.callbacks.Deactivate = l.expect(name+"_step", "Deactivate", l.callbacks.Deactivate)
	hook, err := ex.OnStop(executor.TearDown, l.node.Name()+":stop", l.tearDown)
	if err != nil {
		return err
	}
	if l.parts = append(l.parts, hook); !options.NoBond {
		if l.bond, err = newBond(l); err != nil {
			return err
		}
	}
	return l.serve(timing, builtIn)
}

// expect has a capture know whether a callback, which may be nil, has run.
func (l *Lifecycle) expect(runner, what string, callback func(executor.Job) error) func(executor.Job) error {
	if callback == nil {
		return nil
	}
	expected := l.node.Executor().Expect(runner, "the lifecycle's "+what)
	l.node.OnClose(func() {
		if !l.node.Executor().Stopping() { // or else a capture has yet to read it
			expected.Drop()
		}
	})
	return func(job executor.Job) error {
		expected.Meet()
		return callback(job)
	}
}

// end closes what belongs to the executor, and so would outlast the node.
func (l *Lifecycle) end() {
	for _, part := range l.parts {
		part.Close()
	}
	l.stop.end()
	l.node.Executor().Go(l.node.Name()+":end", func(context.Context) error { // a callback must not do it
		l.cancel()
		return nil
	})
	for _, timer := range l.timers.all() {
		timer.Close()
	}
}

// State returns the node's state. It neither blocks nor allocates.
func (l *Lifecycle) State() State { return State(l.state.Load()) }

// Change asks for a transition, as a manager would, and returns. done, which may be
// nil, is told the outcome as [Lifecycle.ChangeWait] would be. It runs on the worker,
// must not block, and may ask for the next transition. Change does not block.
func (l *Lifecycle) Change(transition Transition, done func(error)) error {
	return l.changes.PostAt(request{label: transition}, executor.NoDeadline, func(_ struct{}, err error) {
		if done != nil {
			done(err)
		}
	})
}

// ChangeWait is Change for a goroutine, and waits for the outcome: nil,
// [ErrNotAllowed], or the callback's error. The executor must be running. From a
// callback it fails with [executor.ErrWouldBlock].
func (l *Lifecycle) ChangeWait(ctx context.Context, transition Transition) error {
	_, err := l.changes.CallWait(ctx, request{label: transition})
	return err
}

// RaiseError says that the node cannot go on, as when its hardware fails. An active node
// runs Deactivate, and an inactive one Cleanup. That transition then ends in
// [ErrorProcessing], where Error gets the cause. If a transition is under way, all this
// follows it. In other states the cause is only logged, and so is one that comes while
// another waits.
//
// It does not block. Outside a callback, pass the zero Job.
func (l *Lifecycle) RaiseError(job executor.Job, cause error) {
	l.log.Error("an error is raised", "state", l.State().String(), "error", cause)
	if l.raised.CompareAndSwap(nil, new(errors.Join(ErrFatal, cause))) {
		l.later(job, l.proceed)
	}
}
