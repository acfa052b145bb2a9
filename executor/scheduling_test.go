package executor_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestPoliciesOrderRoots(t *testing.T) {
	longestFirst := eventsqueue.Custom("longest", func(r eventsqueue.Release) eventsqueue.Key { return eventsqueue.Key(-r.Period) })
	for _, c := range []struct {
		policy executor.Policy
		want   string
	}{
		{executor.Policy{}, "block@0 a@10 b@11 d@12 c@13"},
		{executor.DM, "block@0 b@10 c@11 a@12 d@13"},
		{executor.EDF, "block@0 c@10 b@11 a@12 d@13"},
		{executor.Fixed, "block@0 d@10 a@11 c@12 b@13"},
		{executor.FIFO, "block@0 c@10 a@11 d@12 b@13"},
		{longestFirst, "block@0 c@10 d@11 b@12 a@13"},
	} {
		t.Run(c.policy.String(), func(t *testing.T) {
			r := newRig(t, executor.Options{Policy: c.policy})
			r.timer("block", time.Second, 10*ms, nil)
			r.timer("a", 100*ms, ms, nil, executor.Phase(2*ms), executor.Priority(1))
			r.timer("b", 200*ms, ms, nil, executor.Phase(9*ms), executor.Deadline(50*ms), executor.Priority(-1))
			r.timer("c", 400*ms, ms, nil, executor.Phase(1*ms), executor.Deadline(55*ms))
			r.timer("d", 300*ms, ms, nil, executor.Phase(3*ms), executor.Priority(7))
			r.expect(20*ms, c.want)
		})
	}
}

func TestUrgentJobOvertakesAndEachChildGetsItsOwnMessage(t *testing.T) {
	r := newRig(t, executor.Options{})
	shared := r.topic("shared")
	for i, c := range []struct{ period, phase time.Duration }{{100 * ms, 0}, {50 * ms, ms}} {
		must(r.NewTimer(fmt.Sprint("t", i), c.period, func(job executor.Job) {
			r.work(job.Root.Name(), 2*ms)
			check(shared.Publish(job, i))
		}, executor.Phase(c.phase)))
	}
	var seen []string
	must(shared.Subscribe("sub", func(job executor.Job, m int) {
		r.work(fmt.Sprint("sub:", m), ms)
		seen = append(seen, fmt.Sprint(job.Root.Name(), job.Sequence, job.Release, job.Sent, job.Deadline))
	}))
	r.expect(10*ms, "t0@0 t1@2 sub:1@4 sub:0@5")
	testtool.Equal(t, "jobs", fmt.Sprint(seen), "[t12 1ms 4ms 51ms t01 0s 2ms 100ms]")
}

func TestEqualRootWaitsForTheRunningJob(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	r.timer("a", 50*ms, ms, to(x))
	r.timer("b", 50*ms, ms, nil)
	r.subscribe(x, "s", ms)
	r.expect(10*ms, "a@0 s:0@1 b@2")
}

func TestSiblingsRunLastReleasedFirstUnlessRanked(t *testing.T) {
	r := newRig(t, executor.Options{})
	x, y := r.topic("x"), r.topic("y")
	r.timer("t", 10*ms, 0, to(y, x))
	r.subscribe(x, "x1", 0)
	r.subscribe(y, "y1", 0)
	r.subscribe(x, "x2", 0)
	r.expect(0, "t@0 x2:0@0 x1:0@0 y1:0@0")
	r.subscribe(y, "high", 0, executor.Rank(1))
	r.subscribe(x, "low", 0, executor.Rank(-1))
	r.expect(10*ms, "t@10 high:1@10 x2:1@10 x1:1@10 y1:1@10 low:1@10")
}

func TestMessagesOfOneCallbackArriveInOrderAndTheOldestGo(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	must(r.NewTimer("t", 10*ms, func(job executor.Job) {
		for i := range 3 {
			check(x.Publish(job, i))
		}
	}))
	r.subscribe(x, "all", 0)
	newest := r.subscribe(x, "newest", 0, executor.Depth(1))
	var ends []executor.JobEnd
	r.Observe(watchAll{JobEnded: func(j *executor.JobEnd) { ends = append(ends, *j) }})
	r.expect(0, "newest:2@0 all:0@0 all:1@0 all:2@0")
	testtool.Equal(t, "stats", newest.Stats(), executor.Stats{Received: 3, Runs: 1, Dropped: 2})
	testtool.Equal(t, "jobs", len(ends), 1)
	testtool.Equal(t, "the job's drops", ends[0].Dropped, 2)
}

