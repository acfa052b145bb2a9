package executor

import (
	"cmp"
	"slices"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
)

// Urgency is the timing of a job, kept for what that job has set going and that outlasts it.
// For each later release the policy is asked anew, so a deadline counts from that release: one
// that had long passed would outrank everything. The zero value is no urgency.
type Urgency struct {
	of       *Entity
	interval time.Duration // its period then
}

// Urgency returns the job's. Outside the run that received the job, and under [FIFO], it has none.
func (j Job) Urgency() Urgency {
	if w := j.worker(); w != nil && w.inherits {
		return w.job.urgency
	}
	return Urgency{}
}

// Boost makes each job that the entity starts from now on at least as urgent as all of
// these. It replaces the boost before it. Any goroutine may call it, and it allocates.
// An urgency of another executor counts as none.
func (e *Entity) Boost(urgencies ...Urgency) {
	own := slices.DeleteFunc(slices.Clone(urgencies), func(u Urgency) bool { return u.of == nil || u.of.ex != e.ex })
	e.boost.Store(&own)
}

// Renew is for a client whose calls take long. A reply that comes after the caller's job
// then has that job's [Urgency], and not its very key.
func Renew() Option {
	return Option{name: "Renew", kinds: []Kind{KindClient}, apply: func(c *config) { c.renews = true }}
}

// keyAt is for the worker.
func (u Urgency) keyAt(at time.Duration) eventsqueue.Key {
	e := u.of
	deadline := cmp.Or(e.config.Deadline, u.interval)
	return e.ex.options.Policy.Key(eventsqueue.Release{
		Root: e.name, At: at, Period: u.interval, Deadline: deadline, Priority: e.config.Priority,
		Declared: deadline > 0 || e.config.hasPriority,
	})
}

// raise gives a root the key of the entity's boost, if that is better than its own.
func (e *Entity) raise(ev *event, at time.Duration) {
	boost := e.boost.Load()
	if boost == nil {
		return
	}
	for _, u := range *boost {
		if key := u.keyAt(at); key < ev.Key {
			ev.Key, ev.Value.urgency = key, u
		}
	}
}
