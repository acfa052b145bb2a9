package executor_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// samples logs "path origin-end" in ms, with "!" for a miss.
type samples struct{ log []string }

func (*samples) Watch(*executor.Entity) executor.Hooks { return executor.Hooks{} }

func (s *samples) WatchPath(p *executor.Path) executor.PathHooks {
	return executor.PathHooks{
		Ended: func(e *executor.PathEnd) {
			s.log = append(s.log, fmt.Sprintf("%s %d-%d%s", p.Name(), e.Origin/ms, e.Run.End/ms, map[bool]string{true: "!"}[e.Missed()]))
		},
		Closed: func() { s.log = append(s.log, p.Name()+" closed") },
	}
}

type pathRig struct {
	*rig
	samples
}

func newPathRig(t *testing.T, options executor.Options) *pathRig {
	r := &pathRig{rig: newRig(t, options)}
	r.Observe(&r.samples)
	return r
}

func (r *pathRig) path(name string, deadline time.Duration, to executor.Callback, from ...executor.Callback) *executor.Path {
	return must(r.NewPath(name, from, to, deadline))
}

func (r *pathRig) expect(d time.Duration, want string) {
	r.t.Helper()
	check(r.RunFor(d))
	testtool.Equal(r.t, "samples", strings.Join(r.samples.log, ", "), want)
	r.samples.log = nil
}

func (r *pathRig) relay(name string, from *executor.Topic[int], d time.Duration, to *executor.Topic[int], options ...executor.Option) *executor.Subscription {
	return must(from.Subscribe(name, func(job executor.Job, n int) {
		r.clock.Advance(d)
		check(to.Publish(job, n))
	}, options...))
}

func TestAPathTakesOnlyItsOwnSourcesData(t *testing.T) {
	for policy, want := range map[string]string{"rm": "p 0-12!, p 50-56", "fifo": "p 0-9!, p 50-56"} {
		r := newPathRig(t, executor.Options{Policy: map[string]executor.Policy{"rm": executor.RM, "fifo": executor.FIFO}[policy]})
		raw, clean := r.topic("raw"), r.topic("clean")
		lidar := r.timer("lidar", 50*ms, ms, to(raw))
		r.timer("radar", 30*ms, ms, to(raw), executor.Phase(ms), executor.Limit(1))
		r.relay("filter", raw, 2*ms, clean)
		p := r.path("p", 6*ms, r.subscribe(clean, "brake", 3*ms), lidar)
		r.expect(60*ms, want)
		late := r.faults[0].Took
		testtool.Equal(t, "stats", p.Stats(), executor.PathStats{Samples: 2, DeadlineMisses: 1, Worst: late})
		testtool.Equal(t, "faults", fmt.Sprint(r.faults), fmt.Sprintf(`[path "p" missed its deadline of 6ms at "brake": it took %v]`, late))
		testtool.Equal(t, "kind", r.faults[0].Kind.String(), "path miss")
	}
}

func TestAPathWaitsInAJoin(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	a, b := r.topic("a"), r.topic("b")
	fast := r.timer("fast", 20*ms, 0, to(a))
	slow := r.timer("slow", 50*ms, 0, to(b), executor.Phase(25*ms))
	join := must(executor.Join2("fuse", a, b, func(executor.Job, int, int) { r.clock.Advance(ms) }))
	r.path("fast", 0, join, fast)
	r.path("slow", 0, join.Inputs()[1], slow)
	r.path("both", 0, executor.Named("fuse"), fast, slow)
	// The data of time 0 is superseded, and so is no sample.
	r.expect(30*ms, "fast 20-26, slow 25-26, both 20-26")
	check(fast.Stop())
	r.expect(60*ms, "")
	check(fast.Start())
	r.expect(5*ms, "fast 90-91, slow 75-91, both 75-91")
}

func TestAPathFollowsStoredData(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	scans, commands := r.topic("scan"), r.topic("cmd")
	r.timer("control", 10*ms, ms, to(commands), executor.Reads(executor.Named("keep")))
	keep := r.subscribe(scans, "keep", 0)
	r.path("age", 20*ms, r.subscribe(commands, "drive", ms), keep)
	r.expect(5*ms, "")
	check(scans.PostAt(0, 3*ms))
	r.expect(20*ms, "age 3-12, age 3-22")
	r.expect(10*ms, "age 3-32!") // a sensor that has died shows
	check(scans.Post(0))
	r.expect(10*ms, "age 35-42")
}

