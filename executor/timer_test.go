package executor_test

import (
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestAStalledTimerCountsItsSkippedReleasesAndKeepsItsPhase(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	timer := r.timer("t", 10*ms, 0, to(x), executor.Depth(1))
	r.subscribe(x, "number", 0)
	r.expect(0, "t@0 number:0@0")
	r.clock.Advance(55 * ms)
	r.expect(5*ms, "t@55 number:5@55 t@60 number:6@60")
	testtool.Equal(t, "stats", timer.Stats(), executor.Stats{Received: 7, Runs: 3, Dropped: 4, Jobs: 3, DeadlineMisses: 4})
}

func TestAHugeStallCostsNoMoreThanTheDepth(t *testing.T) {
	r := newRig(t, executor.Options{})
	timer := must(r.NewTimer("t", 1, func(executor.Job) {}))
	r.clock.Advance(1000 * time.Hour)
	check(r.RunFor(0))
	testtool.Equal(t, "runs", timer.Stats().Runs, 10)
	testtool.Equal(t, "releases", timer.Stats().Received, uint64(1000*time.Hour)+1)
}

func TestAnOverlongTimerYieldsOnlyToMoreUrgentServices(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("t", 10*ms, 15*ms, nil)
	urgent := r.service("urgent", ms, executor.MinInterarrival(5*ms))
	lazy := r.service("lazy", ms, executor.MinInterarrival(50*ms))
	r.expect(0, "t@0")
	check(lazy.PostAt(1, 0, func(int, error) {}))
	check(urgent.PostAt(2, 0, func(int, error) {}))
	r.expect(20*ms, "urgent:2@15 t@16 t@31")
	testtool.Equal(t, "the lazy service", lazy.Stats(), executor.Stats{Received: 1, Waiting: 1})
}

func TestSaturatingTimersAlternate(t *testing.T) {
	for _, policy := range []executor.Policy{executor.RM, executor.DM, executor.EDF, executor.Fixed, executor.FIFO} {
		for _, depth := range []int{1, 2, 10} {
			r := newRig(t, executor.Options{Policy: policy})
			r.timer("a", 10*ms, 25*ms, nil, executor.Depth(depth))
			r.timer("b", 10*ms, 25*ms, nil, executor.Depth(depth))
			check(r.RunFor(time.Second))
			testtool.Equal(t, "runs", len(r.log), 41)
			for i, entry := range r.log {
				if entry[0] != "ab"[i%2] {
					t.Fatalf("%v, depth %d: %v", policy, depth, r.log)
				}
			}
		}
	}
}

func TestTiesFallTheSameWayEveryTime(t *testing.T) {
	for range 1000 {
		r := newRig(t, executor.Options{})
		x := r.topic("x")
		for _, name := range []string{"c", "a", "d", "b"} {
			r.timer(name, 10*ms, 0, nil)
			r.subscribe(x, name, 0, executor.MinInterarrival(10*ms))
		}
		check(x.Post(1))
		r.expect(0, "c@0 c:1@0 a@0 a:1@0 d@0 d:1@0 b@0 b:1@0")
	}
}

func TestResettingOneTimerLeavesTheOthersOnTime(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("a", 10*ms, 0, nil)
	b := r.timer("b", 10*ms, 0, nil)
	r.timer("c", 10*ms, 0, nil)
	r.timer("d", 10*ms, 0, nil)
	r.expect(4*ms, "a@0 b@0 c@0 d@0")
	check(b.Reset())
	r.expect(20*ms, "a@10 c@10 d@10 b@14 a@20 c@20 d@20 b@24")
}

func TestOneShotsMadeInsideCallbacksFireOnceEach(t *testing.T) {
	r := newRig(t, executor.Options{})
	var fired [1000]int
	var arm func(i int)
	arm = func(i int) {
		must(r.NewOneShot("once", 0, func(executor.Job) {
			if fired[i]++; i+1 < len(fired) {
				arm(i + 1)
			}
		}))
	}
	arm(0)
	check(r.RunFor(time.Second))
	for _, n := range fired {
		testtool.Equal(t, "runs", n, 1)
	}
}

func TestAOneShotCanBeArmedAgainButAfterClosesItself(t *testing.T) {
	r := newRig(t, executor.Options{})
	shot := must(r.NewOneShot("shot", 5*ms, func(executor.Job) { r.work("shot", 0) }))
	after := must(r.After("after", 7*ms, func(executor.Job) { r.work("after", 0) }))
	r.expect(20*ms, "shot@5 after@7")
	wantErr(t, after.Start(), executor.ErrClosed, "after")
	check(shot.Start())
	r.expect(3*ms, "")
	check(shot.Reset())
	r.expect(20*ms, "shot@28")
}

func TestAStoppedTimerIsSilentUntilStarted(t *testing.T) {
	r := newRig(t, executor.Options{})
	timer := r.timer("t", 10*ms, 0, nil, executor.Stopped(), executor.Phase(2*ms))
	r.expect(100*ms, "")
	check(timer.Start())
	r.expect(5*ms, "t@102")
	check(timer.Start()) // it is running, so nothing changes
	r.expect(10*ms, "t@112")
	check(timer.Stop())
	r.expect(100*ms, "")
}

func TestTimerCommandsBetweenTwoDecisionsAddUp(t *testing.T) {
	for commands, want := range map[string]string{
		"stop start":       "t@5 t@15",
		"start stop":       "",
		"reset stop":       "",
		"stop reset":       "t@14",
		"reset start":      "t@14",
		"stop start start": "t@5 t@15",
	} {
		t.Run(commands, func(t *testing.T) {
			r := newRig(t, executor.Options{})
			timer := r.timer("t", 10*ms, 0, nil, executor.Phase(ms))
			r.expect(4*ms, "t@1")
			for c := range strings.FieldsSeq(commands) {
				check(map[string]func() error{"start": timer.Start, "stop": timer.Stop, "reset": timer.Reset}[c]())
			}
			r.expect(15*ms, want)
		})
	}
}

func TestStopCountsWhatCameDueWhileTheWorkerWasBusy(t *testing.T) {
	r := newRig(t, executor.Options{})
	timer := r.timer("t", 10*ms, 0, nil)
	r.expect(0, "t@0")
	r.clock.Advance(35 * ms)
	check(timer.Stop())
	r.clock.Advance(100 * ms)
	r.expect(0, "")
	testtool.Equal(t, "stats", timer.Stats(), executor.Stats{Received: 4, Runs: 1, Dropped: 3, Jobs: 1})
	testtool.Equal(t, "reason", r.faults[0].Reason, executor.DropCancelled)
}

func TestStartArmsAOneShotThatCameDueWhileTheWorkerWasBusy(t *testing.T) {
	r := newRig(t, executor.Options{})
	shot := must(r.NewOneShot("shot", 5*ms, func(executor.Job) { r.work("shot", 0) }))
	r.expect(0, "")
	r.clock.Advance(8 * ms)
	check(shot.Start())
	r.expect(20*ms, "shot@8 shot@13")
}

func TestSetPeriodMovesTheNextReleaseAndThePriority(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.timer("other", 20*ms, 0, nil)
	timer := r.timer("t", 40*ms, 0, nil)
	r.expect(5*ms, "other@0 t@0")
	check(timer.SetPeriod(10 * ms))
	r.expect(22*ms, "t@10 t@20 other@20")
	testtool.Equal(t, "deadline", timer.Settings().Deadline, 10*ms)
	check(timer.SetPeriod(4 * ms)) // 24 ms is past
	r.expect(5*ms, "t@27 t@31")
	check(timer.Stop())
	check(timer.SetPeriod(ms))
	r.expect(5*ms, "")
}

func TestLimitCountsFromEachStart(t *testing.T) {
	r := newRig(t, executor.Options{})
	timer := r.timer("t", 10*ms, 0, nil, executor.Limit(2))
	r.expect(50*ms, "t@0 t@10")
	check(timer.Start())
	r.expect(50*ms, "t@50 t@60")
}

func TestWithItsOnlyTimerStoppedTheWorkerSleeps(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	timer := must(ex.NewTimer("t", ms, func(executor.Job) {}))
	stop := start(t, ex)
	eventually(t, "a run", func() bool { return timer.Stats().Runs > 0 })
	check(timer.Stop())
	eventually(t, "one sleep of 50 periods", func() bool {
		before := ex.Sleeps()
		time.Sleep(50 * ms)
		return before%2 == 1 && ex.Sleeps() == before
	})
	runs := timer.Stats().Runs
	check(timer.Start())
	eventually(t, "a run after the start", func() bool { return timer.Stats().Runs > runs })
	check(stop())
}
