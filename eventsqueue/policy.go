package eventsqueue

import (
	"math"
	"time"
)

// Key is a job's priority. A smaller key is more urgent.
type Key int64

// LeastUrgent is the key of a root that declares nothing a policy can use.
const LeastUrgent Key = math.MaxInt64

// Release describes one release of a root to a policy.
type Release struct {
	Root     string        // the root's name
	At       time.Duration // nominal release time
	Period   time.Duration // period or minimum inter-arrival time; 0 if undeclared
	Deadline time.Duration // relative deadline; 0 if undeclared
	Priority int           // declared priority; higher is more urgent
	Declared bool          // whether the root declares any of the last three
}

// Policy gives each job its key. The zero value is [RM].
type Policy struct {
	name string
	key  func(Release) Key
	fifo bool
}

// The built-in policies.
var (
	// RM is rate-monotonic: a shorter period is more urgent.
	RM = Policy{name: "rm"}
	// DM is deadline-monotonic: a shorter relative deadline is more urgent.
	DM = Custom("dm", func(r Release) Key { return after(0, r.Deadline) })
	// EDF is earliest deadline first: an earlier absolute deadline is more urgent.
	EDF = Custom("edf", func(r Release) Key { return after(r.At, r.Deadline) })
	// Fixed follows declared priorities: a higher one is more urgent.
	Fixed = Custom("fixed", func(r Release) Key { return ^Key(r.Priority) })
	// FIFO runs roots and children alike in order of release, with no
	// inheritance. It models ROS 2's events executor, as a baseline.
	FIFO = Policy{name: "fifo", fifo: true}
)

// Custom returns a policy that asks key once for each release of a root that
// declares its timing; other roots are [LeastUrgent]. It asks again, with a later
// At, for what has kept that root's executor.Urgency. The function runs on the scheduling goroutine,
// so it should neither block nor allocate. It panics if
// key is nil.
func Custom(name string, key func(Release) Key) Policy {
	if key == nil {
		panic("eventsqueue: Custom needs a key function")
	}
	if name == "" {
		name = "custom"
	}
	return Policy{name: name, key: key}
}

// Key returns the key of the job that r starts.
func (p Policy) Key(r Release) Key {
	switch {
	case p.fifo:
		return Key(r.At)
	case !r.Declared:
		return LeastUrgent
	case p.key == nil:
		return after(0, r.Period)
	}
	return p.key(r)
}

// Inherits reports whether children run at their job's priority, which they
// do under every policy but [FIFO].
func (p Policy) Inherits() bool { return !p.fifo }

// String returns the policy's name, such as "rm".
func (p Policy) String() string {
	if p.name == "" {
		return "rm"
	}
	return p.name
}

// after returns at+span as a key. An undeclared span or an overflow is least urgent.
func after(at, span time.Duration) Key {
	if span <= 0 || at > math.MaxInt64-span {
		return LeastUrgent
	}
	return Key(at + span)
}
