package robot

import (
	"context"
	"errors"
	"time"

	"github.com/takt-rt/takt/executor"
)

const (
	wheelPeriod  = 5 * time.Millisecond
	acceleration = 20.0 // metres per second, in each second
	writeTime    = time.Millisecond
)

// wheels is the cart's fast loop. It ramps the speed towards the latest command, and writes
// that to the motor, which blocks.
type wheels struct {
	wanted, asked float64
	actual        float64 // what the motor has confirmed
	motor         *executor.Offload[float64, float64]
}

// open starts the loop. commands is the callback that sets wanted.
func (w *wheels) open(ex *executor.Executor, commands executor.Callback) (err error) {
	// Only the newest speed matters, so one that waits behind a slow write is replaced.
	if w.motor, err = executor.NewOffload(ex, "motor", motorOf(ex), executor.Newest(), executor.Depth(32)); err != nil {
		return err
	}
	w.motor.Simulate(func(float64) time.Duration { return writeTime })
	confirm := w.confirm // made once, so that a turn allocates nothing
	_, loopErr := ex.NewTimer("wheels", wheelPeriod, func(job executor.Job) {
		const most = acceleration * float64(wheelPeriod) / float64(time.Second)
		w.asked += min(max(w.wanted-w.asked, -most), most)
		if err := w.motor.Start(job, w.asked, confirm); !errors.Is(err, executor.ErrBusy) { // the next turn tries again
			report(err)
		}
	}, executor.Reads(commands))
	_, pathErr := ex.NewFirstUsePath("command_to_motor", []executor.Callback{commands}, w.motor, 25*time.Millisecond)
	return errors.Join(loopErr, pathErr)
}

func (w *wheels) confirm(_ executor.Job, speed float64, err error) {
	if err == nil {
		w.actual = speed
	}
}

// motorOf returns what stands for a write to a serial port.
func motorOf(ex *executor.Executor) func(context.Context, float64) (float64, error) {
	_, simulated := ex.Clock().(*executor.ManualClock)
	return func(_ context.Context, speed float64) (float64, error) {
		if !simulated {
			time.Sleep(writeTime)
		}
		return speed, nil
	}
}
