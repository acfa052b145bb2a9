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
	longest    atomic.Int64 // that one request has taken

	free time.Duration // since when the goroutine is; its own

	// On a manual clock, and the worker's.
	bell  bell
	alarm alarm
	begun uint64 // the epoch of what the alarm stands for
	late  bool   // it stands for the timeout
}

type offlineWork interface {
	// begin takes the next request that is still wanted. Its timeout counts from at, on the
	// monotonic clock or the manual one.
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
	defer func() {
		if !l.e.ended() { // the work has called Goexit
			go l.serve()
		}
	}()
	for !l.e.ended() {
		epoch, at, _, ok := l.work.begin()
		if !ok {
			l.signal.Rest(rt.Forever)
			continue
		}
		l.attempt(epoch, at)
	}
}

// worked notes the time of a request, before its result is released.
func (l *offline) worked(at time.Duration) {
	if now := rt.Now(); !l.e.ex.manual {
		l.longest.Store(max(l.longest.Load(), int64(now-max(at, l.free))))
		l.free = now
	}
}

func (l *offline) run(job *Job, slot int32) {
	l.e.answers.Work = time.Duration(l.longest.Load())
	l.body.run(job, slot)
}

func (l *offline) attempt(epoch uint64, at time.Duration) {
	defer l.finished()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	if limit := l.e.config.Timeout; limit > 0 && at != rt.Forever {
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
	epoch, at, took, ok := l.work.begin()
	if !ok {
		return
	}
	took = min(max(0, took), maxSpan)
	l.longest.Store(max(l.longest.Load(), int64(took)))
	limit := l.e.config.Timeout
	if l.begun, l.late = epoch, limit > 0 && from+took-limit > at; l.late {
		took = max(0, at+limit-from)
	}
	l.e.alarms().set(&l.alarm, from+took)
}

func (l *offline) fire(time.Duration) {
	at, host := time.Duration(l.alarm.Key), &l.e.ex.host
	l.e.alarms().Remove(&l.alarm)
	host.Backdate(at)
	if l.late && l.begun == l.epoch.Load() {
		l.attempt(l.begun, rt.Now()-l.e.config.Timeout)
	} else {
		l.attempt(l.begun, rt.Forever)
	}
	host.Backdate(0)
	l.next(at)
}
