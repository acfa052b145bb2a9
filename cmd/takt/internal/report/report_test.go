package report

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
	"github.com/takt-rt/takt/workload"
)

const ms = time.Millisecond

// lateCamera's camera job is released at 1 ms and ends at 13 ms, 2 ms late, in every 100 ms.
func lateCamera() *workload.Workload {
	return &workload.Workload{
		Callbacks: []workload.Callback{
			{Name: "map", Period: 100 * ms, WCET: 6 * ms},
			{Name: "camera", Period: 50 * ms, Phase: ms, Deadline: 10 * ms, WCET: 2 * ms, Publishes: []string{"image"}},
			{Name: "imu", Period: 5 * ms, Phase: 3 * ms, WCET: ms},
			{Name: "detect", Subscribes: []string{"image"}, WCET: 3 * ms},
		},
		Paths: []workload.Path{{Name: "vision", From: []string{"camera"}, To: "detect"}},
	}
}

// lateOnce has times that are not round, as a real run has, and one miss, of
// the job that "control" releases at 300 s.
func lateOnce() *workload.Workload {
	return &workload.Workload{Callbacks: []workload.Callback{
		{Name: "control", Period: 4 * ms, WCET: 123_457, Publishes: []string{"command"}},
		{Name: "actuate", Subscribes: []string{"command"}, WCET: 234_567},
		{Name: "flush", Period: time.Hour, Phase: 300*time.Second - ms, WCET: 5 * ms},
	}}
}

func simulate(w *workload.Workload, duration time.Duration, policies ...string) Report {
	r := Report{Title: "test.yaml", Workload: w}
	for _, policy := range policies {
		runner := testtool.Must(workload.NewRunner(w, workload.RunOptions{Policy: policy, Duration: duration, Simulate: true}))
		recording := NewRecording()
		runner.Observe(recording)
		r.Runs = append(r.Runs, Run{Result: testtool.Must(runner.Run(context.Background())), Policy: runner.Executor().Policy(), Recording: recording})
	}
	return r
}

func render(r Report) []byte {
	var page bytes.Buffer
	testtool.Check(r.Write(&page))
	return page.Bytes()
}

// embedded checks a page's size, and returns its data.
func embedded(t *testing.T, r Report) (data pageData) {
	t.Helper()
	page := render(r)
	if len(page) >= 5_000_000 {
		t.Errorf("the page takes %d bytes", len(page))
	}
	_, rest, _ := bytes.Cut(page, []byte(`type="application/json">`))
	text, _, _ := bytes.Cut(rest, []byte("</script>"))
	testtool.Check(json.Unmarshal(text, &data))
	for _, run := range data.Runs {
		for _, root := range run.Roots {
			var sum time.Duration
			var samples int64
			for _, p := range root.Worst.Parts {
				sum += p.Time
			}
			for _, g := range root.Response.Groups {
				samples += g[1]
			}
			testtool.Equal(t, "the sum of the worst job's parts", sum, root.Response.Max)
			testtool.Equal(t, "the samples in groups", uint64(samples), root.Response.Count)
		}
	}
	return data
}

func holds(run runData, at time.Duration) bool {
	return slices.ContainsFunc(run.Blocks, func(b blockData) bool { return b.From <= at && at <= b.To })
}

func TestTenMinutesKeepTheStartTheEndAndTheWorstJob(t *testing.T) {
	for _, policies := range [][]string{{"rm"}, {"edf", "fifo", "waitset"}} {
		data := embedded(t, simulate(lateOnce(), 10*time.Minute, policies...))
		for _, run := range data.Runs {
			worst := run.Roots[0].Worst
			testtool.Equal(t, "the worst release", worst.Release, 300*time.Second)
			for at, want := range map[time.Duration]bool{0: true, time.Second: true, 150 * time.Second: false, worst.Release: true, worst.End: true, run.Elapsed: true} {
				testtool.Equal(t, fmt.Sprintf("whether %s keeps %v", run.Policy, at), holds(run, at), want)
			}
			i := slices.IndexFunc(worst.Parts, func(p partData) bool { return data.Names[p.Callback] == "flush" })
			testtool.Equal(t, "the time lost to flush", worst.Parts[i].Time, 4*ms)
			late := slices.IndexFunc(run.Shares, func(share float64) bool { return share > 1 })
			testtool.Equal(t, "the overview's late slot", time.Duration(late), worst.Release/run.Slot)
		}
	}
}

