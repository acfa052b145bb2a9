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
	canceling atomic.Bool                               // a client has asked for it
	outcome   atomic.Pointer[msgs.GetResultResponse[R]] // set once, by whoever ends it

	// Owned by the worker.
	step      func(executor.Job) // made once, so that a step allocates nothing
	waiters   []executor.Responder[*msgs.GetResultResponse[R]]
	cancelRun context.CancelCauseFunc // nil unless Handlers.Run was started
}

// ID returns the goal's UUID.
func (g *Goal[G, R, F]) ID() [16]byte { return g.id.Uuid }

// Canceling reports whether the server has agreed to cancel the goal, or is stopping. The
// work should then come to a safe stop, and call [Goal.Canceled].
func (g *Goal[G, R, F]) Canceling() bool {
	return g.canceling.Load() || g.server.node.Executor().Stopping()
}

// Feedback publishes progress, as [ros.Publisher.Publish] does a message. It
// allocates, and fails with [ErrEnded] once the goal is over.
func (g *Goal[G, R, F]) Feedback(job executor.Job, feedback F) error {
	if g.outcome.Load() != nil {
		return ErrEnded
	}
	return g.server.feedback.Publish(job, &msgs.FeedbackMessage[F]{GoalId: g.id, Feedback: feedback})
}

// Succeed ends the goal with a copy of a result. nil
// stands for an empty one. It fails with [ErrEnded] if the goal is over already.
func (g *Goal[G, R, F]) Succeed(job executor.Job, result R) error {
	return g.end(job, succeeded, result)
}

// Abort is Succeed for a goal that failed.
func (g *Goal[G, R, F]) Abort(job executor.Job, result R) error { return g.end(job, aborted, result) }

// Canceled is Succeed for a goal that stopped on request. It fails with
// [executor.ErrInvalid] unless the goal is [Goal.Canceling]. If no client has asked, since
// the executor is stopping, the goal counts as aborted.
func (g *Goal[G, R, F]) Canceled(job executor.Job, result R) error {
	if !g.Canceling() {
		return fmt.Errorf("%w: nobody has cancelled the goal: abort it", executor.ErrInvalid)
	}
	return g.end(job, g.unfinished(), result)
}

// unfinished is the status of a goal that ends without success.
func (g *Goal[G, R, F]) unfinished() int8 {
	if g.canceling.Load() {
		return canceled
	}
	return aborted
}

// guard calls a handler, and aborts the goal if that panics.
func (g *Goal[G, R, F]) guard(job executor.Job, handler func(executor.Job, *Goal[G, R, F])) {
	returned := false
	defer func() {
		if !returned {
			var none R
			_ = g.Abort(job, none) // the handler may have ended it
		}
	}()
	handler(job, g)
	returned = true
}

func (g *Goal[G, R, F]) end(job executor.Job, status int8, result R) error {
	if !g.outcome.CompareAndSwap(nil, outcomeOf[G](status, result)) {
		return ErrEnded
	}
	finish := func(job executor.Job) { g.server.finish(job, g) }
	err := g.server.endings.Publish(job, finish)
	if errors.Is(err, executor.ErrRunaway) { // the goal must end, whatever becomes of the job
		return g.server.endings.Publish(executor.Job{}, finish)
	}
	return err
}

// outcomeOf copies a result, or fills in a missing one.
func outcomeOf[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]](status int8, result R) *msgs.GetResultResponse[R] {
	if reflect.ValueOf(result).IsNil() {
		var goal G
		result, _ = goal.ROSAction()
	} else {
		result = result.Clone()
	}
	return &msgs.GetResultResponse[R]{Status: status, Result: result}
}

// start runs Handlers.Run on a goroutine.
func (g *Goal[G, R, F]) start() {
	ctx, cancel := context.WithCancelCause(context.Background())
	g.cancelRun = cancel
	g.server.node.Executor().Go(g.server.name+":run", func(stop context.Context) error {
		defer cancel(nil)
		defer context.AfterFunc(stop, func() { cancel(nil) })()
		g.guard(executor.Job{}, func(job executor.Job, _ *Goal[G, R, F]) {
			result, err := g.server.handlers.Run(ctx, g)
			status := succeeded
			if err != nil {
				status = g.unfinished()
			}
			if status == aborted && !errors.Is(err, context.Canceled) {
				g.server.node.Logger().Warn("goal aborted", "action", g.server.name, "error", err)
			}
			_ = g.end(job, status, result) // Run, or closing, may have ended it
		})
		return nil
	})
}

// interrupt ends the context of Handlers.Run, which a callback must not do itself.
func (g *Goal[G, R, F]) interrupt(cause error) {
	if cancel := g.cancelRun; cancel != nil {
		g.server.node.Executor().Go(g.server.name+":interrupt", func(context.Context) error {
			cancel(cause)
			return nil
		})
	}
}
