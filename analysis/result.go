package analysis

import "time"

// Verdict says what the analysis could show.
type Verdict string

// The verdicts.
const (
	// Schedulable means that every job that runs ends by its deadline, and so does every path.
	// [Result.Lossless] says whether the queues are deep enough for all to run.
	Schedulable Verdict = "schedulable"
	// NotProven means that some root or path has no bound within its deadline,
	// which it may or may not miss; or that the workload has a gap.
	NotProven Verdict = "not_proven"
	// Overloaded means that at the highest rates and the full WCETs there is
	// certainly more work than time: deadlines are missed or messages lost.
	Overloaded Verdict = "overloaded"
)

// Result is the analysis of a workload under one policy.
type Result struct {
	Policy  string
	Verdict Verdict
	// Utilization bounds the long-run share of the core, overhead included. It
	// has each join fire as often as its slowest input.
	Utilization float64
	// Headroom is the factor by which every WCET may be multiplied with the
	// deadlines still proved, rounded down to about four digits. It is less than
	// 1 if they must shrink, 0 if no factor from 0.001 up will do, and +Inf if
	// the workload is schedulable and every WCET is zero.
	Headroom float64
	Roots    []Root  // in the workload's order
	Paths    []Path  // in the workload's order
	Queues   []Queue // in the workload's order
	// Gaps are the workload's that are not waived. The bounds and the headroom leave them out.
	Gaps []string
}

// Lossless reports whether every queue is proved deep enough to drop nothing.
func (r *Result) Lossless() bool {
	for _, q := range r.Queues {
		if !q.Lossless() {
			return false
		}
	}
	return true
}

// Root is the analysis of one root's jobs.
type Root struct {
	Name     string
	Deadline time.Duration
	Jitter   time.Duration // its own plus that of the options
	// Bound is a time from the nominal release within which every job ends. It
	// means nothing unless Bounded is set.
	Bound   time.Duration
	Bounded bool
	// Work is the most that one job can execute, overhead included. It stops at
	// the largest Duration.
	Work time.Duration

	// Joins marks a bound that charges for a join. It is pessimistic, since it
	// lets every join fire as early and as often as its inputs allow.
	Joins bool
	// Truncated marks a root on which the analysis reached its limit of effort.
	// Its bound holds, but a lower one may exist, or one where none was found.
	Truncated bool

	// Blocker is the less urgent callback that delays the worst job, or nil.
	Blocker *Blocker
	// Interferers are the roots that delay the worst job most, largest first, at
	// most five. With no bound, they are those that delay a job up to its deadline.
	Interferers []Interferer
}

// Proved reports whether the root has a bound within its deadline.
func (r Root) Proved() bool { return r.Bounded && r.Bound <= r.Deadline }

// Blocker is a callback that has just started, for a less urgent root, when a
// busy window begins. If it yields, Time is its longest stretch, unless a job of the window
// can need it. Time is then that of all the callbacks that can be suspended.
type Blocker struct {
	Callback, Root string
	Time           time.Duration
}

// Interferer is a root whose jobs run ahead of the job in question, in its busy
// window. It may be that job's own root, for its earlier jobs.
type Interferer struct {
	Root string
	Jobs int64
	// Time is the most that they execute. Roots that share a join each count it.
	// It stops at the largest Duration.
	Time time.Duration
}

// Queue is a root's waiting releases, or a subscriber's messages of one topic.
type Queue struct {
	Callback string
	Topic    string // empty for a root; SERVICE/request or SERVICE/reply for a call
	Depth    int    // as the workload has it
	// Needed is a depth at which nothing is dropped. It is 0 for a root with no bound.
	Needed int64
}

// Lossless reports whether the queue is proved deep enough to drop nothing.
func (q Queue) Lossless() bool { return q.Needed > 0 && q.Needed <= int64(q.Depth) }

// MayHoldTwo reports whether a subscription could hold two messages at once.
// Only then could a buffer that hands over its oldest message, as DDS does,
// give a callback another message than the one that released it.
func (q Queue) MayHoldTwo() bool { return q.Topic != "" && q.Needed > 1 }
