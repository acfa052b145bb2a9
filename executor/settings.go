package executor

import (
	"cmp"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"
)

const (
	defaultDepth   = 10
	maxDepth       = 1 << 20
	defaultTimeout = 5 * time.Second
	// maxSpan keeps every sum of a time and a span far from overflow.
	maxSpan = 10 * 365 * 24 * time.Hour
)

// Settings is what an entity declared, with the defaults filled in.
type Settings struct {
	Period       time.Duration // a timer's period, or the minimum inter-arrival time; 0 if none
	Deadline     time.Duration // relative to the release; 0 if none
	Phase        time.Duration // from a timer's start to its first release
	Budget       time.Duration // 0 if none
	Timeout      time.Duration // of a client's calls; 0 if an Offload has none
	Skew         time.Duration // see [Skew]
	PerRun       int           // see [PerRun]
	Bunching     time.Duration // see [Bunching]
	Priority     int
	Depth        int
	Rank         int
	Steady       bool // see [Steady]
	Offload      bool // it is an [Offload]
	Housekeeping bool // see [Housekeeping]
}

type config struct {
	Settings
	hasPriority bool
	stopped     bool
	watched     bool // by ReportOverdue
	watchesRate bool
	newest      bool
	renews      bool
	hookOf      Stage // 0 unless it is a hook of the stop
	reads       []Callback
	limit       uint64 // releases for each start; 0 for no limit
}

// Option declares something about an entity. One that does not apply to the
// entity, or is out of range, makes its constructor fail with [ErrInvalid].
type Option struct {
	name  string
	kinds []Kind // nil for all
	fault string // what is wrong with the value
	apply func(*config)
}

// String returns the option's name, such as "Depth".
func (o Option) String() string { return o.name }

// ForeignOption makes an option for a package that is built on the executor. That package knows
// it by its name, which should be one that no other package uses, and takes it out. The executor
// refuses it, and says what it applies to.
func ForeignOption(name, appliesTo string) Option {
	return Option{name: name, fault: "applies only to " + appliesTo, apply: func(*config) {}}
}

// Housekeeping marks a callback that a library has for its own upkeep, and that may well never
// run. A capture has no gap for it, but see [Expectation]. It goes on in the stop after a panic, even its own.
func Housekeeping() Option {
	return Option{name: "Housekeeping", apply: func(c *config) { c.Housekeeping = true }}
}

// Depth bounds what may wait: messages, requests or a timer's releases. At the
// bound the oldest is dropped and counted, so Depth(1) means "only the newest".
// For a client it bounds the pending calls, and Call refuses more. The memory
// is taken at creation. Default 10, at most 1,048,576.
func Depth(n int) Option {
	o := Option{name: "Depth", apply: func(c *config) { c.Depth = n }}
	if n < 1 || n > maxDepth {
		o.fault = fmt.Sprintf("%d is not between 1 and %d", n, maxDepth)
	}
	return o
}

// Deadline is the longest response time allowed to the jobs that the entity
// starts. Default: the period or minimum inter-arrival time, if there is one.
func Deadline(d time.Duration) Option {
	return Option{name: "Deadline", fault: checkSpan(d, 1), apply: func(c *config) { c.Deadline = d }}
}

// Priority ranks the jobs that the entity starts under the [Fixed] policy,
// higher first. Default 0.
func Priority(p int) Option {
	return Option{name: "Priority", apply: func(c *config) { c.Priority, c.hasPriority = p, true }}
}

// MinInterarrival declares the least time between the jobs that an entity
// starts, and serves as its period. It is not enforced; see [Bunching]. It applies
// to all but periodic timers. An entity with no MinInterarrival, Deadline or Priority
// starts least urgent jobs.
func MinInterarrival(d time.Duration) Option {
	return Option{
		name: "MinInterarrival", fault: checkSpan(d, 1), apply: func(c *config) { c.Period = d },
		kinds: []Kind{KindOneShot, KindSubscription, KindJoinInput, KindService, KindClient},
	}
}

