package executor_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// simulated is a rig on an external clock.
type simulated struct {
	*rig
	source executor.ExternalClock
}

func newSimulated(t *testing.T) *simulated {
	s := &simulated{rig: &rig{t: t, clock: new(executor.ManualClock)}}
	s.Executor = must(executor.New(executor.Options{Clock: &s.source}))
	t.Cleanup(s.Close)
	return s
}

func (s *simulated) expect(want string) {
	s.t.Helper()
	drain(s.Executor)
	testtool.Equal(s.t, "schedule", strings.Join(s.log, " "), want)
	s.log = nil
}

func (s *simulated) fuse(a, b *executor.Topic[int]) *executor.Join {
	return must(executor.Join2("fuse", a, b, func(_ executor.Job, a, b int) { s.work(fmt.Sprint(a, "+", b), 0) }))
}

func TestTimersWaitForTheFirstReading(t *testing.T) {
	s := newSimulated(t)
	s.timer("tick", 10*ms, 0, nil)
	s.timer("late", 10*ms, 0, nil, executor.Phase(4*ms))
	must(s.After("once", 0, func(executor.Job) { s.work("once", 0) }))
	stopped, changed := s.timer("stopped", 10*ms, 0, nil), s.timer("changed", time.Hour, 0, nil)
	closed := s.timer("closed", 10*ms, 0, nil)
	topic := s.topic("in")
	s.subscribe(topic, "in", 0)
	check(topic.Post(1))
	s.expect("in:1@0")
	check(stopped.Stop())
	check(changed.SetPeriod(5 * ms))
	closed.Close()
	s.expect("")

	s.source.Set(time.Hour)
	s.expect("changed@0 tick@0 once@0")
	s.source.Set(time.Hour + 5*ms)
	s.expect("changed@5 late@5")
	testtool.Equal(t, "dropped", s.Totals().Dropped, 0)
}

func TestRunToEndWaitsForTheFirstReadingToo(t *testing.T) {
	s := newSimulated(t)
	var stamp time.Duration
	must(s.After("once", 0, func(executor.Job) { stamp = s.source.Now() }))
	ended := make(chan error)
	go func() { ended <- s.RunToEnd(t.Context()) }()
	eventually(t, "sleep", func() bool { return s.Sleeps()%2 == 1 })
	s.source.Set(time.Hour)
	check(receive(t, ended))
	testtool.Equal(t, "stamp", stamp, time.Hour)
}

func TestAJoinNeverFusesTwoLaps(t *testing.T) {
	for name, oldLap := range map[string]func(s *simulated, raw, a *executor.Topic[int]){
		"held":              func(s *simulated, _, a *executor.Topic[int]) { check(a.Post(1)); s.expect("") },
		"waits at the join": func(_ *simulated, _, a *executor.Topic[int]) { check(a.Post(1)) },
		"waits upstream":    func(_ *simulated, raw, _ *executor.Topic[int]) { check(raw.Post(1)) },
		"job under way":     func(s *simulated, raw, _ *executor.Topic[int]) { check(raw.Post(1)); must(s.Step()) },
		"in a transport": func(s *simulated, _, a *executor.Topic[int]) {
			s.source.Set(11 * time.Second)
			s.source.Set(5 * time.Second)
			check(a.PostAt(1, 0))
			s.expect("")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSimulated(t)
			raw, a, b := s.topic("raw"), s.topic("a"), s.topic("b")
			must(raw.Subscribe("filter", func(job executor.Job, n int) { check(a.Publish(job, n)) }))
			join := s.fuse(a, b)
			s.source.Set(10 * time.Second)
			s.expect("")
			oldLap(s, raw, a)
			s.source.Set(time.Second)
			check(b.Post(20))
			s.expect("")
			check(raw.Post(10))
			s.expect(fmt.Sprint("10+20@", s.Now().Milliseconds()))
			testtool.Equal(t, "forgotten", join.Forgotten(), 1)
			testtool.Equal(t, "superseded", join.Superseded(), 0)
		})
	}
}

func TestAJoinKeepsItsMessagesWhileTimeGoesForward(t *testing.T) {
	s := newSimulated(t)
	a, b := s.topic("a"), s.topic("b")
	s.fuse(a, b)
	check(a.Post(1))
	for _, reading := range []time.Duration{-time.Second, -time.Second, 0} {
		s.source.Set(reading)
		s.expect("")
	}
	check(b.Post(2))
	s.expect("1+2@1000")
}

func TestJumpsAreHeardUnderTheSchedule(t *testing.T) {
	s := newSimulated(t)
	topic := s.topic("in")
	var kept executor.Job
	must(topic.Subscribe("in", func(job executor.Job, _ int) {
		kept = job
		s.work(fmt.Sprint(job.Jumps()), 0)
	}, executor.MinInterarrival(5*ms)))
	must(s.OnJump("reset", func(job executor.Job, jump executor.Jump) { s.work(fmt.Sprint(jump, fmt.Sprint(job.Jumps())), 0) }, executor.MinInterarrival(ms)))
	s.source.Set(time.Minute)
	check(topic.Post(0))
	s.expect("0 false@0")
	check(topic.Post(0))
	s.source.Set(time.Second)
	s.expect("{1m0s 1s}1 false@0 1 true@0")
	check(topic.Post(0))
	s.expect("1 false@0")
	testtool.Equal(t, "outside its run", fmt.Sprint(kept.Jumps()), "0 false")

	reading := time.Second
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, func() { reading--; s.source.Set(reading) }), 0)
}

func TestOnJumpIsSilentOnOtherClocks(t *testing.T) {
	r := newRig(t, executor.Options{})
	must(r.OnJump("reset", func(executor.Job, executor.Jump) { r.work("reset", 0) }))
	r.expect(time.Second, "")
	wantErr(t, errOf(r.OnJump("reset", nil)), executor.ErrInvalid, "nil")
}

func ExampleExecutor_OnJump() {
	var clock executor.ExternalClock
	ex, _ := executor.New(executor.Options{Clock: &clock})
	defer ex.Close()
	_, _ = ex.OnJump("reset", func(_ executor.Job, jump executor.Jump) {
		fmt.Println("back from", jump.From, "to", jump.To)
	}, executor.MinInterarrival(time.Millisecond))

	clock.Set(90 * time.Second)
	clock.Set(30 * time.Second) // the bag starts again
	_, _ = ex.Step()
	// Output: back from 1m30s to 30s
}
