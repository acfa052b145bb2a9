package workload_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// yielding returns a callback that takes that long, and yields after each millisecond.
func (n *liveNode) yielding(took int, then func(executor.Job)) func(executor.Job) {
	return func(job executor.Job) {
		for range took {
			n.clock.Advance(millis(1))
			job.Yield()
		}
		then(job)
	}
}

// offloading returns a callback that starts work of that length, and the Offload.
func (n *liveNode) offloading(name string, took int, result func(executor.Job), options ...executor.Option) (func(executor.Job), *executor.Offload[int, int]) {
	o := made(executor.NewOffload(n.ex, name, func(context.Context, int) (int, error) { return 0, nil }, options...))
	o.Simulate(func(int) time.Duration { return millis(took) })
	return func(job executor.Job) {
		if err := o.Start(job, 0, func(job executor.Job, _ int, _ error) { result(job) }); !errors.Is(err, executor.ErrBusy) {
			n.check(err)
		}
	}, o
}

func TestAMapperAndAMotorBesideALoopAreProved(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	write, motor := n.offloading("motor", 2, n.does(0))
	wheels := n.timer("wheels", 5, func(job executor.Job) { n.does(1)(job); write(job) })
	n.timer("map", 200, n.yielding(80, n.does(0)))
	n.path("drive", 10, motor, wheels)
	n.runTo(2000)
	w := n.file()
	if c := w.Callbacks[0]; c.After != "wheels" || c.Delay != millis(2) {
		t.Errorf("the motor is %+v", c)
	}
	if c := w.Callbacks[2]; c.WCET != millis(80) || c.YieldEvery != millis(1) {
		t.Errorf("the mapper is %+v", c)
	}
	if r := analysed(w); r.Verdict != analysis.Schedulable || !r.Lossless() || len(r.Paths) != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestRequestsThatCanMeetWaitForEachOther(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	solve, solver := n.offloading("solver", 30, n.does(0))
	a := n.timer("a", 100, n.does(1, "t"))
	n.timer("b", 100, n.does(1, "t"), executor.Phase(millis(50)))
	n.subscribe("ask", "t", solve)
	n.path("p", 40, solver, a)
	n.runTo(1000)
	if r := analysed(n.file()); r.Verdict != analysis.NotProven || r.Paths[0].Bound < millis(61) || r.Paths[0].Bound > millis(70) {
		t.Errorf("got %+v", r)
	}
}

func TestUnevenMessagesAreProved(t *testing.T) {
	var late, bursts []int
	for i := range 300 {
		late, bursts = append(late, 10*i), append(bursts, i/5*1000)
	}
	late[100] += 3
	for name, c := range map[string]struct {
		times   []int
		end     int
		options []executor.Option
	}{
		"one is late":          {late, 3000, []executor.Option{executor.MinInterarrival(millis(10)), executor.Deadline(millis(2))}},
		"five come at once":    {bursts, 60_000, []executor.Option{executor.Deadline(millis(50))}},
		"two come in a minute": {[]int{1000, 1001}, 60_000, []executor.Option{executor.Deadline(millis(50))}},
	} {
		n := newLiveNode(t, executor.DM)
		n.subscribe("sensor", "t", n.does(1), c.options...)
		n.timer("loop", 100, n.does(0))
		n.post("t", c.times...)
		n.runTo(c.end)
		if r := analysed(n.file()); r.Verdict != analysis.Schedulable || r.Utilization > 0.11 {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestWhatAFileCannotSayOfSlowWorkIsAGap(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	write, _ := n.offloading("motor", 1, n.does(0))
	n.timer("a", 10, write)
	n.timer("b", 10, write)
	n.timer("same", 100, n.yielding(5, n.does(0)))
	n.timer("same", 20, n.does(0))
	n.timer("twin", 100, n.yielding(5, n.does(0)))
	n.subscribe("twin", "never", n.does(0), executor.MinInterarrival(millis(10)), executor.Budget(millis(1)))
	n.timer("left", 50, n.does(0, "l"))
	n.timer("right", 50, n.does(0, "r"), executor.Phase(millis(10)))
	made(executor.Join2("pair", n.topic("l"), n.topic("r"), func(executor.Job, int, int) {}, executor.Skew(millis(1))))
	n.runTo(300)
	var gaps []string
	for _, gap := range n.file().Gaps {
		gaps = append(gaps, gap.What[:17])
	}
	testtool.Equal(t, "gaps", fmt.Sprintf("%q", gaps), `["The join \"pair\" d" "\"same\" yields, an" "\"twin\" yields, an" "\"motor\" is starte"]`)
}

// randomNode builds the node of a seed, with timers whose phases come from another.
func randomNode(t *testing.T, seed, phasing uint64) (*liveNode, func() (trouble uint64)) {
	shape, phases := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2+phasing))
	n := newLiveNode(t, []executor.Policy{executor.RM, executor.DM, executor.EDF}[seed%3])
	var entities []*executor.Entity
	var paths []*executor.Path
	const topics = 4
	body := func(level int) func(executor.Job) {
		then := n.does(0)
		if level < topics && shape.IntN(3) > 0 {
			then = n.does(0, fmt.Sprint(level+shape.IntN(topics-level)))
		}
		switch shape.IntN(6) {
		case 0, 1:
			return n.yielding(1+shape.IntN(12), then)
		case 2:
			start, o := n.offloading(fmt.Sprint("offload ", len(entities)), shape.IntN(10), then, executor.Deadline(millis(100)))
			entities, then = append(entities, o.Entity), start
		}
		first := n.does(shape.IntN(3))
		return func(job executor.Job) { first(job); then(job) }
	}
	var timers []executor.Callback
	for i := range 2 + shape.IntN(3) {
		period := 20 * (1 + shape.IntN(6))
		timer := n.timer(fmt.Sprint("timer ", i), period, body(0), executor.Deadline(millis(period-shape.IntN(period/2))),
			executor.Phase(time.Duration(phases.Int64N(int64(millis(period))))))
		entities, timers = append(entities, timer.Entity), append(timers, timer)
	}
	n.timer("tour", 500, n.does(0, "0", "1", "2", "3")) // so that every callback runs
	for i := range topics {
		s := n.subscribe(fmt.Sprint("sub ", i), fmt.Sprint(i), body(i+1))
		if entities = append(entities, s.Entity); shape.IntN(topics) == 0 {
			paths = append(paths, n.path(s.Name(), 20+shape.IntN(60), s, timers[0]))
		}
	}
	return n, func() (trouble uint64) {
		for _, e := range entities {
			trouble += e.Stats().DeadlineMisses + e.Stats().Dropped
		}
		for _, p := range paths {
			trouble += p.Stats().DeadlineMisses
		}
		return trouble
	}
}

func TestWhatIsProvedFromACaptureNeverMissesAtOtherPhases(t *testing.T) {
	proved := 0
	for seed := range uint64(300) {
		n, _ := randomNode(t, seed, 0)
		n.runTo(2000)
		w := n.file()
		if r := made(analysis.Analyze(w, analysis.Options{NoHeadroom: true})); r.Verdict != analysis.Schedulable || !r.Lossless() {
			continue
		}
		proved++
		for phasing := range uint64(4) {
			other, trouble := randomNode(t, seed, 1+phasing)
			if other.runTo(2000); trouble() > 0 {
				t.Fatalf("seed %d misses at phasing %d, although this is proved:\n%s", seed, phasing, written(n, made(n.capture.Snapshot())))
			}
		}
	}
	if t.Log(proved, "were proved"); proved < 30 {
		t.Error("the test has lost its edge")
	}
}

func TestATimerAndOutsideMessagesShareOneQueue(t *testing.T) {
	for depth, want := range map[int]bool{1: false, 3: true} {
		n := newLiveNode(t, executor.RM)
		n.timer("planner", 20, n.does(1, "cmd"))
		n.subscribe("drive", "cmd", n.does(2), executor.MinInterarrival(millis(20)), executor.Depth(depth))
		n.post("cmd", 10, 30, 50)
		testtool.Equal(t, fmt.Sprint("lossless at a depth of ", depth), analysed(n.file()).Lossless(), want)
	}
}

func TestAPathCanEndAtTheFirstUseOfEachScan(t *testing.T) {
	n := newLiveNode(t, executor.RM)
	scan := n.timer("scan", 100, n.does(1))
	brake := n.timer("brake", 5, n.does(1), executor.Reads(scan))
	path := made(n.ex.NewFirstUsePath("stop", []executor.Callback{scan}, brake, millis(20)))
	n.runTo(1050)
	testtool.Equal(t, "live", path.Stats(), executor.PathStats{Samples: 11, Worst: millis(6)})
	if r := analysed(n.file()); r.Verdict != analysis.Schedulable || r.Paths[0].Bound < millis(6) || r.Paths[0].Bound > millis(15) {
		t.Errorf("got %+v", r)
	}
}
