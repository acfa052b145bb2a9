package trace_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

func TestRecordsRunsJobsAndDrops(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(100*ms, []step{{"slow", 25 * ms}, {"child", ms}})
	r.chain(10*ms, []step{{"fast", ms}}, executor.Phase(ms), executor.Depth(1))
	testtool.Check(r.RunFor(30 * ms))

	tr := r.recorder.Snapshot()
	testtool.Equal(t, "runs", fmt.Sprint(tr.Runs), fmt.Sprint([]trace.Run{
		{Callback: "slow", Root: "slow", ID: 1, JobID: 1, Key: 100e6, End: 25 * ms},
		{Callback: "fast", Root: "fast", Number: 2, ID: 2, JobID: 2, Key: 10e6, Ready: 21 * ms, Start: 25 * ms, End: 26 * ms},
		{Callback: "child", Root: "slow", ID: 3, JobID: 1, ParentID: 1, Key: 100e6, Ready: 25 * ms, Start: 26 * ms, End: 27 * ms},
	}))
	testtool.Equal(t, "jobs", fmt.Sprint(tr.Jobs), fmt.Sprint([]trace.Job{
		{Root: "fast", Number: 2, ID: 2, Key: 10e6, Release: 21 * ms, Deadline: 31 * ms, End: 26 * ms},
		{Root: "slow", ID: 1, Key: 100e6, Deadline: 100 * ms, End: 27 * ms},
	}))
	testtool.Equal(t, "drops", fmt.Sprint(tr.Drops), fmt.Sprint([]trace.Drop{
		{Callback: "fast", Root: "fast", Count: 2, Missed: 2, Reason: executor.DropOverflow, At: 25 * ms},
	}))
	testtool.Equal(t, "lost", tr.Lost, 0)
	testtool.Equal(t, "stats", r.recorder.Stats(), trace.Stats{Events: 6, Misses: 2})
}

func TestKeepsTheNewestAndCountsTheRest(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{Events: 300})
	r.chain(2*ms, []step{{"tick", ms}})
	for range 700 {
		testtool.Check(r.RunFor(2 * ms))
		tr, recorded := r.recorder.Snapshot(), r.recorder.Stats().Events
		kept := uint64(len(tr.Runs) + len(tr.Jobs))
		if kept+tr.Lost != recorded || kept < min(300, recorded) || kept > 512 {
			t.Fatalf("kept %d and lost %d of %d", kept, tr.Lost, recorded)
		}
		testtool.Equal(t, "since", tr.Since, tr.Runs[0].Start)
		testtool.Equal(t, "newest run", tr.Runs[len(tr.Runs)-1].ID, recorded/2)
	}
}

// The smallest ring makes the worker come round to the block that is being read.
func TestSnapshotsOfARunningExecutorAreWhole(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{Events: 1})
	r.chain(5*ms, []step{{"a", ms}, {"b", 2 * ms}})
	var readers sync.WaitGroup
	var looked atomic.Int64
	for range 2 {
		readers.Go(func() {
			for looked.Load() < 300 {
				tr := r.recorder.Snapshot()
				for i, run := range tr.Runs {
					number, second := (run.ID-1)/2, (run.ID-1)%2
					if run.ID != tr.Runs[0].ID+uint64(i) || run.Number != number || run.Callback != "ab"[second:second+1] ||
						run.Start != time.Duration(5*number+second)*ms || run.End-run.Start != time.Duration(1+second)*ms {
						t.Errorf("run %d of a snapshot is torn or out of place: %+v", i, run)
						looked.Store(300)
						return
					}
				}
				if tr.Lost > 0 && len(tr.Runs) > 0 {
					looked.Add(1)
				}
			}
		})
	}
	for looked.Load() < 300 {
		testtool.Check(r.RunFor(time.Second))
	}
	readers.Wait()
}

func TestRecordingDoesNotAllocate(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{Events: 200})
	r.lateCamera()
	r.chain(ms, []step{{"dropper", 0}}, executor.Depth(1))
	testtool.Check(r.RunFor(time.Second))
	bare := testing.AllocsPerRun(10, func() { testtool.Check(r.RunFor(0)) })
	testtool.Equal(t, "allocations", testing.AllocsPerRun(10, func() { testtool.Check(r.RunFor(time.Second)) }), bare)
	if tr := r.recorder.Snapshot(); tr.Lost == 0 || len(tr.Drops) == 0 || r.recorder.Stats().Misses == 0 {
		t.Error("the workload did not wrap the ring, drop and miss")
	}
}

func TestMemoryIsFlatWhileEntitiesComeAndGo(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{Events: 500})
	churn := func(n int) int64 {
		for i := range n {
			testtool.Must(r.After(fmt.Sprint(strings.Repeat("x", 500), n, i), 0, func(executor.Job) {}))
			testtool.Check(r.RunFor(ms))
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := churn(1000)
	if grown := churn(20_000) - before; grown > 1<<20 { // the names alone are 10 MB
		t.Errorf("the heap grew by %d bytes", grown)
	}
	tr := r.recorder.Snapshot()
	if last := tr.Runs[len(tr.Runs)-1].Callback; !strings.HasSuffix(last, " 19999") {
		t.Errorf("a closed entity's name is lost: %q", last)
	}
}

func TestCloseEndsRecordingAndKeepsTheTrace(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(10*ms, []step{{"tick", ms}})
	testtool.Check(r.RunFor(15 * ms))
	testtool.Check(errors.Join(r.recorder.Close(), r.recorder.Close()))
	testtool.Check(r.RunFor(100 * ms))
	testtool.Equal(t, "runs", len(r.recorder.Snapshot().Runs), 2)
}

func TestBadOptions(t *testing.T) {
	ex := testtool.Must(executor.New(executor.Options{}))
	for mention, options := range map[string]trace.Options{
		"Events is -1":       {Events: -1},
		"Events is 16777217": {Events: 1<<24 + 1},
		"Dir is empty":       {Misses: &trace.MissOptions{}},
		"MaxFiles is -1":     {Misses: &trace.MissOptions{Dir: t.TempDir(), MaxFiles: -1}},
		"-1s":                {Misses: &trace.MissOptions{Dir: t.TempDir(), Before: -time.Second}},
		"2h":                 {Misses: &trace.MissOptions{Dir: t.TempDir(), After: 2 * time.Hour}},
	} {
		if _, err := trace.NewRecorder(ex, options); !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), mention) {
			t.Errorf("error = %v, want ErrInvalid with %q", err, mention)
		}
	}
}

// BenchmarkRecording runs jobs of ten empty callbacks. The difference between
// its two results is the cost of recording.
func BenchmarkRecording(b *testing.B) {
	for _, name := range []string{"off", "on"} {
		b.Run(name, func(b *testing.B) {
			r := newRig(b, executor.RM, trace.Options{})
			steps := make([]step, 10)
			for i := range steps {
				steps[i].name = fmt.Sprint(i)
			}
			r.chain(ms, steps)
			if name == "off" {
				testtool.Check(r.recorder.Close())
			}
			b.ReportAllocs()
			b.ResetTimer()
			testtool.Check(r.RunFor(time.Duration(b.N) * ms))
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(steps)), "ns/callback")
		})
	}
}
