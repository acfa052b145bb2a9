// Package errand lets a callback have something done that it must not do itself.
// Starting a goroutine, cancelling a context and sending on a channel all take locks
// that ordinary threads hold.
package errand

import (
	"context"
	"time"

	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/internal/rt"
	"github.com/takt-rt/takt/ros"
)

// Runner runs errands in order, on an ordinary goroutine. An errand that takes long
// should start a goroutine of its own.
type Runner struct {
	ctx    context.Context
	signal *rt.Signal
	board  lockfree.Board[func()]
	stop   context.CancelFunc
}

// Start returns a runner that lasts until Stop, or until the node or its executor closes.
// It then calls atEnd, on an ordinary goroutine.
func Start(node *ros.Node, atEnd func()) *Runner {
	r := &Runner{signal: rt.NewSignal()}
	r.ctx, r.stop = context.WithCancel(context.Background())
	end := rt.Background(r.signal, func() time.Duration {
		r.board.Answer(func(errand func()) { errand() })
		return rt.Forever
	})
	go func() {
		select {
		case <-r.ctx.Done():
		case <-node.Done():
		case <-node.Executor().Done():
		}
		r.stop()
		end()
		atEnd()
	}()
	return r
}

// Context is done once the runner has ended.
func (r *Runner) Context() context.Context { return r.ctx }

// Do queues an errand. It allocates, and does not block.
func (r *Runner) Do(errand func()) {
	r.board.Ring(&lockfree.Bell[func()]{Value: errand})
	r.signal.Notify()
}

// Stop ends the runner, after the errands that wait. It does not block.
func (r *Runner) Stop() { r.Do(r.stop) }
