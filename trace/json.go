package trace

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/takt-rt/takt/executor"
)

// formatVersion rises when a field of the JSON changes its meaning or goes.
const formatVersion = 1

// maxExplained bounds the late jobs that get an explanation in one file. In an
// overload each may span the whole trace, which would take quadratic time.
const maxExplained = 1000

type metadata struct {
	Format   int           `json:"takt_format"`
	Executor string        `json:"executor"`
	Policy   string        `json:"policy"`
	Since    time.Duration `json:"since_ns"`
	Lost     uint64        `json:"lost_events"`
}

// entry is an element of traceEvents.
type entry struct {
	Phase    string `json:"ph"`
	Category string `json:"cat,omitempty"`
	Name     string `json:"name"`
	Process  int    `json:"pid"`
	Track    int    `json:"tid"`
	At       micros `json:"ts"`
	Length   micros `json:"dur,omitempty"`
	ID       uint64 `json:"id,omitempty"`
	Bind     string `json:"bp,omitempty"`
	Scope    string `json:"s,omitempty"`
	Args     args   `json:"args,omitzero"`
}

type args struct {
	Name      string `json:"name,omitempty"`
	SortIndex int    `json:"sort_index,omitempty"`

	Job      *uint64        `json:"job,omitempty"`
	Start    *time.Duration `json:"start_ns,omitempty"`
	Took     *time.Duration `json:"took_ns,omitempty"`
	Waited   *time.Duration `json:"waited_ns,omitempty"`
	Panicked bool           `json:"panicked,omitempty"`
	Resumed  bool           `json:"resumed,omitempty"`

	Response *time.Duration `json:"response_ns,omitempty"`
	Deadline time.Duration  `json:"deadline_ns,omitempty"`
	Late     time.Duration  `json:"late_ns,omitempty"`
	Why      []string       `json:"why,omitzero"`

	Path    string        `json:"path,omitempty"`
	Latency time.Duration `json:"latency_ns,omitempty"`

	Callback string `json:"callback,omitempty"`
	Count    uint64 `json:"count,omitempty"`
	Missed   uint64 `json:"missed,omitempty"`
	Reason   string `json:"reason,omitempty"`
}

// micros is a time that is not negative, written in microseconds without rounding.
type micros time.Duration

func (m micros) MarshalJSON() ([]byte, error) {
	if m%1000 == 0 {
		return strconv.AppendInt(nil, int64(m/1000), 10), nil
	}
	return fmt.Appendf(nil, "%d.%03d", m/1000, m%1000), nil
}

// WriteJSON writes the trace in the Chrome trace-event format, which Perfetto
// opens. Each root has a track of its jobs' callbacks, with arrows from parent
// to child, and a track of its jobs from release to end.
func (t *Trace) WriteJSON(w io.Writer) error {
	x := exporter{Trace: t, out: bufio.NewWriterSize(w, 1<<16), tracks: map[string]*track{}}
	x.write(`{"metadata":`, metadata{formatVersion, t.Executor, t.Policy.String(), t.Since, t.Lost})
	x.write(",\n\"traceEvents\":[\n", entry{Phase: "M", Name: "process_name", Process: 1, Args: args{Name: fmt.Sprintf("takt %s (%v)", t.Executor, t.Policy)}})
	// An importer binds an arrow to the slice that it saw last at that time,
	// so arrows must come before the instants.
	x.runs()
	x.jobs()
	x.latePaths()
	for _, o := range t.Offloads {
		span := entry{Phase: "b", Category: "offload", Name: o.Name + " off the worker", Track: x.track(o.Name).id, At: micros(o.Start), ID: o.ID}
		x.add(span)
		span.Phase, span.At = "e", micros(o.End)
		x.add(span)
	}
	for _, d := range t.Drops {
		x.add(entry{
			Phase: "i", Scope: "t", Category: "drop", Name: "dropped", Track: x.track(d.Root).id, At: micros(d.At),
			Args: args{Callback: d.Callback, Count: d.Count, Missed: d.Missed, Reason: d.Reason.String()},
		})
	}
	if t.Lost > 0 {
		x.add(entry{Phase: "i", Scope: "g", Category: "lost", Name: fmt.Sprintf("%d earlier events were overwritten", t.Lost), At: micros(t.Since)})
	}
	fmt.Fprint(x.out, "\n]}\n")
	if x.err != nil {
		return x.err
	}
	return x.out.Flush()
}

type exporter struct {
	*Trace
	out    *bufio.Writer
	err    error
	tracks map[string]*track
}

type track struct {
	id   int
	free time.Duration // the end of its last slice
}

func (x *exporter) write(before string, value any) {
	if x.err != nil {
		return
	}
	var text []byte
	if text, x.err = json.Marshal(value); x.err == nil {
		_, x.err = x.out.Write(append([]byte(before), text...))
	}
}

func (x *exporter) add(e entry) {
	e.Process = 1
	x.write(",\n", &e)
}

func (x *exporter) track(root string) *track {
	t := x.tracks[root]
	if t == nil {
		t = &track{id: len(x.tracks) + 2} // thread 1 would be taken for the process's main thread
		x.tracks[root] = t
		x.add(entry{Phase: "M", Name: "thread_name", Track: t.id, Args: args{Name: root}})
		x.add(entry{Phase: "M", Name: "thread_sort_index", Track: t.id, Args: args{SortIndex: t.id}})
	}
	return t
}

// runs writes a slice for each run. Perfetto sorts slices that start together
// by length, which would move the arrows of a run that took no time to its
// successor. So a slice is at least 1 ns long, and pushes the next one back.
func (x *exporter) runs() {
	starts := make(map[uint64]micros, len(x.Runs))
	for i := range x.Runs {
		r := &x.Runs[i]
		t := x.track(r.Root)
		start := max(r.Start, t.free)
		t.free = max(r.End, start+1)
		starts[r.ID] = micros(start)
		x.add(entry{
			Phase: "X", Category: "callback", Name: r.Callback, Track: t.id, At: micros(start), Length: micros(t.free - start),
			Args: args{Job: &r.Number, Start: &r.Start, Took: new(r.End - r.Start), Waited: new(r.Start - r.Ready), Panicked: r.Panicked, Resumed: r.Resumed},
		})
		if from, ok := starts[r.ParentID]; ok && !r.Resumed {
			x.add(entry{Phase: "s", Category: "child", Name: "released", Track: t.id, At: from, ID: r.ID})
			x.add(entry{Phase: "f", Category: "child", Name: "released", Track: t.id, At: micros(start), ID: r.ID, Bind: "e"})
		}
	}
}

// jobs writes asynchronous slices, since the jobs of one root can overlap.
func (x *exporter) jobs() {
	explained := 0
	for _, j := range x.Jobs {
		span := entry{Phase: "b", Category: "job", Name: j.Root + " jobs", Track: x.track(j.Root).id, At: micros(j.Release), ID: j.ID}
		span.Args = args{Job: &j.Number, Response: new(j.Response())}
		if j.Deadline != executor.NoDeadline {
			span.Args.Deadline, span.Args.Late = j.Deadline-j.Release, max(0, j.End-j.Deadline)
		}
		x.add(span)
		x.add(entry{Phase: "e", Category: "job", Name: span.Name, Track: span.Track, At: micros(j.End), ID: j.ID})
		if !j.Missed() {
			continue
		}
		miss := entry{Phase: "i", Scope: "t", Category: "miss", Name: "deadline missed", Track: span.Track, At: micros(j.Deadline), Args: span.Args}
		if explained++; explained <= maxExplained {
			miss.Args.Why = x.Explain(j).lines()
		}
		x.add(miss)
	}
}
