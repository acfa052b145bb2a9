package workload

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

// seenFusion is the inputs of a fusion by time stamp: the entities of one name that keep messages.
//
// It acts as a join if no input has ever held two, and they have never all held one. Each set
// has then used the latest message of each input, as soon as there was one of each.
type seenFusion struct {
	loose atomic.Bool  // it has not
	skew  atomic.Int64 // the longest time between the releases of one set

	// Owned by the worker.
	sender *sender
	inputs []fusionInput
}

type fusionInput struct {
	*executor.Entity
	latest time.Duration // the release of its latest run
}

// kept follows a run that has put its message on a shelf.
func (l *learner) kept(c *seenCallback, run *executor.CallbackRun) {
	f := c.fusion.Load()
	if f == nil {
		if f = l.fusions[c.name]; f == nil {
			f = &seenFusion{sender: c.sender.Load()}
			l.fusions[c.name] = f
		}
		c.sender.Store(f.sender)
		c.fusion.Store(f)
	}
	own := slices.IndexFunc(f.inputs, func(in fusionInput) bool { return in.Entity == run.Callback })
	if own < 0 {
		f.inputs = slices.DeleteFunc(f.inputs, func(in fusionInput) bool { return l.byEntity[in.ID()] == nil })
		own, f.inputs = len(f.inputs), append(f.inputs, fusionInput{Entity: run.Callback})
	}
	f.inputs[own].latest = run.Job.Release
	holding := 0
	for _, in := range f.inputs {
		if holding += in.Held(); in.Held() > 1 {
			f.loose.Store(true)
		}
		if run.Fused {
			keepMost(&f.skew, int64((run.Job.Release - in.latest).Abs()))
		}
	}
	if holding > 1 && holding >= len(f.inputs) {
		f.loose.Store(true)
	}
	if !run.Fused {
		keepMost(&c.longestStore, int64(run.Took()))
	}
}

// joined follows a run of a join's input.
func (l *learner) joined(c *seenCallback, run *executor.CallbackRun) {
	if c.lastRelease = run.Job.Release; !run.Fused {
		return
	}
	for _, other := range l.seen.Items() {
		if other.join == c.join {
			keepMost(&c.skew, int64((c.lastRelease - other.lastRelease).Abs()))
		}
	}
}

// joinLike returns the inputs of the record's fusion if a join can stand for it, or nil. Its
// messages must come from outside, so that a root can bear the runs that only store one.
func joinLike(r *seenCallback, records []*seenCallback) (inputs []*seenCallback) {
	f := r.fusion.Load()
	if f == nil || f.loose.Load() {
		return nil
	}
	for _, other := range records {
		if other.name != r.name {
			continue
		}
		if other.fusion.Load() != f || len(other.parents.Items()) > 0 {
			return nil
		}
		inputs = append(inputs, other)
	}
	if len(inputs) < 2 {
		return nil
	}
	return inputs
}

// skewOf returns what a join's inputs declare, or what a fusion's have shown if that is more.
func skewOf(inputs []*seenCallback) time.Duration {
	skew := inputs[0].declared.Skew
	if f := inputs[0].fusion.Load(); f != nil {
		skew = max(1, skew, min(roundedUp(time.Duration(f.skew.Load())), limitSpan))
	}
	return skew
}
