package executor

import "time"

// Step makes one scheduling decision and runs the chosen callback on the
// calling goroutine. It never sleeps, and reports whether a callback ran. With
// a [ManualClock] it makes tests deterministic.
//
// It returns a [*PanicError] or the cause of a stop as Run does, [ErrRunning] during a run or another
// step, [ErrClosed] afterwards, and [ErrInvalid] with [Options.Realtime].
func (ex *Executor) Step() (ran bool, err error) {
	err = ex.stepping(func() { ran = ex.stepOnce() })
	return ran, err
}

// RunFor steps an executor on a [ManualClock] through the next d of time,
// moving the clock to each release in turn. It runs every callback that can
// start by the end, the end included, so RunFor(0) runs what is ready. The
// clock then reads the end, or later if a callback advanced it further.
func (ex *Executor) RunFor(d time.Duration) error {
	if !ex.manual {
		return invalid("executor", ex.Name(), "RunFor needs a ManualClock")
	}
	if fault := checkSpan(d, 0); fault != "" {
		return invalid("executor", ex.Name(), "RunFor's duration "+fault)
	}
	return ex.stepping(func() {
		for end := min(ex.Now()+d, endOfTime); !ex.halted.Load() && ex.Now() <= end; {
			if ex.stepOnce() || ex.board.Pending() || ex.wake.Knocked() {
				continue
			}
			if ex.Now() >= end || ex.halted.Load() {
				return
			}
			ex.clock.advanceTo(min(end, ex.w.alarms.next(), ex.stopper.wakeAt))
		}
	})
}

func (ex *Executor) stepOnce() bool {
	ex.w.now = ex.Now()
	ran := ex.w.step()
	ex.checkDeadlines()
	ex.faults.deliver()
	return ran
}

// stepping holds the executor while it calls f.
func (ex *Executor) stepping(f func()) error {
	if ex.options.Realtime != nil {
		return invalid("executor", ex.Name(), "an executor with real-time settings can be run but not stepped")
	}
	if err := ex.hold(); err != nil {
		return err
	}
	defer func() {
		ex.stopper.manual = false
		ex.held.Store(false)
		if ex.halted.Load() {
			ex.shutDownIfFree()
		}
	}()
	ex.drive(func() {
		ex.stopper.manual = ex.manual
		ex.begin()
		f()
	})
	return ex.Err()
}
