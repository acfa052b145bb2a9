package executor

import (
	"context"
	"errors"
	"fmt"
	"log"
	"runtime/debug"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Go runs f on an ordinary goroutine that is part of the run, for a driver or a mission
// that blocks. ctx is [Executor.Context], and the stop waits for f as for an
// [Executor.Hold], so what f posts on its way out is still sent.
//
// If f fails, the executor stops and Run returns the error. That leaves out
// [context.Canceled] and [ErrClosed] once it is stopping. A panic counts as a callback's.
//
// Go allocates and does not block, so a callback may call it.
func (ex *Executor) Go(name string, f func(ctx context.Context) error) {
	release := ex.Hold(name)
	ex.aside(&rt.Errand{Value: func() {
		go func() {
			defer release()
			defer func() {
				if value := recover(); value != nil {
					ex.failed(name, &PanicError{Callback: name, Value: value, Stack: debug.Stack()}, ex.options.SurvivePanics)
				}
			}()
			err := f(ex.Context())
			if expected := ex.Stopping() && (errors.Is(err, context.Canceled) || errors.Is(err, ErrClosed)); err != nil && !expected {
				ex.failed(name, fmt.Errorf("%s: %w", name, err), false)
			}
		}()
	}})
}

// failed passes on the failure of a goroutine.
func (ex *Executor) failed(name string, err error, survive bool) {
	switch {
	case ex.closed.Load():
		log.Printf("takt: executor %q, after its end: %v", ex.Name(), err)
	case survive:
		e := ex.standIn(name)
		ex.faults.report(Fault{Kind: FaultPanic, Entity: e, Root: e, At: ex.Now(), Err: err})
	default:
		ex.Stop(err)
	}
}

// standIn returns a closed entity, to name in a fault what is no callback.
func (ex *Executor) standIn(name string) *Entity {
	e := &Entity{ex: ex, name: name, stage: retired}
	e.closed.Store(true)
	return e
}
