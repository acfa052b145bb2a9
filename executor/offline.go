package executor

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// offline is the part of an Offload that does not depend on its types. It takes the requests
// through in turn: on a goroutine, or on a manual clock by an alarm of the worker's.
type offline struct {
	body // the results
	e    *Entity
	work offlineWork

	unfinished atomic.Int64
	epoch      atomic.Uint64 // counts the cancellations
	current    atomic.Pointer[attempt]
	interrupt  rt.Errand
	signal     *rt.Signal

	// On a manual clock, and the worker's.
	bell  bell
	alarm alarm
	begun uint64 // the epoch of what the alarm stands for
}

type offlineWork interface {
	// begin takes the next request that is still wanted. It was made at the monotonic time at.
	begin() (epoch uint64, at, simulated time.Duration, ok bool)
	// perform does it, and answers.
	perform(context.Context)
}

// attempt is the request that the goroutine is at.
type attempt struct {
	epoch  uint64
	cancel context.CancelFunc
}

func newOffline(e *Entity, results body, work offlineWork) *offline {
	l := &offline{body: results, e: e, work: work, signal: rt.NewSignal()}
	l.bell.Value, l.alarm.Value, l.alarm.Order = l, l, e.id
	l.interrupt.Value = func() {
		if a := l.current.Load(); a != nil && a.epoch != l.epoch.Load() {
			a.cancel()
		}
	}
	e.body, e.topic = l, e.name
	return l
}

// open shows the entity to the worker, and starts the goroutine.
func (l *offline) open() {
	ex := l.e.ex
	ex.stopper.offloads.Add(l)
	if ex.ring(&l.e.bell); !ex.manual {
		ex.aside(&rt.Errand{Value: func() { go l.serve() }})
	}
}

func (l *offline) wake() {
	if l.e.ex.manual {
		l.e.ex.ring(&l.bell)
	} else {
		l.signal.Notify()
	}
}

func (l *offline) cancel() {
	l.epoch.Add(1)
	l.e.ex.aside(&l.interrupt)
	l.wake()
}

func (l *offline) finished() {
	if l.unfinished.Add(-1) == 0 && l.e.ex.Stopping() {
		l.e.ex.wake.Notify()
	}
}

// clear follows the closing of the entity.
func (l *offline) clear() {
	l.body.clear()
	l.e.ex.stopper.offloads.Remove(l)
	l.e.alarms().Remove(&l.alarm)
	l.cancel()
}

func (l *offline) serve() {
	for !l.e.ended() {
		epoch, at, _, ok := l.work.begin()
		if !ok {
			l.signal.Rest(rt.Forever)
			continue
		}
		l.attempt(epoch, at)
	}
}

func (l *offline) attempt(epoch uint64, at time.Duration) {
	defer l.finished()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	if limit := l.e.config.Timeout; limit > 0 && !l.e.ex.manual {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, at+limit-rt.Now())
		defer stop()
	}
	l.current.Store(&attempt{epoch, cancel})
	l.interrupt.Value() // a cancellation may have missed it
	l.work.perform(ctx)
}

// sync answers the bell on a manual clock.
func (l *offline) sync() {
	switch now := l.e.ex.Now(); {
	case l.e.ended():
	case !l.alarm.Queued():
		l.next(now)
	case l.begun != l.epoch.Load():
		l.e.alarms().set(&l.alarm, min(now, time.Duration(l.alarm.Key)))
	}
}

func (l *offline) next(from time.Duration) {
	if epoch, _, took, ok := l.work.begin(); ok {
		l.begun = epoch
		l.e.alarms().set(&l.alarm, from+min(max(0, took), maxSpan))
	}
}

func (l *offline) fire(time.Duration) {
	at, host := time.Duration(l.alarm.Key), &l.e.ex.host
	l.e.alarms().Remove(&l.alarm)
	host.Backdate(at)
	l.attempt(l.begun, rt.Now())
	host.Backdate(0)
	l.next(at)
}
