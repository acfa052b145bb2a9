package executor_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// drain steps until nothing is ready, and returns the number of runs.
func drain(ex *executor.Executor) (runs int) {
	for must(ex.Step()) {
		runs++
	}
	return runs
}

func TestExternalClockPausesAndJumps(t *testing.T) {
	var clock executor.ExternalClock
	ex := must(executor.New(executor.Options{Clock: &clock}))
	defer ex.Close()
	var releases []time.Duration
	timer := must(ex.NewTimer("t", 10*ms, func(job executor.Job) { releases = append(releases, job.Release) }, executor.Depth(2)))
	const epoch = 1_700_000_000 * time.Second
	for _, c := range []struct {
		what    string
		reading time.Duration
		want    string
	}{
		{"the first reading", epoch, "[0s]"},
		{"a pause", epoch, "[]"},
		{"one period", epoch + 10*ms, "[10ms]"},
		{"a jump forward", epoch + 66*ms, "[50ms 60ms]"},
		{"a jump backward", 0, "[]"},
		{"less than the time left", 3 * ms, "[]"},
		{"the time left", 4 * ms, "[70ms]"},
		{"a jump of years", epoch, "[24h0m0.06s 24h0m0.07s]"},
	} {
		releases = nil
		clock.Set(c.reading)
		drain(ex)
		testtool.Equal(t, c.what, fmt.Sprint(releases), c.want)
		testtool.Equal(t, "reading", clock.Now(), c.reading)
	}
	testtool.Equal(t, "dropped", timer.Stats().Dropped, uint64(3+24*time.Hour/(10*ms)-2))
}

func TestAPauseTimesNothingOutAndMessagesStillRun(t *testing.T) {
	var clock executor.ExternalClock
	clock.Set(time.Hour)
	ex := must(executor.New(executor.Options{Clock: &clock}))
	asked, replies := make(chan int, 1), make(chan error, 1)
	dead := must(executor.NewDeferredService(ex, "dead", func(_ executor.Job, n int, _ executor.Responder[int]) { asked <- n }))
	client := must(executor.NewClient(ex, "client", dead, executor.Timeout(1)))
	stop := start(t, ex)
	check(client.Call(executor.Job{}, 1, func(_ executor.Job, _ int, err error) { replies <- err }))
	receive(t, asked)
	eventually(t, "sleep", func() bool { return ex.Sleeps()%2 == 1 })
	testtool.Equal(t, "stats", client.Stats(), executor.Stats{Received: 1, Waiting: 1})
	clock.Set(time.Hour + 1)
	wantErr(t, receive(t, replies), executor.ErrTimeout)
	check(stop())
}

func TestASharedManualClockWakesEveryRunningExecutor(t *testing.T) {
	var clock executor.ManualClock
	ticks := make(chan time.Duration)
	for range 2 {
		ex := must(executor.New(executor.Options{Clock: &clock}))
		must(ex.NewTimer("t", time.Hour, func(job executor.Job) { ticks <- job.Release }))
		start(t, ex)
	}
	for i := range 200 {
		if i > 0 {
			clock.Advance(time.Hour)
		}
		testtool.Equal(t, "first release", receive(t, ticks), time.Duration(i)*time.Hour)
		testtool.Equal(t, "second release", receive(t, ticks), time.Duration(i)*time.Hour)
	}
}

func TestDrivenClocksNeverOverflow(t *testing.T) {
	var flapping executor.ExternalClock // two sources that disagree
	ex := must(executor.New(executor.Options{Clock: &flapping}))
	defer ex.Close()
	drain(ex)
	for range 110_000 {
		before := ex.Now()
		flapping.Set(math.MinInt64)
		flapping.Set(math.MaxInt64)
		if ex.Now() < before {
			t.Fatalf("time went from %v to %v", before, ex.Now())
		}
	}

	r := newRig(t, executor.Options{})
	r.clock.Advance(math.MaxInt64)
	timer := r.timer("t", ms, 0, nil)
	check(r.RunFor(time.Second))
	testtool.Equal(t, "runs", timer.Stats().Runs, 1)
}

func TestMonotonicTimersAreNeverEarlyAndKeepTheirPhase(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	timer := must(ex.NewTimer("t", ms, func(job executor.Job) {
		testtool.Equal(t, "release", job.Release, 2*ms+time.Duration(job.Number)*ms)
		if now := ex.Now(); now < job.Release {
			t.Errorf("release %v ran at %v", job.Release, now)
		}
	}, executor.Phase(2*ms), executor.Limit(10)))
	testtool.Equal(t, "time before the run", ex.Now(), 0)
	check(ex.RunToEnd(t.Context()))
	testtool.Equal(t, "runs", timer.Stats().Runs, 10)
}