func TestAPathFollowsACallToItsOwnReply(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	client := r.client(r.service("map", ms))
	ask := func(job executor.Job) {
		check(client.Call(job, 0, func(executor.Job, int, error) { r.clock.Advance(2 * ms) }))
	}
	r.once("other", 10*ms, ask)
	r.path("p", 0, client, r.once("ours", 20*ms, ask))
	r.expect(10*ms, "p 0-6")
}

func TestAPathEndsAtAnOutsideMessageAndAtAPanic(t *testing.T) {
	r := newPathRig(t, executor.Options{SurvivePanics: true})
	posted, published := r.topic("posted"), r.topic("published")
	source := r.once("source", 10*ms, func(job executor.Job) {
		check(posted.Post(0))
		check(published.Publish(job, 0))
	})
	r.path("posted", 0, r.subscribe(posted, "end", 0), source)
	r.path("panicked", 0, must(published.Subscribe("panics", func(executor.Job, int) { panic("boom") })), source)
	r.path("itself", 0, source, source)
	r.expect(10*ms, "itself 0-0")
}

func TestASourceThatIsAChildDatesFromItsRelease(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	raw, clean := r.topic("raw"), r.topic("clean")
	r.timer("lidar", 50*ms, 4*ms, to(raw))
	filter := r.relay("filter", raw, 2*ms, clean)
	r.path("p", 0, r.subscribe(clean, "brake", ms), filter)
	r.expect(10*ms, "p 4-7")
}

func TestAFullQueueKeepsEachMessagesOrigin(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	topic := r.topic("t")
	slow := r.timer("slow", 100*ms, 2*ms, to(topic, topic))
	fast := r.timer("fast", 50*ms, ms, to(topic), executor.Phase(ms))
	r.path("p", 0, r.subscribe(topic, "end", ms, executor.Depth(2)), slow, fast)
	r.expect(10*ms, "p 1-4, p 0-5")
}

func TestPathsComeAndGoDuringTheRun(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	topic := r.topic("t")
	lidar := r.timer("lidar", 10*ms, ms, to(topic))
	end := r.subscribe(topic, "end", ms)
	must(r.Step()) // its message waits from before the path
	first := r.path("p", 0, executor.Named("end"), lidar)
	r.path("q", 0, lidar, lidar)
	r.expect(14*ms, "q 10-11, p 10-12")
	end.Close()
	r.subscribe(topic, "end", 2*ms)
	r.expect(10*ms, "q 20-21, p 20-23")
	first.Close()
	first.Close()
	r.path("p", ms, executor.Named("end"), lidar)
	var late samples
	remove := r.Observe(&late)
	r.expect(10*ms, "p closed, q 30-31, p 30-33!")
	remove()
	r.expect(10*ms, "q 40-41, p 40-43!")
	testtool.Equal(t, "a late observer", fmt.Sprint(late.log), "[q 30-31 p 30-33!]")
	testtool.Equal(t, "closed", first.Stats(), executor.PathStats{Samples: 2, Worst: 3 * ms})
}

func TestAPathForgetsWithItsJoin(t *testing.T) {
	s := newSimulated(t)
	var got samples
	s.Observe(&got)
	a, b := s.topic("a"), s.topic("b")
	join := s.fuse(a, b)
	must(s.NewPath("p", []executor.Callback{join}, join, 0))
	s.source.Set(0)
	s.expect("")
	check(a.Post(0))
	s.source.Set(5 * ms)
	s.source.Set(0)
	check(b.Post(1))
	s.expect("")
	s.source.Set(2 * ms)
	check(a.Post(2))
	s.expect("2+1@7")
	testtool.Equal(t, "samples", fmt.Sprint(got.log), "[p 5-7]")
}

func TestAMisspeltNameIsAFault(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	r.path("p", 0, executor.Named("brake"), executor.Named("lidr"), executor.Named("lidr"))
	r.timer("brake", 10*ms, 0, nil, executor.Reads(executor.Named("scam")))
	r.expect(30*ms, "")
	testtool.Equal(t, "faults", fmt.Sprint(r.faults), `[path "p": no callback is named "lidr" path "p": no callback is named "scam"]`)
}

