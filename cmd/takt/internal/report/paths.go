package report

import "time"

type pathData struct {
	Name     int64            `json:"name"`
	Latency  distributionData `json:"latency"`
	Deadline *time.Duration   `json:"deadline"`
	Bound    *time.Duration   `json:"bound"`
	Misses   uint64           `json:"misses"`
	Reaction reactionData     `json:"reaction"`
	Analysed bool             `json:"analysed"`
	Proved   bool             `json:"proved"` // its deadlines hold, and the workload has no gap
	Parts    []boundPart      `json:"parts"`
}

type reactionData struct {
	Worst    *time.Duration `json:"worst"`
	Bound    *time.Duration `json:"bound"`
	Deadline *time.Duration `json:"deadline"`
}

type boundPart struct {
	Cause string        `json:"cause"`
	Time  time.Duration `json:"time"`
}

func optional(d time.Duration, present bool) *time.Duration {
	if !present {
		return nil
	}
	return &d
}

func (x *reducer) path(run Run, i int) pathData {
	seen, reactionDeadline := run.Result.Paths[i], x.paths[i].ReactionDeadline
	d := pathData{
		Name: x.names.of(seen.Name), Latency: distribution(&seen.Latency), Deadline: optional(seen.Deadline, seen.Deadline > 0), Misses: seen.DeadlineMisses,
		Reaction: reactionData{Worst: optional(seen.Reaction.Max(), seen.Reaction.Count() > 0), Deadline: optional(reactionDeadline, reactionDeadline > 0)},
		Parts:    []boundPart{},
	}
	if run.Analysis == nil {
		return d
	}
	p := run.Analysis.Paths[i]
	d.Analysed, d.Proved = true, p.Proved() && len(run.Analysis.Gaps) == 0
	d.Bound, d.Reaction.Bound = optional(p.Bound, p.Bounded), optional(p.Reaction, p.ReactionBounded)
	for _, part := range []boundPart{
		{"waiting", p.Parts.Waiting}, {"wake-up", p.Parts.Wakeup}, {"blocking", p.Parts.Blocking}, {"interference", p.Parts.Interference}, {"work", p.Parts.Work},
	} {
		if part.Time > 0 {
			d.Parts = append(d.Parts, part)
		}
	}
	return d
}
