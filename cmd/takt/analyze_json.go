package main

import (
	"math"
	"time"

	"github.com/takt-rt/takt/analysis"
)

// analysisJSON is what analyze --json prints. docs/reference/cli.md describes it.
type analysisJSON struct {
	Policy      string           `json:"policy"`
	Verdict     analysis.Verdict `json:"verdict"`
	Utilization float64          `json:"utilization"`
	Headroom    *float64         `json:"headroom"`
	Lossless    bool             `json:"lossless"`
	Roots       []boundJSON      `json:"roots"`
	Queues      []queueJSON      `json:"queues"`
	Paths       []pathJSON       `json:"paths"`
	Gaps        []string         `json:"gaps"`
}

type pathJSON struct {
	Name             string         `json:"name"`
	Deadline         *time.Duration `json:"deadline_ns"`
	Bound            *time.Duration `json:"bound_ns"`
	ReactionDeadline *time.Duration `json:"reaction_deadline_ns"`
	Reaction         *time.Duration `json:"reaction_bound_ns"`
	Proved           *bool          `json:"proved"`
	Truncated        bool           `json:"truncated"`
	Root             *string        `json:"root"`
	Parts            *partsJSON     `json:"parts"`
	Waits            []waitJSON     `json:"waits"`
}

type partsJSON struct {
	Waiting      time.Duration `json:"waiting_ns"`
	Wakeup       time.Duration `json:"wakeup_ns"`
	Blocking     time.Duration `json:"blocking_ns"`
	Interference time.Duration `json:"interference_ns"`
	Work         time.Duration `json:"work_ns"`
}

type waitJSON struct {
	Callback string         `json:"callback"`
	Join     bool           `json:"join"`
	Root     string         `json:"root"`
	Time     *time.Duration `json:"time_ns"`
	Offload  bool           `json:"offload,omitempty"`
}

func newPathJSON(p analysis.Path) pathJSON {
	out := pathJSON{
		Name: p.Name, Deadline: orNull(p.Deadline, p.Deadline > 0), Bound: orNull(p.Bound, p.Bounded),
		ReactionDeadline: orNull(p.ReactionDeadline, p.ReactionDeadline > 0), Reaction: orNull(p.Reaction, p.ReactionBounded),
		Proved: orNull(p.Proved(), p.Deadline > 0 || p.ReactionDeadline > 0), Truncated: p.Truncated,
		Root: orNull(p.Root, p.Root != ""), Parts: orNull(partsJSON(p.Parts), p.Bounded), Waits: []waitJSON{},
	}
	for _, w := range p.Waits {
		out.Waits = append(out.Waits, waitJSON{w.Callback, w.Join, w.Root, orNull(w.Time, w.Bounded), w.Offload})
	}
	return out
}

type boundJSON struct {
	Name        string           `json:"name"`
	Deadline    time.Duration    `json:"deadline_ns"`
	Bound       *time.Duration   `json:"bound_ns"`
	Work        time.Duration    `json:"work_ns"`
	Joins       bool             `json:"joins"`
	Truncated   bool             `json:"truncated"`
	Blocker     *blockerJSON     `json:"blocker"`
	Interferers []interfererJSON `json:"interferers"`
}

type blockerJSON struct {
	Callback string        `json:"callback"`
	Root     string        `json:"root"`
	Time     time.Duration `json:"time_ns"`
}

type interfererJSON struct {
	Root string        `json:"root"`
	Jobs int64         `json:"jobs"`
	Time time.Duration `json:"time_ns"`
}

type queueJSON struct {
	Callback   string  `json:"callback"`
	Topic      *string `json:"topic"`
	Depth      int     `json:"depth"`
	Needed     *int64  `json:"needed_depth"`
	MayHoldTwo bool    `json:"may_hold_two"`
}

func newAnalysisJSON(r *analysis.Result) analysisJSON {
	out := analysisJSON{
		Policy: r.Policy, Verdict: r.Verdict, Utilization: r.Utilization,
		Headroom: orNull(r.Headroom, !math.IsInf(r.Headroom, 1)), Lossless: r.Lossless(),
		Paths: []pathJSON{}, Gaps: orEmpty(r.Gaps),
	}
	for _, p := range r.Paths {
		out.Paths = append(out.Paths, newPathJSON(p))
	}
	for _, root := range r.Roots {
		b := boundJSON{
			Name: root.Name, Deadline: root.Deadline, Bound: orNull(root.Bound, root.Bounded), Work: root.Work,
			Joins: root.Joins, Truncated: root.Truncated, Blocker: (*blockerJSON)(root.Blocker), Interferers: []interfererJSON{},
		}
		for _, i := range root.Interferers {
			b.Interferers = append(b.Interferers, interfererJSON(i))
		}
		out.Roots = append(out.Roots, b)
	}
	for _, q := range r.Queues {
		out.Queues = append(out.Queues, queueJSON{q.Callback, orNull(q.Topic, q.Topic != ""), q.Depth, orNull(q.Needed, q.Needed > 0), q.MayHoldTwo()})
	}
	return out
}

// orEmpty makes a nil list [] in JSON, and not null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

func orNull[T any](value T, present bool) *T {
	if present {
		return &value
	}
	return nil
}