func TestBadPathsAreRefused(t *testing.T) {
	r := newPathRig(t, executor.Options{})
	ours, theirs := r.timer("ours", ms, 0, nil), newRig(t, executor.Options{}).timer("theirs", ms, 0, nil)
	from := []executor.Callback{ours}
	r.path("taken", 0, ours, ours)
	for want, err := range map[string]error{
		"not empty":        errOf(r.NewPath("", from, ours, 0)),
		"from is empty":    errOf(r.NewPath("p", nil, ours, 0)),
		"is nil":           errOf(r.NewPath("p", from, nil, 0)),
		"is nil, or":       errOf(r.NewPath("p", from, (*executor.Join)(nil), 0)),
		"name is empty":    errOf(r.NewPath("p", from, executor.Named(""), 0)),
		"another executor": errOf(r.NewPath("p", from, theirs, 0)),
		"-1ms is negative": errOf(r.NewPath("p", from, ours, -ms)),
		"an open path":     errOf(r.NewPath("taken", from, ours, 0)),
		`Reads: the timer`: errOf(r.NewTimer("t", ms, func(executor.Job) {}, executor.Reads(theirs))),
	} {
		wantErr(t, err, executor.ErrInvalid, want)
	}
	r.Close()
	wantErr(t, errOf(r.NewPath("p", from, ours, 0)), executor.ErrClosed)
}

func TestPathsAllocateNothing(t *testing.T) {
	clock := new(executor.ManualClock)
	ex := must(executor.New(executor.Options{Clock: clock, OnFault: func(executor.Fault) {}}))
	defer ex.Close()
	a, b := must(executor.NewTopic[int](ex, "a")), must(executor.NewTopic[int](ex, "b"))
	source := must(ex.NewTimer("source", 10*ms, func(job executor.Job) { _, _ = a.Publish(job, 0), b.Publish(job, 0) }))
	join := must(executor.Join2("fuse", a, b, func(executor.Job, int, int) { clock.Advance(ms) }))
	reader := must(ex.NewTimer("reader", 10*ms, func(executor.Job) {}, executor.Reads(join)))
	p := must(ex.NewPath("p", []executor.Callback{source}, reader, 1))
	check(ex.RunFor(15 * ms))
	testtool.Equal(t, "allocations", testing.AllocsPerRun(1, func() { check(ex.RunFor(time.Second)) }), 0)
	testtool.Equal(t, "misses", p.Stats().DeadlineMisses, 202)
}

func TestPathsAreDeclaredAndReadFromOtherGoroutines(t *testing.T) {
	ex := must(executor.New(executor.Options{}))
	topic := must(executor.NewTopic[int](ex, "t"))
	source := must(ex.NewTimer("source", ms/10, func(job executor.Job) { _ = topic.Publish(job, 0) }))
	stop := start(t, ex)
	for range 20 {
		end := must(topic.Subscribe("end", func(executor.Job, int) {}))
		p := must(ex.NewPath("p", []executor.Callback{source}, end, 0))
		eventually(t, "a sample", func() bool { return p.Stats().Samples > 0 })
		p.Close()
		end.Close()
	}
	check(stop())
}

func ExampleExecutor_NewPath() {
	clock := new(executor.ManualClock)
	ex, _ := executor.New(executor.Options{Clock: clock})
	defer ex.Close()
	scans, _ := executor.NewTopic[float64](ex, "scan")
	var clearance float64
	steer := func(executor.Job) { clock.Advance(time.Duration(clearance) * time.Millisecond) }

	scan, _ := scans.Subscribe("scan", func(_ executor.Job, metres float64) { clearance = metres })
	brake, _ := ex.NewTimer("brake", 20*time.Millisecond, steer, executor.Reads(scan))
	path, _ := ex.NewPath("stop", []executor.Callback{scan}, brake, 100*time.Millisecond)

	_ = ex.RunFor(5 * time.Millisecond)
	_ = scans.Post(2)
	_ = ex.RunFor(20 * time.Millisecond)
	fmt.Printf("%+v\n", path.Stats())
	// Output: {Samples:1 DeadlineMisses:0 Worst:17ms}
}

// BenchmarkPath is BenchmarkHop with a path along the chain.
func BenchmarkPath(b *testing.B) {
	ex := must(executor.New(executor.Options{}))
	var first *executor.Topic[time.Duration]
	left := b.N
	first = must(probe.Chain(ex, 10, func(executor.Job, time.Duration) {
		if left -= 10; left > 0 {
			check(first.Post(0))
		}
	}))
	path := must(ex.NewPath("chain", []executor.Callback{executor.Named("hop1")}, executor.Named("hop10"), time.Hour))
	check(first.Post(0))
	b.ReportAllocs()
	b.ResetTimer()
	check(ex.RunToEnd(b.Context()))
	if path.Stats().Samples == 0 {
		b.Error("the path has no sample")
	}
}
