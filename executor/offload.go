package executor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Offload runs code that cannot [Job.Yield], such as a solver in C or a write to a serial port, off
// the worker. Its requests run one at a time, in order, on an ordinary goroutine of its own. Each
// result is a callback of the Offload's name. That starts a job with the [Urgency] of the job that
// asked, and continues that job's paths.
//
// It is a [KindClient] whose service is elsewhere. Any goroutine may use it.
type Offload[Req, Resp any] struct {
	*Entity
	calls   *callTable[Resp]
	work    func(context.Context, Req) (Resp, error)
	waiting *lockfree.Queue[assignment[Req, Resp]]
	line    *offline
	took    atomic.Pointer[func(Req) time.Duration]

	begun assignment[Req, Resp] // its line owns it
}

// assignment is a request of an Offload.
type assignment[Req, Resp any] struct {
	value  Req
	call   *call[Resp] // nil for a last word
	ticket uint64
	epoch  uint64
	at     time.Duration // see offlineWork; rt.Forever if it has no timeout
}

var errLastWord = fmt.Errorf("%w: the stop is having its last word", ErrClosed)

// Newest has an [Offload] keep only the newest of the requests that wait. The others end in
// [ErrDropped]. One that has begun goes on.
func Newest() Option {
	return Option{name: "Newest", kinds: []Kind{KindClient}, apply: func(c *config) { c.newest = true }}
}

// NewOffload creates an Offload. [Depth] bounds the requests whose result has not run. A [Timeout]
// counts from Start, in real time, and by default there is none. The other options are a client's.
//
// The context of work is done on [Offload.Cancel], at the timeout, when the Offload closes, and as
// the stop reaches [LastWord]. That stage waits for the work, also for what its hooks start. A panic
// of work counts as a callback's, and the result gets the [*PanicError].
//
// On a [ManualClock] there is no goroutine; see [Offload.Simulate].
func NewOffload[Req, Resp any](ex *Executor, name string, work func(ctx context.Context, request Req) (Resp, error), options ...Option) (*Offload[Req, Resp], error) {
	e := new(Entity)
	own := Option{apply: func(c *config) { c.Offload, c.Steady, c.renews, c.Timeout = true, true, true, 0 }}
	if err := e.init(ex, KindClient, name, work != nil, append([]Option{own}, options...)); err != nil {
		return nil, err
	}
	o := &Offload[Req, Resp]{Entity: e, calls: newCallTable[Resp](e), work: work}
	room := e.config.Depth
	if e.config.newest {
		room = 1
	}
	o.waiting = lockfree.NewQueue(room, func(r assignment[Req, Resp]) { o.refuse(&r, ErrDropped) })
	o.line = newOffline(e, o.calls, (*offloading[Req, Resp])(o))
	o.line.open()
	return o, nil
}

// Start hands a request over and returns. Unless it fails, or the Offload is closed first, onResult runs
// exactly once: with what work returns, or with [ErrTimeout], [ErrDropped] or [context.Canceled].
//
// Nobody may change the request afterwards. In a callback that has a borrowed message of package ros,
// one with a method Clone is copied. Any other must not point into that message.
//
// In the stage [LastWord] only a callback can start work. That has no timeout and is never refused
// for the depth. No result runs any more, so an error of the work is one of [Executor.Run].
//
// Start neither blocks nor allocates, but for such a copy. It fails as [Client.Call] does.
func (o *Offload[Req, Resp]) Start(job Job, request Req, onResult func(job Job, result Resp, err error)) error {
	r := assignment[Req, Resp]{value: request, epoch: o.line.epoch.Load(), at: rt.Forever}
	switch running := o.ex.isRunning(&job); {
	case o.ex.Stage() != LastWord:
		var err error
		if r.call, r.ticket, err = o.calls.open(&job, onResult); err != nil {
			return err
		}
		if r.at = rt.Now(); o.ex.manual {
			r.at = o.ex.Now()
		}
		if running && o.ex.paths.stamps {
			o.stamp(r.call.slot)
		}
	case !running || o.ended():
		return cmp.Or(o.usable(), errLastWord)
	}
	if seat := rt.OwnSeat(); seat != nil && seat.Lending {
		if original, ok := any(request).(interface{ Clone() Req }); ok {
			r.value = original.Clone()
		}
	}
	o.line.unfinished.Add(1)
	o.waiting.Push(r)
	o.line.wake()
	return nil
}

// Cancel ends the context of the request that has begun. Those that wait then end in
// [context.Canceled]. Later ones are not affected. It neither blocks nor allocates.
func (o *Offload[Req, Resp]) Cancel() { o.line.cancel() }

// Simulate says how long a request takes on a [ManualClock]. Default: no time. The worker calls work
// when that time is over, or the request is cancelled or timed out, so a test has one outcome. On any other clock
// Simulate changes nothing.
func (o *Offload[Req, Resp]) Simulate(took func(request Req) time.Duration) { o.took.Store(&took) }

func (o *Offload[Req, Resp]) refuse(r *assignment[Req, Resp], why error) {
	var none Resp
	if r.call != nil {
		r.call.settle(Job{}, r.ticket, none, why)
	}
	o.line.finished()
}

// offloading is an Offload as its line sees it.
type offloading[Req, Resp any] Offload[Req, Resp]

func (o *offloading[Req, Resp]) begin() (epoch uint64, at, took time.Duration, ok bool) {
	for {
		r, ok := o.waiting.Pop()
		switch {
		case !ok:
			return 0, 0, 0, false
		case r.epoch != o.line.epoch.Load() || r.call != nil && r.call.state.Load() != r.ticket|callPending:
			(*Offload[Req, Resp])(o).refuse(&r, context.Canceled)
			continue
		}
		if length := o.took.Load(); o.ex.manual && length != nil && *length != nil {
			took = (*length)(r.value)
		}
		o.begun = r
		return r.epoch, r.at, took, true
	}
}

func (o *offloading[Req, Resp]) perform(ctx context.Context) {
	r := take(&o.begun)
	var result Resp
	err := errGoexit
	defer func() {
		if value := recover(); value != nil {
			err = &PanicError{Callback: o.name, Value: value, Stack: debug.Stack()}
			o.ex.failed(o.name, err, o.ex.options.SurvivePanics)
		}
		o.line.worked(r.at)
		switch _, panicked := errors.AsType[*PanicError](err); {
		case r.call == nil:
			if err != nil && !panicked {
				o.ex.failed(o.name, fmt.Errorf("%s, in its last word: %w", o.name, err), false)
			}
		case !errors.Is(ctx.Err(), context.DeadlineExceeded): // or else the call's own timeout tells
			_ = r.call.Answer(Job{}, r.ticket, result, err) // one that comes too late is counted
		}
	}()
	result, err = o.work(ctx, r.value)
}
