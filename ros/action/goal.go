package action

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs"
)

// Goal is a goal that a server has accepted. Any goroutine may use it, and no method
// blocks. Outside a callback, pass the zero Job.
type Goal[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]] struct {
	// Request is what the client sent. It must not be changed.
	Request G

	server    *Server[G, R, F]
	id        goalID
	canceling atomic.Bool
	outcome   atomic.Pointer[msgs.GetResultResponse[R]] // set once, by whoever ends it

	waiters   []executor.Responder[*msgs.GetResultResponse[R]] // the worker's
	interrupt context.CancelCauseFunc                          // the errand runner's
}

// ID returns the goal's UUID.
func (g *Goal[G, R, F]) ID() [16]byte { return g.id.Uuid }

// Canceling reports whether the server has agreed to cancel the goal. The work should
// then come to a safe stop, and call [Goal.Canceled].
func (g *Goal[G, R, F]) Canceling() bool { return g.canceling.Load() }

// Feedback publishes progress, as [ros.Publisher.Publish] does a message. It
// allocates, and fails with [ErrEnded] once the goal is over.
func (g *Goal[G, R, F]) Feedback(job executor.Job, feedback F) error {
	if g.outcome.Load() != nil {
		return ErrEnded
	}
	return g.server.feedback.Publish(job, &msgs.FeedbackMessage[F]{GoalId: g.id, Feedback: feedback})
}

// Succeed ends the goal with a result, which must not be changed afterwards. nil
// stands for an empty one. It fails with [ErrEnded] if the goal is over already.
func (g *Goal[G, R, F]) Succeed(job executor.Job, result R) error {
	return g.end(job, succeeded, result)
}

// Abort is Succeed for a goal that failed.
func (g *Goal[G, R, F]) Abort(job executor.Job, result R) error { return g.end(job, aborted, result) }

// Canceled is Succeed for a goal that stopped on request. It fails with
// [executor.ErrInvalid] unless the goal is [Goal.Canceling].
func (g *Goal[G, R, F]) Canceled(job executor.Job, result R) error {
	if !g.Canceling() {
		return fmt.Errorf("%w: nobody has cancelled the goal: abort it", executor.ErrInvalid)
	}
	return g.end(job, canceled, result)
}

func (g *Goal[G, R, F]) end(job executor.Job, status int8, result R) error {
	if !g.outcome.CompareAndSwap(nil, outcomeOf[G](status, result)) {
		return ErrEnded
	}
	err := g.server.endings.Publish(job, g)
	if errors.Is(err, executor.ErrRunaway) { // the goal must end, whatever becomes of the job
		return g.server.endings.Post(g)
	}
	return err
}

// outcomeOf fills in a missing result, since a local client gets this very value.
func outcomeOf[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]](status int8, result R) *msgs.GetResultResponse[R] {
	if reflect.ValueOf(result).IsNil() {
		var goal G
		result, _ = goal.ROSAction()
	}
	return &msgs.GetResultResponse[R]{Status: status, Result: result}
}

// run is the life of a goal on a goroutine.
func (g *Goal[G, R, F]) run(ctx context.Context) {
	result, err := g.server.handlers.Run(ctx, g)
	status := succeeded
	if err != nil && g.Canceling() {
		status = canceled
	} else if err != nil {
		status = aborted
		g.server.node.Logger().Warn("goal aborted", "action", g.server.name, "error", err)
	}
	_ = g.end(executor.Job{}, status, result) // Run, or closing, may have ended it
	g.interrupt(nil)
}
