package executor

import (
	"time"

	"github.com/takt-rt/takt/lifomsg"
)

// Timer is a callback that the clock releases. Its methods neither block nor
// allocate, Close aside, and fail with [ErrClosed] once it is closed. They take
// effect at the executor's next decision, so a run that another goroutine's
// Stop just misses still happens.
type Timer struct {
	*Entity
	ticker *ticker
}

// NewTimer creates a periodic timer. Release k is at phase + k*period after
// its start, whatever ran late. Timers created before the run start together
// at time zero, and later ones when they are created.
func (ex *Executor) NewTimer(name string, period time.Duration, callback func(job Job), options ...Option) (*Timer, error) {
	if fault := checkSpan(period, 1); fault != "" {
		return nil, invalid(KindTimer.String(), name, "the period "+fault)
	}
	return ex.newTimer(KindTimer, name, callback, options, func(c *config) { c.Period = period })
}

// NewOneShot creates a timer that is released once, delay after its start.
// Start and Reset arm it again, and it lives until it is closed. Its jobs are
// least urgent unless it declares [MinInterarrival], [Deadline] or [Priority].
func (ex *Executor) NewOneShot(name string, delay time.Duration, callback func(job Job), options ...Option) (*Timer, error) {
	if fault := checkSpan(delay, 0); fault != "" {
		return nil, invalid(KindOneShot.String(), name, "the delay "+fault)
	}
	return ex.newTimer(KindOneShot, name, callback, options, func(c *config) { c.Phase, c.limit = delay, 1 })
}

// After is NewOneShot for a timer that closes itself when it runs.
func (ex *Executor) After(name string, delay time.Duration, callback func(job Job), options ...Option) (*Timer, error) {
	var once func(Job)
	if callback != nil {
		once = func(job Job) {
			job.Root.Close()
			callback(job)
		}
	}
	return ex.NewOneShot(name, delay, once, options...)
}

func (ex *Executor) newTimer(kind Kind, name string, callback func(Job), options []Option, own func(*config)) (*Timer, error) {
	e := new(Entity)
	if err := e.init(ex, kind, name, callback != nil, append([]Option{{apply: own}}, options...)); err != nil {
		return nil, err
	}
	k := &ticker{Entity: e, backlog: backlog[struct{}]{
		e: e, buffer: lifomsg.New[struct{}](e.config.Depth),
		callback: func(job Job, _ struct{}) { callback(job) },
	}}
	k.alarm.Order, k.alarm.Value = e.id, k
	e.body, e.watch = k, e.newWatch(k)
	if !e.config.stopped {
		first := newOrder(orderStart, e.now()+e.config.Phase)
		k.order.Store(int64(first))
		e.watch.ordered(first)
	}
	ex.ring(&e.bell)
	return &Timer{e, k}, nil
}

// Start starts a timer that is stopped or has made its last release. The first
// release comes after its phase, or a one-shot's delay. A running timer goes on.
func (t *Timer) Start() error { return t.command(orderStart, t.config.Phase) }

// Stop ends the releases, and drops and counts those that wait.
func (t *Timer) Stop() error { return t.command(orderStop, 0) }

// Reset drops and counts the releases that wait, and starts the timer anew: the
// next release comes one period, or a one-shot's delay, from now.
func (t *Timer) Reset() error {
	if t.kind == KindOneShot {
		return t.command(orderRestart, t.config.Phase)
	}
	return t.command(orderRestart, time.Duration(t.period.Load()))
}

// SetPeriod changes a periodic timer's period, and with it the priority and the
// default deadline of later releases. The next one comes a new period after the
// previous one, or at once if that is past. The first release after a start or
// reset stays where it is, and a stopped timer stays stopped.
func (t *Timer) SetPeriod(period time.Duration) error {
	if t.kind != KindTimer {
		return invalid(t.kind.String(), t.name, "it has no period")
	}
	if fault := checkSpan(period, 1); fault != "" {
		return invalid(t.kind.String(), t.name, "the period "+fault)
	}
	if err := t.usable(); err != nil {
		return err
	}
	t.period.Store(int64(period))
	t.ex.ring(&t.bell)
	return nil
}

// order is the net effect of the commands that the worker has yet to see: a
// verb in the low two bits, and above them the time of the first release.
type order int64

const (
	orderNone order = iota
	orderStart
	orderStop
	orderRestart
)

func newOrder(verb order, first time.Duration) order { return order(first)<<2 | verb }
func (o order) verb() order                          { return o & 3 }
func (o order) first() time.Duration                 { return time.Duration(o >> 2) }

func (t *Timer) command(verb order, delay time.Duration) error {
	if err := t.usable(); err != nil {
		return err
	}
	now := t.now()
	if verb != orderStart {
		t.ticker.haltedAt.note(now)
	}
	first := now + delay
	for {
		old := order(t.ticker.order.Load())
		next := newOrder(verb, first)
		if verb == orderStart && old.verb() == orderStop {
			next = newOrder(orderRestart, first)
		} else if verb == orderStart && old.verb() != orderNone {
			next = old
		}
		if t.ticker.order.CompareAndSwap(int64(old), int64(next)) {
			t.watch.ordered(next)
			t.ex.ring(&t.bell)
			return nil
		}
	}
}
