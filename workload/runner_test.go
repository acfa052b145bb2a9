package workload_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

var simPolicies = []string{"rm", "dm", "edf", "fixed", "fifo", workload.WaitSet}

func runnable(t testing.TB, text string) *workload.Workload {
	t.Helper()
	w, err := workload.Read("test.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func newRunner(t testing.TB, w *workload.Workload, options workload.RunOptions, observers ...executor.Observer) *workload.Runner {
	t.Helper()
	r, err := workload.NewRunner(w, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range observers {
		r.Observe(o)
	}
	return r
}

func ran(t testing.TB, w *workload.Workload, options workload.RunOptions, observers ...executor.Observer) *workload.Result {
	t.Helper()
	result, err := newRunner(t, w, options, observers...).Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// everyEntity is an observer with the same hooks for all.
type everyEntity executor.Hooks

func (h everyEntity) Watch(*executor.Entity) executor.Hooks { return executor.Hooks(h) }

func TestRunOptionsAreChecked(t *testing.T) {
	for want, options := range map[string]workload.RunOptions{
		"more than zero":        {},
		"ten years":             {Duration: 1 << 62},
		"needs an end":          {Duration: workload.Forever, Simulate: true},
		"lottery":               {Duration: 1, Policy: "lottery"},
		"can only be simulated": {Duration: 1, Policy: workload.WaitSet},
		"real-time threads":     {Duration: 1, Simulate: true, Realtime: &executor.Realtime{}},
		"priority 99":           {Duration: 1, Realtime: &executor.Realtime{Priority: 99}},
	} {
		if _, err := workload.NewRunner(shipped(t, "three-timers"), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := workload.NewRunner(&workload.Workload{}, workload.RunOptions{Duration: 1}); err == nil {
		t.Error("an empty workload was accepted")
	}
	r := newRunner(t, shipped(t, "three-timers"), workload.RunOptions{Duration: 1, Simulate: true})
	_, first := r.Run(t.Context())
	if result, second := r.Run(t.Context()); first != nil || second == nil || result != nil {
		t.Errorf("the first run gave %v, and the second %v", first, second)
	}
}

func TestTheOptionsPolicyWinsOverTheWorkloads(t *testing.T) {
	const callbacks = "callbacks: [{name: a, period: 1ms, wcet: 0s}]"
	for _, c := range [][3]string{{"", "", "rm"}, {"policy: edf\n", "", "edf"}, {"policy: edf\n", "dm", "dm"}} {
		if got := simulated(t, runnable(t, c[0]+callbacks), c[1], 1).Policy; got != c[2] {
			t.Errorf("file %q and option %q give %s", c[0], c[1], got)
		}
	}
}

func TestReleasesFallBeforeTheDuration(t *testing.T) {
	w := runnable(t, "callbacks: [{name: a, period: 10ms, phase: 5ms, wcet: 8ms}, {name: b, min_interarrival: 1s, phase: 1s, wcet: 0s}]")
	for _, policy := range simPolicies {
		for duration, jobs := range map[time.Duration]uint64{1: 0, 5e6: 0, 5e6 + 1: 1, 25e6: 2, 25e6 + 1: 3} {
			if r := simulated(t, w, policy, duration); r.Roots[0].Jobs != jobs || r.Roots[1].Jobs != 0 || r.Interrupted || r.Busy != time.Duration(jobs)*8e6 {
				t.Errorf("%s for %v: %d jobs, want %d; interrupted: %v", policy, duration, r.Roots[0].Jobs, jobs, r.Interrupted)
			}
		}
	}
}

// randomRunnable makes a graph of any load, with joins and short queues.
func randomRunnable(t *testing.T, random *rand.Rand) *workload.Workload {
	text, roots := "callbacks:\n", 1+random.IntN(3)
	for i := range roots + random.IntN(6) {
		text += fmt.Sprintf("- {name: c%d, publishes: t%[1]d, wcet: %dms, depth: %d, ", i, random.IntN(5), 1+random.IntN(3))
		switch a, b := random.IntN(max(1, i)), random.IntN(max(1, i)); {
		case i < roots:
			text += fmt.Sprintf("%s: %dms, priority: %d}\n", []string{"period", "min_interarrival"}[random.IntN(2)], 2+random.IntN(30), random.IntN(3))
		case a == b:
			text += fmt.Sprintf("subscribes: t%d}\n", a)
		default:
			text += fmt.Sprintf("subscribes: [t%d, t%d]%s}\n", a, b, []string{"", ", join: all"}[random.IntN(2)])
		}
	}
	return runnable(t, text)
}

// What observers are told must fit together, in the wait-set model as on the executor.
func TestEveryReleaseIsAccountedFor(t *testing.T) {
	const duration = 200 * time.Millisecond
	random := rand.New(rand.NewPCG(7, 8))
	for range 150 {
		w := randomRunnable(t, random)
		for _, policy := range simPolicies {
			runs, dropped := []executor.CallbackRun{{}}, uint64(0)
			result := ran(t, w, workload.RunOptions{Policy: policy, Duration: duration, Simulate: true}, everyEntity{
				Ran: func(r *executor.CallbackRun) {
					parent := runs[r.ParentID]
					if r.ID != uint64(len(runs)) || r.Start < max(runs[len(runs)-1].End, r.Job.Sent) || r.Parent != parent.Callback ||
						r.Parent == nil && r.JobID != r.ID || r.Parent != nil && (r.JobID != parent.JobID || r.Job.Sent != parent.End) {
						t.Errorf("%s: run %+v does not follow from %+v", policy, *r, parent)
					}
					runs = append(runs, *r)
				},
				JobEnded: func(j *executor.JobEnd) {
					if root := runs[j.ID]; root.Callback != j.Root || root.Start != j.Start || j.End < root.End {
						t.Errorf("%s: job %+v does not follow from %+v", policy, *j, root)
					}
				},
				Dropped: func(d *executor.Drop) { dropped += d.Count },
			})
			for i, root := range result.Roots {
				every := w.Callbacks[i].Period + w.Callbacks[i].MinInterarrival
				if releases := uint64((duration + every - 1) / every); root.Jobs+root.Dropped != releases || root.Unfinished > 0 {
					t.Fatalf("%s: %d releases became %d jobs and %d drops in %+v", policy, releases, root.Jobs, root.Dropped, w)
				}
				dropped -= root.Dropped + root.DroppedMessages
			}
			if dropped != 0 {
				t.Fatalf("%s: the result leaves out %d drops", policy, dropped)
			}
		}
	}
}

func TestPathsOfManySources(t *testing.T) {
	for _, n := range []int{2, 3, 16, 17, 256} {
		callbacks, paths := "callbacks:\n", "paths:\n"
		for i := range n {
			callbacks += fmt.Sprintf("- {name: r%d, period: 1h, phase: %[1]ds, wcet: %[1]dus, publishes: t}\n", i)
			paths += fmt.Sprintf("- {name: p%d, from: [r%[1]d], to: sink}\n", i)
		}
		w := runnable(t, callbacks+"- {name: sink, subscribes: t, wcet: 1ms}\n"+paths)
		for _, policy := range []string{"rm", workload.WaitSet} {
			for i, p := range simulated(t, w, policy, time.Hour).Paths {
				if want := time.Millisecond + time.Duration(i)*time.Microsecond; p.Samples != 1 || p.Latency.Max() != want {
					t.Fatalf("%s, path %d of %d: %d samples up to %v, want one of %v", policy, i, n, p.Samples, p.Latency.Max(), want)
				}
			}
		}
	}
}

func TestAnInterruptedRunKeepsItsResults(t *testing.T) {
	w := runnable(t, "callbacks: [{name: a, period: 1ms, wcet: 10us, publishes: t}, {name: b, subscribes: t, wcet: 2ms}]")
	for _, options := range []workload.RunOptions{{}, {Simulate: true}, {Simulate: true, Policy: workload.WaitSet}} {
		options.Duration = 50_000 * time.Hour
		ctx, cancel := context.WithCancel(t.Context())
		result, err := newRunner(t, w, options, everyEntity{JobEnded: func(*executor.JobEnd) { cancel() }}).Run(ctx)
		if err != nil || !result.Interrupted || result.Roots[0].Jobs == 0 || result.Roots[0].Response.Count() != result.Roots[0].Jobs {
			t.Errorf("%+v: %+v, %v", options, result, err)
		}
		if result, err := newRunner(t, w, options).Run(ctx); err != nil || !result.Interrupted || result.Busy > 0 {
			t.Errorf("%+v, stopped before its start: %+v, %v", options, result, err)
		}
	}
}

func TestAJobThatTheStopCutsShortHasNoResponse(t *testing.T) {
	w := runnable(t, "callbacks: [{name: a, period: 1s, wcet: 1ms, publishes: t}, {name: b, subscribes: t, wcet: 2ms}]")
	r := newRunner(t, w, workload.RunOptions{Duration: workload.Forever})
	r.Observe(everyEntity{Ran: func(*executor.CallbackRun) { r.Executor().Close() }})
	result, err := r.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if a := result.Roots[0]; !result.Interrupted || result.Duration != 0 || a.Jobs != 0 || a.Response.Count() != 0 || a.Unfinished != 1 {
		t.Errorf("%d jobs and %d unfinished in %+v", a.Jobs, a.Unfinished, result)
	}
}

func TestQueuesOfManySourcesAreBounded(t *testing.T) {
	w := &workload.Workload{Callbacks: []workload.Callback{{Name: "sink", Subscribes: []string{"t"}, Depth: 1 << 20}}}
	for i := range 17 {
		name := fmt.Sprint("r", i)
		w.Callbacks = append(w.Callbacks, workload.Callback{Name: name, Period: time.Second, Publishes: []string{"t"}})
		w.Paths = append(w.Paths, workload.Path{Name: name, From: []string{name}, To: "sink"})
	}
	if _, err := workload.NewRunner(w, workload.RunOptions{Policy: "fifo", Duration: workload.Forever}); err == nil || !strings.Contains(err.Error(), "4322 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestTheDefaultDepthIsTen(t *testing.T) {
	w := runnable(t, "callbacks: [{name: stall, period: 1s, wcet: 100ms}, {name: a, min_interarrival: 1ms, phase: 1ms, wcet: 0s}]")
	for _, policy := range simPolicies {
		if a := simulated(t, w, policy, 26*time.Millisecond).Roots[1]; a.Jobs != 10 || a.Dropped != 15 {
			t.Errorf("%s: %d jobs and %d drops, want 10 and 15", policy, a.Jobs, a.Dropped)
		}
	}
}

func TestAStopCutsALongCallbackShort(t *testing.T) {
	r := newRunner(t, runnable(t, "callbacks: [{name: a, period: 2h, wcet: 1h}]"), workload.RunOptions{Duration: 1})
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for r.Executor().Now() < 100*time.Millisecond {
			time.Sleep(time.Millisecond)
		}
	}()
	result, err := r.Run(ctx)
	if err != nil || !result.Interrupted || result.Roots[0].Jobs != 0 || result.Roots[0].Unfinished != 1 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestARealRunTakesAtLeastTheWCET(t *testing.T) {
	w := runnable(t, `
callbacks: [{name: a, period: 10ms, wcet: 1ms, publishes: t}, {name: b, subscribes: t, wcet: 2ms}]
paths: [{name: p, from: [a], to: b}]`)
	var schedule strings.Builder
	modes := 0
	r := ran(t, w, workload.RunOptions{Duration: 50 * time.Millisecond, Schedule: &schedule, OnStart: func(executor.Mode) { modes++ }})
	if a := r.Roots[0]; a.Jobs != 5 || a.Response.Quantile(0) < 3*time.Millisecond || r.Paths[0].Latency.Quantile(0) < 3*time.Millisecond {
		t.Errorf("%d jobs, the shortest of %v", a.Jobs, a.Response.Quantile(0))
	}
	if r.Realtime || r.Simulated || r.Elapsed < 43*time.Millisecond || modes != 1 || strings.Count(schedule.String(), "\n") != 11 {
		t.Errorf("%+v, after %d starts, with the schedule\n%s", r, modes, schedule.String())
	}
}

func TestARunThatCannotBeginHasNoResult(t *testing.T) {
	r := newRunner(t, shipped(t, "three-timers"), workload.RunOptions{Duration: 1, Realtime: &executor.Realtime{CPU: 60_000}, Schedule: io.Discard})
	if result, err := r.Run(t.Context()); result != nil || !errors.Is(err, executor.ErrRealtime) {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestASimulationsClockCannotOverflow(t *testing.T) {
	w := runnable(t, "callbacks: [{name: a, min_interarrival: 1s, depth: 1000, wcet: 20000h}]")
	for _, policy := range simPolicies {
		result, err := workload.Simulate(t.Context(), w, policy, 1000*time.Second)
		if err == nil || !strings.Contains(err.Error(), "50 years") || result.Roots[0].Jobs != 21 {
			t.Errorf("%s: %+v, %v", policy, result, err)
		}
	}
}

// Setting up allocates some hundred times, and twenty thousand runs not at all.
func TestCallbacksAllocateNothing(t *testing.T) {
	w := shipped(t, "autoware")
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		c.WCET, c.Period = c.WCET/1000, c.Period/100
	}
	for _, simulate := range []bool{true, false} {
		var before, after runtime.MemStats
		r := newRunner(t, w, workload.RunOptions{Duration: 500 * time.Millisecond, Simulate: simulate, Schedule: io.Discard})
		runtime.ReadMemStats(&before)
		result, err := r.Run(t.Context())
		runtime.ReadMemStats(&after)
		if err != nil {
			t.Fatal(err)
		}
		runs := uint64(0)
		for _, c := range result.Callbacks {
			runs += c.Runs
		}
		if n := after.Mallocs - before.Mallocs; n > 1000 || simulate && runs < 20_000 {
			t.Errorf("simulated: %v: %d allocations for %d runs", simulate, n, runs)
		}
	}
}

func BenchmarkSimulateAutoware(b *testing.B) {
	w := shipped(b, "autoware")
	for _, policy := range []string{"rm", workload.WaitSet} {
		b.Run(policy, func(b *testing.B) {
			for b.Loop() {
				simulated(b, w, policy, time.Minute)
			}
		})
	}
}
