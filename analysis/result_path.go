package analysis

import "time"

// Path is the analysis of one path.
type Path struct {
	Name string
	// Deadline and ReactionDeadline are the workload's, and 0 where it has none.
	Deadline, ReactionDeadline time.Duration

	// Bound is the most time from the nominal release of a From root to the end
	// of a run of To on its data. Through stored data, that is the data age, unless the
	// path counts only first uses. It means nothing unless Bounded is set.
	Bound   time.Duration
	Bounded bool
	// Reaction is the most time from any instant to the end of the first run of
	// To on data released after it. It means nothing unless ReactionBounded is set.
	Reaction        time.Duration
	ReactionBounded bool
	// Truncated marks a path on which the analysis reached one of its limits.
	// Its bounds hold, but lower ones may exist, or one where none was found.
	Truncated bool

	// Root is the root in whose job the worst case ends. It is empty if the
	// analysis did not get that far, or if the data is always replaced before it is used.
	Root string
	// Parts add up to Bound.
	Parts PathParts
	// Waits add up to Parts.Waiting, in the order of the data's way.
	Waits []Wait
}

// Proved reports whether each deadline that the path has holds.
func (p Path) Proved() bool {
	return (p.Deadline == 0 || p.Bounded && p.Bound <= p.Deadline) &&
		(p.ReactionDeadline == 0 || p.ReactionBounded && p.Reaction <= p.ReactionDeadline)
}

// PathParts divide a path's bound. All but Waiting are of the job in which the path ends.
type PathParts struct {
	// Waiting is the age of the data as that job comes for it.
	Waiting time.Duration
	// Wakeup is the release jitter and the wake-up delay.
	Wakeup time.Duration
	// Blocking is a less urgent callback that has just started.
	Blocking time.Duration
	// Interference is the other jobs that go first, and the job's other branches.
	Interference time.Duration
	// Work is the callbacks on the way from the job's root, or from the read, to To.
	Work time.Duration
}

// Wait is data that lies in a join or a store, from the release of the job that
// brings it until another job comes for it.
type Wait struct {
	// Callback is the join, or the callback that stored the data.
	Callback string
	Join     bool
	// Root is that of the job that takes the data.
	Root string
	// Time means nothing unless Bounded is set. It is not where nothing is sure
	// to replace the data or to take it.
	Time    time.Duration
	Bounded bool
	// Offload says that Callback has started work off the worker, whose result Root is. Time then
	// includes the job that started it.
	Offload bool
}
