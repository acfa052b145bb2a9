package executor

import (
	"cmp"
	"fmt"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
)

// Policy gives each job its priority. [eventsqueue.Custom] makes your own.
type Policy = eventsqueue.Policy

// The built-in policies. A root that lacks what the policy goes by is least urgent.
var (
	RM    = eventsqueue.RM    // shorter period or minimum inter-arrival time first
	DM    = eventsqueue.DM    // shorter relative deadline first
	EDF   = eventsqueue.EDF   // earlier absolute deadline first
	Fixed = eventsqueue.Fixed // higher declared priority first
	FIFO  = eventsqueue.FIFO  // earlier event first, with no inheritance: a baseline
)

// Options configure an executor. The zero value runs unprivileged, under [RM],
// on the monotonic clock.
type Options struct {
	// Name tells executors apart in metrics and logs. Default "default".
	Name string
	// Policy orders jobs. Default [RM], with a warning in the standard logger if that
	// leaves a short deadline waiting behind a long one.
	Policy Policy
	// Clock is a [*ManualClock] or an [*ExternalClock]. Default: the monotonic clock.
	Clock Clock
	// Realtime asks for SCHED_FIFO threads on a core of their own. Run fails
	// with [ErrRealtime] if it cannot have them. Default: an ordinary goroutine.
	Realtime *Realtime
	// OnStart is told the mode when Run has set up, just before time zero. It
	// runs on the worker, and callbacks wait for it.
	OnStart func(Mode)
	// OnFault hears of timing faults. During Run it is called on an ordinary
	// goroutine, one fault at a time, so it may log or block; faults that pile
	// up behind it are counted in [Totals.FaultsLost]. Step and RunFor call it
	// between callbacks. Default: stuck callbacks, runaway and overdue jobs, a slow
	// stop and survived panics go to the standard logger, and the rest are only counted.
	OnFault func(Fault)
	// StuckAfter is how long a callback may run without a yield, in real time, before the
	// watchdog reports it. Default 1 s; negative turns the watchdog off. Step
	// and RunFor have no watchdog.
	StuckAfter time.Duration
	// MaxChain bounds cycles. Once a line of parents and children is this much
	// longer than there are entities, its job is reported as [FaultRunaway] and
	// can publish and call no more. Default 10,000; negative means no bound.
	MaxChain int
	// SurvivePanics reports a callback's panic as a [FaultPanic] and goes on.
	// By default that callback is closed, the executor stops, and Run returns a
	// [*PanicError].
	SurvivePanics bool
	// Grace bounds the stop, in real time; see [Stage]. Step and RunFor count it on a
	// [ManualClock]. A stage that begins late still has a tenth of it. Default
	// [DefaultGrace]; negative means that hooks run and nothing is waited for.
	Grace time.Duration
}

// Realtime says where and how urgently the worker runs. It needs Linux, the
// right to use SCHED_FIFO, and another CPU for the process's other threads.
//
// While Run lasts, those threads are kept off the core, GOMAXPROCS is kept above
// the number of busy goroutines, and memory is locked if the memlock limit
// allows. Run undoes all three.
type Realtime struct {
	// CPU is the core, numbered as Linux does.
	CPU int
	// Priority is the worker's SCHED_FIFO priority, from 1 to 98. The timer
	// thread's is one more. Default 70.
	Priority int
	// GCHeadroom makes garbage collections rarer, since each can delay the
	// worker by milliseconds: this many more bytes of garbage may pile up
	// between two (at GOGC=100), at the cost of as much memory once the program
	// has allocated that much. Default 128 MiB, or an eighth of the machine's
	// memory, the cgroup's limit or GOMEMLIMIT if that is less. Negative means none.
	GCHeadroom int
	// Strict makes Run fail with [ErrRealtime] in place of doing without a
	// [Measure], other than one that is turned off on purpose. If one is lost
	// during the run, the run ends. By default it goes on, and says so in
	// [Mode], in the metrics and once in the standard logger.
	Strict bool
	// NoRuntimeMeasures keeps takt from reading or writing the Go runtime's own
	// fields, at the cost of longer start delays. The build tag takt_noruntime
	// does the same, and leaves the code out.
	NoRuntimeMeasures bool
	// ReleaseFromTimerThread has the timer thread sleep until each release and
	// wake the worker. The schedule is the same. By default the worker times its
	// own sleep, which is a few microseconds quicker.
	ReleaseFromTimerThread bool
}

func (o Options) withDefaults() Options {
	o.Name = cmp.Or(o.Name, "default")
	o.StuckAfter = cmp.Or(o.StuckAfter, time.Second)
	o.Grace = max(0, cmp.Or(o.Grace, DefaultGrace))
	o.MaxChain = cmp.Or(o.MaxChain, 10_000)
	if o.Realtime != nil {
		own := *o.Realtime
		own.Priority = cmp.Or(own.Priority, 70)
		o.Realtime = &own
	}
	return o
}

func (o Options) validate() error {
	if err := checkName("executor", o.Name); err != nil {
		return err
	}
	switch r := o.Realtime; {
	case o.Clock != nil && o.Clock.driven() == nil:
		return invalid("executor", o.Name, "the clock is a nil pointer")
	case o.StuckAfter > maxSpan:
		return invalid("executor", o.Name, "StuckAfter is more than ten years")
	case o.Grace > maxSpan:
		return invalid("executor", o.Name, "Grace is more than ten years")
	case r != nil && r.CPU < 0:
		return invalid("executor", o.Name, fmt.Sprintf("CPU %d is negative", r.CPU))
	case r != nil && int64(r.GCHeadroom) > 1<<34:
		return invalid("executor", o.Name, fmt.Sprintf("GCHeadroom %d is more than 16 GiB", r.GCHeadroom))
	case r != nil && (r.Priority < 1 || r.Priority > 98):
		return invalid("executor", o.Name, fmt.Sprintf("real-time priority %d is not between 1 and 98", r.Priority))
	}
	return nil
}
