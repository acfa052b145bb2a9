package executor_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestAJoinRunsInTheJobThatCompletesItsSetAndThenForgets(t *testing.T) {
	r := newRig(t, executor.Options{})
	a, b := r.topic("a"), r.topic("b")
	r.timer("fast", 10*ms, 0, to(a))
	r.timer("slow", 25*ms, 0, to(b), executor.Phase(15*ms))
	join := must(executor.Join2("join", a, b, func(job executor.Job, a, b int) {
		r.work(fmt.Sprint(job.Root.Name(), ":", a, "+", b), 0)
	}))
	r.expect(40*ms, "fast@0 fast@10 slow@15 slow:1+0@15 fast@20 fast@30 fast@40 slow@40 slow:4+1@40")
	testtool.Equal(t, "superseded", join.Superseded(), 3)
	testtool.Equal(t, "second input", join.Inputs()[1].Topic(), "b")
	testtool.Equal(t, "its join", join.Inputs()[1].Join(), join)
	join.Close()
	r.expect(25*ms, "fast@50 fast@60 slow@65")
}

func TestJoinsKeepTheOrderOfTheirTopics(t *testing.T) {
	r := newRig(t, executor.Options{})
	a, b, c := r.topic("a"), r.topic("b"), r.topic("c")
	must(executor.Join3("three", a, b, c, func(_ executor.Job, a, b, c int) { r.work(fmt.Sprint(a, b, c), 0) }))
	must(executor.JoinAll("all", to(c, a, b), func(_ executor.Job, all []int) { r.work(fmt.Sprint(all), 0) }))
	check(c.Post(3))
	check(a.Post(1))
	r.expect(0, "")
	check(b.Post(2))
	r.expect(0, "1 2 3@0 [3 1 2]@0")
}

func TestAJoinThatFailsLeavesNoInputBehind(t *testing.T) {
	r := newRig(t, executor.Options{})
	a, b := r.topic("a"), r.topic("b")
	b.Close()
	wantErr(t, errOf(executor.Join2("j", a, b, func(executor.Job, int, int) {})), executor.ErrClosed)
	check(a.Post(1))
	testtool.Equal(t, "unheard", a.Stats().Unheard, 1)
}

// The worker takes on a join's first input while its creator is still subscribing the rest.
func TestAnObserverNeverSeesAJoinHalfMade(t *testing.T) {
	const inputs = 5000
	ex := must(executor.New(executor.Options{}))
	halfMade := 0
	ex.Observe(watchFunc(func(e *executor.Entity) executor.Hooks {
		if e.ID() == 1 && len(e.Join().Inputs()) != inputs {
			halfMade++
		}
		return executor.Hooks{}
	}))
	stop := start(t, ex)
	eventually(t, "the start", func() bool { return ex.Now() > 0 })
	topics := slices.Repeat(to(must(executor.NewTopic[int](ex, "x"))), inputs)
	must(executor.JoinAll("join", topics, func(executor.Job, []int) {}))
	check(stop())
	testtool.Equal(t, "joins seen half made", halfMade, 0)
}
