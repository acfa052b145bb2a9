package executor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Run runs callbacks until ctx is done or [Executor.Stop] is called, goes through the
// stages of the stop, and returns nil or Stop's cause. A panic in a callback begins the
// stop too, and gives a [*PanicError]. Run fails with [ErrRealtime] and the remedy if the
// real-time settings cannot be had or [Realtime.Strict] is not met, and with [ErrRunning]
// or [ErrClosed] if it is called a second time.
//
// The worker hears of ctx through another goroutine, so callbacks may still
// start just after it is done. After [Executor.Close] none does.
//
// Beyond the stop, Run waits for the running callback, however long that takes, and for
// [Options.OnFault]. When it has returned the executor is closed, what was waiting is
// counted as dropped, and no goroutine, thread or process setting of its own is left.
func (ex *Executor) Run(ctx context.Context) error { return ex.run(ctx, false) }

// RunToEnd is Run that also stops once nothing waits, no timer is running
// and no call is pending. It moves a [ManualClock] straight to the next
// release whenever it is idle, which makes it a simulator.
func (ex *Executor) RunToEnd(ctx context.Context) error { return ex.run(ctx, true) }

func (ex *Executor) run(ctx context.Context, toEnd bool) error {
	if err := ex.hold(); err != nil {
		return err
	}
	stopReporting := ex.startReporting()
	defer stopReporting()
	var err error
	if ctx.Err() != nil {
		ex.Stop(nil)
	}
	if ex.w.choosy = ex.stopper.asked.Load(); !ex.w.choosy || !ex.stopper.needless() {
		err = ex.serve(ctx, toEnd)
	}
	ex.drive(ex.shutDown)
	return errors.Join(ex.Err(), err)
}

// serve runs the worker on a goroutine of its own, and waits for it.
func (ex *Executor) serve(ctx context.Context, toEnd bool) error {
	defer context.AfterFunc(ctx, func() { ex.Stop(nil) })()
	defer ex.startMonitor()()
	if ex.clock != nil {
		ex.clock.sleepers.Add(ex.wake)
		defer ex.clock.sleepers.Remove(ex.wake)
	}
	if ex.options.Realtime == nil {
		done := make(chan struct{})
		go func() {
			defer close(done)
			ex.drive(func() { ex.loop(toEnd, ex.wake.Wait) })
		}()
		<-done
		return nil
	}
	if err := ex.serveRealtime(toEnd); err != nil {
		return fmt.Errorf("%w: %w", ErrRealtime, err)
	}
	return nil
}

func (ex *Executor) serveRealtime(toEnd bool) error {
	r := ex.options.Realtime
	config := rt.Config{
		CPU: r.CPU, Priority: r.Priority, GCHeadroom: r.GCHeadroom, Wake: ex.wake, Lacks: ex.lacks,
		TimerThreadWakes: r.ReleaseFromTimerThread, NoRuntimeMeasures: r.NoRuntimeMeasures,
	}
	if ex.clock == nil {
		config.Alarms = &ex.watches.alarms
	}
	err := rt.Run(config, func(sleep rt.Sleep) {
		ex.host.guests.lead(r.Priority)
		defer ex.host.guests.lead(0)
		ex.grant.inForce.Store(true)
		defer ex.grant.inForce.Store(false)
		if ex.checkTransports(); ex.refusal() == nil {
			ex.drive(func() { ex.loop(toEnd, sleep) })
		}
	})
	return errors.Join(err, ex.refusal())
}

// loop is the worker's life. sleep waits for ex.wake or a monotonic time.
func (ex *Executor) loop(toEnd bool, sleep rt.Sleep) {
	if ex.options.OnStart != nil {
		ex.options.OnStart(ex.Mode())
	}
	ex.begin()
	w := &ex.w
	w.now = ex.Now()
	breather, breathes := breather{}, ex.options.Realtime != nil && ex.clock == nil
	for !ex.halted.Load() {
		if w.step() {
			if breathes {
				w.breathe(&breather)
			}
			continue
		}
		switch next := w.alarms.next(); {
		case ex.board.Pending() || ex.wake.Knocked() || ex.halted.Load():
		case toEnd && min(next, w.steady.next()) == rt.Forever && !ex.Stopping():
			ex.Stop(nil)
		case toEnd && ex.manual && next != rt.Forever:
			ex.clock.advanceTo(next)
		default:
			ex.monitor.idle(sleep, ex.wakeAt())
		}
		slept := ex.Now() - w.now
		w.now += slept
		breather.slept(w.now, slept)
	}
}

// wakeAt returns the monotonic time at which an idle worker has something to do. A
// driven clock wakes it whenever it moves.
func (ex *Executor) wakeAt() time.Duration {
	next, zero := ex.w.alarms.next(), &ex.zero
	if ex.clock != nil {
		next, zero = ex.w.steady.next(), &ex.steadyZero
	}
	if next != rt.Forever {
		next += time.Duration(zero.Load())
	}
	return min(next, ex.stopper.wakeAt)
}
