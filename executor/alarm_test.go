package executor_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
)

func TestSteadyTimersAndTimeoutsGoOnWhileSimulatedTimeStands(t *testing.T) {
	for _, started := range []bool{false, true} {
		clock := new(executor.ExternalClock)
		if started {
			clock.Set(time.Hour)
		}
		ex := must(executor.New(executor.Options{Clock: clock}))
		simulated := must(ex.NewTimer("simulated", ms, func(executor.Job) {}, executor.Phase(ms)))
		beat := must(ex.NewTimer("beat", ms, func(job executor.Job) {
			if job.Release != 0 || job.Deadline != ms {
				t.Errorf("a job's times are not the executor's: %+v", job)
			}
		}, executor.Steady(), executor.ReportOverdue()))
		silent := must(executor.NewDeferredService(ex, "silent", func(executor.Job, int, executor.Responder[int]) {}))
		client, outcome := must(executor.NewClient(ex, "client", silent, executor.Steady(), executor.Timeout(5*ms))), make(chan error, 1)
		check(client.Call(executor.Job{}, 0, func(_ executor.Job, _ int, err error) { outcome <- err }))
		stop := start(t, ex)
		wantErr(t, receive(t, outcome), executor.ErrTimeout)
		check(beat.Reset())
		eventually(t, "twenty beats", func() bool { return beat.Stats().Runs >= 20 })
		if check(stop()); simulated.Stats().Received != 0 || ex.Now() != 0 || ex.SteadyNow() < 5*ms {
			t.Errorf("the other timer has %+v at %v, and steady time is %v", simulated.Stats(), ex.Now(), ex.SteadyNow())
		}
	}
}

func TestASteadyTimerIgnoresAJumpOfSimulatedTime(t *testing.T) {
	clock := new(executor.ExternalClock)
	ex := must(executor.New(executor.Options{Clock: clock}))
	defer ex.Close()
	watch := must(ex.NewOneShot("watch", time.Hour, func(executor.Job) {}, executor.Steady()))
	for _, reading := range []time.Duration{0, 2 * time.Hour} {
		if clock.Set(reading); must(ex.Step()) {
			t.Errorf("it ran at %v: %+v", reading, watch.Stats())
		}
	}
}

func TestAManualClockMovesSteadyTimersToo(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("beat", 2*ms, 0, nil, executor.Steady())
	r.expect(4*ms, "beat@0 beat@2 beat@4")
	wantErr(t, errOf(r.topic("t").Subscribe("s", func(executor.Job, int) {}, executor.Steady())), executor.ErrInvalid, "Steady does not apply")
}