func TestFIFOInheritsNothing(t *testing.T) {
	r := newRig(t, executor.Options{Policy: executor.FIFO})
	x := r.topic("x")
	r.timer("urgent", 20*ms, 2*ms, to(x))
	r.timer("sameInstant", 90*ms, ms, nil, executor.Phase(2*ms))
	r.timer("later", 19*ms, ms, nil, executor.Phase(3*ms))
	r.subscribe(x, "first", ms)
	r.subscribe(x, "second", ms, executor.Rank(5))
	r.expect(10*ms, "urgent@0 sameInstant@2 first:0@3 second:0@4 later@5")
}

func TestOutsideMessagesAreRootsUnderTheirOwnTiming(t *testing.T) {
	for _, policy := range []executor.Policy{executor.RM, executor.DM, executor.EDF, executor.Fixed} {
		t.Run(policy.String(), func(t *testing.T) {
			r := newRig(t, executor.Options{Policy: policy})
			plain, urgent := r.topic("plain"), r.topic("urgent")
			r.subscribe(plain, "plain", 0)
			r.subscribe(urgent, "urgent", 0, executor.MinInterarrival(ms), executor.Priority(9))
			must(r.NewTimer("fast", 10*ms, func(executor.Job) {
				for i := range 2 {
					check(plain.Post(i))
					check(urgent.Post(i))
				}
			}))
			r.timer("slow", time.Hour, 0, nil, executor.Priority(-9))
			r.expect(0, "urgent:0@0 urgent:1@0 slow@0 plain:0@0 plain:1@0")
		})
	}
}

func TestOutsideMessagesKeepTheirOrderWhateverTheirKeys(t *testing.T) {
	r := newRig(t, executor.Options{Policy: executor.EDF})
	x := r.topic("x")
	must(x.Subscribe("s", func(job executor.Job, m int) { r.work(fmt.Sprint(m, "/", job.Release), 0) }, executor.Deadline(20*ms)))
	r.clock.Advance(10 * ms)
	for i, at := range []time.Duration{8 * ms, 3 * ms, -ms, time.Hour} {
		check(x.PostAt(i, at))
	}
	r.expect(0, "0/8ms@10 1/3ms@10 2/0s@10 3/10ms@10")
}

func TestAChildReplacesAnOlderOutsideMessage(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	r.subscribe(x, "s", 0, executor.Depth(1))
	must(r.NewTimer("t", 10*ms, func(job executor.Job) {
		check(x.Post(1))
		check(x.Publish(job, 2))
	}))
	r.expect(0, "s:2@0")
}

func TestAJobInheritsOnlyInItsOwnRunOnTheWorker(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	must(x.Subscribe("s", func(job executor.Job, m int) { r.work(fmt.Sprint(m, "/", job.Root.Name()), 0) }))

	other := newRig(t, executor.Options{})
	var kept, foreign executor.Job
	must(other.NewTimer("foreign", 10*ms, func(job executor.Job) { foreign = job }))
	other.expect(0, "") // its first run has the same number as ours

	must(r.NewTimer("t", 10*ms, func(job executor.Job) {
		if job.Number == 1 {
			check(x.Publish(kept, 4))
			return
		}
		kept = job
		done := make(chan error)
		go func() { done <- x.Publish(job, 1) }()
		check(<-done)
		check(x.Publish(foreign, 2))
		check(x.Publish(job, 0))
	}))
	r.expect(0, "0/t@0 1/s@0 2/s@0")
	check(x.Publish(kept, 3))
	r.expect(10*ms, "3/s@0 4/s@10")
}

func TestAJobEndsWithItsLastDescendant(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	root := r.timer("t", 20*ms, 2*ms, to(x), executor.Deadline(5*ms))
	r.timer("urgent", 10*ms, ms, nil, executor.Phase(ms), executor.Limit(1))
	r.subscribe(x, "s", 3*ms)
	var ends []string
	r.Observe(watchAll{JobEnded: func(j *executor.JobEnd) {
		ends = append(ends, fmt.Sprint(j.Root.Name(), " ", j.Start-j.Release, j.End-j.Release, j.Missed()))
	}})
	r.expect(30*ms, "t@0 urgent@2 s:0@3 t@20 s:1@22")
	testtool.Equal(t, "ends", fmt.Sprint(ends), "[urgent 1ms 2ms false t 0s 6ms true t 0s 5ms false]")
	testtool.Equal(t, "stats", root.Stats(), executor.Stats{Received: 2, Runs: 2, Jobs: 2, DeadlineMisses: 1})
	testtool.Equal(t, "faults", fmt.Sprint(r.faults), `[job 0 of "t" missed its deadline: it took 6ms]`)
}