// Rank orders the children of one callback, higher first. Default 0. Among
// equals the last released runs first. It does not apply to timers.
func Rank(r int) Option {
	return Option{
		name: "Rank", apply: func(c *config) { c.Rank = r },
		kinds: []Kind{KindSubscription, KindJoinInput, KindService, KindClient},
	}
}

// Budget is the longest that one run of the callback should take, without the jobs that run
// within its yields. A longer
// one is not interrupted, but counted and reported as [FaultOverrun].
func Budget(d time.Duration) Option {
	return Option{name: "Budget", fault: checkSpan(d, 1), apply: func(c *config) { c.Budget = d }}
}

// Phase delays a periodic timer's releases: number k comes phase + k*period
// after its start. Default 0.
func Phase(d time.Duration) Option {
	return Option{name: "Phase", kinds: []Kind{KindTimer}, fault: checkSpan(d, 0), apply: func(c *config) { c.Phase = d }}
}

// Limit stops a periodic timer after n releases from each start or reset,
// dropped ones included. Default: no limit.
func Limit(n int64) Option {
	o := Option{name: "Limit", kinds: []Kind{KindTimer}, apply: func(c *config) { c.limit = uint64(n) }}
	if n < 1 {
		o.fault = fmt.Sprintf("%d is not positive", n)
	}
	return o
}

// Stopped creates a timer that is silent until [Timer.Start] or [Timer.Reset].
func Stopped() Option {
	return Option{name: "Stopped", kinds: []Kind{KindTimer, KindOneShot}, apply: func(c *config) { c.stopped = true }}
}

// Timeout is how long a client waits for each answer. Default 5 s.
func Timeout(d time.Duration) Option {
	return Option{name: "Timeout", kinds: []Kind{KindClient}, fault: checkSpan(d, 1), apply: func(c *config) { c.Timeout = d }}
}

// SettingsOf returns what the options would declare for an entity, or its constructor's error.
// It refuses the timers, whose constructors declare more.
func SettingsOf(kind Kind, name string, options ...Option) (Settings, error) {
	if kind < KindSubscription || kind > KindClient {
		return Settings{}, invalid(kind.String(), name, "SettingsOf does not apply to it")
	}
	c, err := configure(kind, name, options)
	c.Deadline = cmp.Or(c.Deadline, c.Period)
	return c.Settings, err
}

func configure(kind Kind, name string, options []Option) (config, error) {
	c := config{Settings: Settings{Depth: defaultDepth}}
	if kind == KindClient {
		c.Timeout = defaultTimeout
	}
	for _, o := range options {
		switch {
		case o.apply == nil: // the zero Option declares nothing
		case o.kinds != nil && !slices.Contains(o.kinds, kind):
			return c, invalid(kind.String(), name, fmt.Sprintf("%s does not apply to a %s", o.name, kind))
		case o.fault != "":
			return c, invalid(kind.String(), name, o.name+" "+o.fault)
		default:
			o.apply(&c)
		}
	}
	if c.watchesRate && c.Period == 0 {
		return c, invalid(kind.String(), name, "Bunching needs a MinInterarrival")
	}
	if c.newest && !c.Offload {
		return c, invalid(kind.String(), name, "Newest applies only to an Offload")
	}
	if c.watched && c.Deadline == 0 && c.Period == 0 {
		return c, invalid(kind.String(), name, "ReportOverdue needs a Deadline or a MinInterarrival")
	}
	return c, checkName(kind.String(), name)
}

// checkSpan says what is wrong with d, or returns "". least is 0 or 1 ns.
func checkSpan(d, least time.Duration) string {
	switch {
	case d < 0:
		return fmt.Sprintf("%v is negative", d)
	case d < least:
		return "is zero"
	case d > maxSpan:
		return fmt.Sprintf("%v is more than ten years", d)
	}
	return ""
}

func checkName(what, name string) error {
	if name == "" || !utf8.ValidString(name) {
		return invalid(what, name, "a name must be UTF-8 text and not empty")
	}
	return nil
}