func TestAStarvedJobIsExplainedAsFarAsItWasKept(t *testing.T) {
	data := embedded(t, simulate(&workload.Workload{Callbacks: []workload.Callback{
		{Name: "hog", Period: ms, WCET: ms},
		{Name: "starved", Period: time.Hour, WCET: ms},
	}}, 2*time.Minute, "rm"))
	var causes []string
	for _, p := range data.Runs[0].Roots[1].Worst.Parts {
		causes = append(causes, p.Cause)
	}
	testtool.Equal(t, "causes", strings.Join(causes, ", "), "own, more urgent, unrecorded")
}

func crowd() *workload.Workload {
	w := new(workload.Workload)
	for i := range 1500 {
		name := fmt.Sprint(strings.Repeat("<", 300), i)
		w.Callbacks = append(w.Callbacks, workload.Callback{Name: name, Period: time.Second + time.Duration(i)*7, WCET: 500_003})
		if i < 250 {
			w.Paths = append(w.Paths, workload.Path{Name: fmt.Sprint("path", i), From: []string{name}, To: name})
		}
	}
	return w
}

func TestALargeWorkloadSaysWhatIsLeftOut(t *testing.T) {
	data := embedded(t, simulate(crowd(), 20*time.Second, "rm", "edf", "fifo"))
	notes := strings.Join(data.LeftOut, " ")
	for _, want := range []string{"Of 1500 roots, the 100", "1500 callbacks", "100 of 250 paths"} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes %q do not say %q", notes, want)
		}
	}
	if name := data.Names[data.Runs[0].Roots[maxRows-1].Name]; !strings.HasSuffix(name, "<1499") {
		t.Errorf("the root nearest to its deadline is not listed; the last is %q", name)
	}
}

func TestFewerRowsAreListedIfTheTablesAloneAreTooLarge(t *testing.T) {
	const limit = 200_000
	text := testtool.Must(simulate(crowd(), time.Second, "rm").marshal(limit))
	var data pageData
	testtool.Check(json.Unmarshal(text, &data))
	listed := len(data.Runs[0].Roots)
	if len(text) > limit || listed == maxRows || !strings.Contains(strings.Join(data.LeftOut, " "), fmt.Sprint("Of 1500 roots, the ", listed)) {
		t.Errorf("%d bytes list %d roots, with the notes %q", len(text), listed, data.LeftOut)
	}
}

func TestAJobThatWasCutShortIsNotTheWorst(t *testing.T) {
	r := simulate(lateOnce(), 301*time.Second, "rm")
	result := r.Runs[0].Result
	result.Interrupted, result.Elapsed = true, 299*time.Second
	roots := r.reduce(maxRows, maxData).Runs[0].Roots
	testtool.Equal(t, "the worst job of control", roots[0].Worst.Number, 0)
	testtool.Equal(t, "the worst job of flush", roots[1].Worst, nil)
}

// The page's recording and the flight recorder copy the executor's records separately.
func TestExplanationsMatchTheFlightRecorder(t *testing.T) {
	runner := testtool.Must(workload.NewRunner(lateCamera(), workload.RunOptions{Policy: "edf", Duration: 10 * time.Second, Simulate: true}))
	recording, recorder := NewRecording(), testtool.Must(trace.NewRecorder(runner.Executor(), trace.Options{}))
	runner.Observe(recording)
	testtool.Must(runner.Run(t.Context()))
	whole := recorder.Snapshot()
	testtool.Equal(t, "jobs", len(whole.Jobs), 2300)
	for _, job := range whole.Jobs {
		testtool.Equal(t, "explanation", recording.explain(job, executor.EDF).String(), whole.Explain(job).String())
	}
}

func TestRecordingDoesNotAllocate(t *testing.T) {
	clock := new(executor.ManualClock)
	ex := testtool.Must(executor.New(executor.Options{Clock: clock}))
	defer ex.Close()
	testtool.Must(ex.NewTimer("overloaded", ms, func(executor.Job) { clock.Advance(2 * ms) }))
	recording := NewRecording()
	ex.Observe(recording)
	bare := testing.AllocsPerRun(1, func() { testtool.Check(ex.RunFor(0)) })
	testtool.Equal(t, "allocations", testing.AllocsPerRun(10, func() { testtool.Check(ex.RunFor(5 * time.Second)) }), bare)
	testtool.Equal(t, "free blocks", len(recording.free), 0)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestWriteErrorsAreReturned(t *testing.T) {
	if err := simulate(lateCamera(), time.Second, "rm").Write(fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("error = %v", err)
	}
}
