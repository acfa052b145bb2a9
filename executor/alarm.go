package executor

import (
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// alarm is a point in time, its Key, at which the worker has something to do.
type alarm = eventsqueue.Event[firer]

// firer must move or remove its alarm.
type firer interface{ fire(now time.Duration) }

// alarms are those of one clock. The worker owns them.
type alarms struct{ eventsqueue.Queue[firer] }

func (q *alarms) next() time.Duration {
	if a := q.Peek(); a != nil {
		return time.Duration(a.Key)
	}
	return rt.Forever
}

func (q *alarms) set(a *alarm, at time.Duration) {
	q.Remove(a)
	a.Key = eventsqueue.Key(at)
	q.PushRoot(a)
}

func (q *alarms) fire(now time.Duration) {
	for q.next() <= now {
		q.Peek().Value.fire(now)
	}
}

// Steady keeps a timer, or a client's timeout, on real time while the executor follows
// an [ExternalClock]. It then goes on while a simulator is paused or has not started,
// as a heartbeat or a watch on a peer must. Its jobs' releases and deadlines are still
// on the executor's clock. On any other clock it changes nothing, so a [ManualClock]
// moves both kinds of timer.
func Steady() Option {
	return Option{name: "Steady", kinds: []Kind{KindTimer, KindOneShot, KindClient}, apply: func(c *config) { c.Steady = true }}
}

// SteadyNow is the time that [Steady] goes by: the real time since time zero while the
// executor follows an [ExternalClock], and otherwise [Executor.Now].
func (ex *Executor) SteadyNow() time.Duration {
	if ex.follower.clock == nil || ex.zero.Load() == notStarted {
		return ex.Now()
	}
	return rt.Now() - time.Duration(ex.steadyZero.Load())
}

// apart reports whether the entity's alarms are on another clock than the executor's.
func (e *Entity) apart() bool { return e.config.Steady && e.ex.follower.clock != nil }

// alarms returns where the entity's alarms are, and now reads their clock.
func (e *Entity) alarms() *alarms {
	if e.apart() {
		return &e.ex.w.steady
	}
	return &e.ex.w.alarms
}

func (e *Entity) now() time.Duration {
	if e.apart() {
		return e.ex.SteadyNow()
	}
	return e.ex.Now()
}

// dueAt returns the executor's time for an alarm of the entity that has come due.
func (e *Entity) dueAt(at time.Duration) time.Duration {
	if e.apart() {
		return e.ex.Now()
	}
	return at
}
