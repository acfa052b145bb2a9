package trace_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/trace"
)

type file struct {
	Metadata    map[string]any
	TraceEvents []element
}

type element struct {
	Ph, Cat, Name, Bp, S string
	Pid, Tid, ID         int
	Ts, Dur              float64
	Args                 map[string]any
}

func nanos(micros float64) time.Duration { return time.Duration(math.Round(micros * 1000)) }

func export(tr *trace.Trace) file {
	var text bytes.Buffer
	testtool.Check(tr.WriteJSON(&text))
	return parse(text.Bytes())
}

func parse(text []byte) (f file) {
	testtool.Check(json.Unmarshal(text, &f))
	return f
}

// imported reads a file by the rules of Perfetto's importer, and describes what
// it shows. Events go by time, then the longest complete event first, then file
// order. An arrow's end binds to the last slice or instant on its track.
func imported(t *testing.T, f file) (shown []string) {
	t.Helper()
	events := slices.Clone(f.TraceEvents)
	slices.SortStableFunc(events, func(a, b element) int { return cmp.Or(cmp.Compare(a.Ts, b.Ts), cmp.Compare(b.Dur, a.Dur)) })
	names, top, busy := map[int]string{}, map[int]string{}, map[int]time.Duration{}
	arrows, open := map[int]string{}, map[int]element{}
	for _, e := range f.TraceEvents {
		if e.Name == "thread_name" {
			names[e.Tid] = e.Args["name"].(string)
		}
	}
	for _, e := range events {
		at := nanos(e.Ts)
		switch e.Ph {
		case "X":
			if at < busy[e.Tid] || e.Dur <= 0 {
				t.Errorf("%+v overlaps its predecessor or has no length", e)
			}
			top[e.Tid], busy[e.Tid] = e.Name, at+nanos(e.Dur)
			shown = append(shown, fmt.Sprintf("%s: %s %v+%v", names[e.Tid], e.Name, at, nanos(e.Dur)))
		case "i":
			top[e.Tid] = e.Name
			shown = append(shown, fmt.Sprintf("%s: %s at %v", cmp.Or(names[e.Tid], e.S), e.Name, at))
		case "s":
			arrows[e.ID] = top[e.Tid]
		case "f":
			testtool.Equal(t, "binding", e.Bp, "e")
			shown = append(shown, arrows[e.ID]+" -> "+top[e.Tid])
		case "b":
			open[e.ID] = e
		case "e":
			shown = append(shown, fmt.Sprintf("%s: %v to %v", open[e.ID].Name, nanos(open[e.ID].Ts), at))
			delete(open, e.ID)
		}
	}
	testtool.Equal(t, "jobs left open", len(open), 0)
	return shown
}

func TestJSONShowsTracksArrowsAndMisses(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.lateCamera()
	testtool.Check(r.RunFor(12 * ms))
	f := export(r.recorder.Snapshot())
	testtool.Equal(t, "metadata", fmt.Sprint(f.Metadata), "map[executor:default lost_events:0 policy:rm since_ns:0 takt_format:1]")
	testtool.Equal(t, "trace", strings.Join(imported(t, f), "\n"), `map: map 0s+6ms
imu: imu 6ms+1ms
map jobs: 0s to 6ms
camera: camera 7ms+2ms
imu jobs: 3ms to 7ms
imu: imu 9ms+1ms
camera: detect 10ms+3ms
camera -> detect
imu jobs: 8ms to 10ms
camera: deadline missed at 11ms
camera jobs: 1ms to 13ms`)
	miss := f.TraceEvents[len(f.TraceEvents)-1].Args
	testtool.Equal(t, "late_ns", miss["late_ns"], 2e6)
	testtool.Equal(t, "why", miss["why"].([]any)[3], `5ms  blocking: "map" in job 0 of "map"`)
}

func TestArrowsStayWithRunsThatTakeNoTime(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.chain(time.Hour, []step{{"a", 0}, {"b", 0}, {"c", 1234}, {"d", 1}}, executor.Deadline(1234))
	testtool.Check(r.RunFor(ms))
	f := export(r.recorder.Snapshot())
	testtool.Equal(t, "trace", strings.Join(imported(t, f), ", "), "a: a 0s+1ns, a: b 1ns+1ns, a -> b, a: c 2ns+1.232µs, b -> c, "+
		"a: d 1.234µs+1ns, c -> d, a: deadline missed at 1.234µs, a jobs: 0s to 1.235µs")
	c := f.TraceEvents[slices.IndexFunc(f.TraceEvents, func(e element) bool { return e.Name == "c" })]
	testtool.Equal(t, "exact times", fmt.Sprint(c.Args["start_ns"], c.Args["took_ns"]), "0 1234")
}

func TestJSONStatesLossesAndKeepsNames(t *testing.T) {
	const name = "\"q\"\\ </script>\n\x00 größe 🙂"
	r := newRig(t, executor.RM, trace.Options{Events: 1})
	r.chain(2*ms, []step{{name, 2 * ms}, {"child", 3 * ms}}, executor.Depth(1))
	testtool.Check(r.RunFor(time.Second))
	tr := r.recorder.Snapshot()
	f := export(tr)
	testtool.Equal(t, "lost_events", f.Metadata["lost_events"], any(float64(tr.Lost)))
	shown := strings.Join(imported(t, f), "\n")
	for _, want := range []string{fmt.Sprintf("g: %d earlier events were overwritten at %v", tr.Lost, tr.Since), name + ": dropped at", name + " -> child"} {
		if !strings.Contains(shown, want) {
			t.Errorf("the trace does not show %q", want)
		}
	}
	if strings.Contains(shown, "\n -> ") {
		t.Error("an arrow comes from an overwritten run")
	}
}

func TestAnEmptyTraceIsValid(t *testing.T) {
	testtool.Equal(t, "elements", len(export(new(trace.Trace)).TraceEvents), 1)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestWriteErrorsAreReturned(t *testing.T) {
	r := newRig(t, executor.RM, trace.Options{})
	r.lateCamera()
	for _, d := range []time.Duration{0, 10 * time.Second} { // less and more than the buffer
		testtool.Check(r.RunFor(d))
		if err := r.recorder.Snapshot().WriteJSON(fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("error = %v", err)
		}
	}
}
