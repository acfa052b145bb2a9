package executor

import (
	"math"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

const notStarted = math.MinInt64

// Executor schedules and runs callbacks. It runs once: when Run returns, it is closed.
type Executor struct {
	door

	// Fixed by New.
	options  Options
	clock    *drivenClock // nil for the monotonic clock
	manual   bool
	wake     *rt.Signal
	done     chan struct{} // closed once shutdown is complete
	faults   faultLog
	monitor  monitor
	follower follower
	paths    pathTable
	stopper  stopper
	host     host

	// Shared between goroutines.
	held       atomic.Bool    // a goroutine owns w; stays true after shutdown
	holder     atomic.Uintptr // which one, while it may run callbacks
	halted     atomic.Bool    // no further callback may start
	closed     atomic.Bool    // shutdown has begun, and nothing more is accepted
	zero       atomic.Int64   // the clock's reading at time zero
	steadyZero atomic.Int64   // the monotonic clock's
	grant      grant
	watches    watches
	current    atomic.Pointer[Entity] // whose callback is running; nil when idle
	yields     lockfree.Solo          // shows the watchdog that the running callback goes on
	expected   lockfree.List[*Expectation]
	lastID     atomic.Uint64
	dropped    atomic.Uint64
	board      lockfree.Board[syncer]
	topics     lockfree.Map[string, namedTopic]

	w worker
}

// New returns an executor with no entities. It starts no goroutine and changes
// nothing in the process; Run does.
func New(options Options) (*Executor, error) {
	options = options.withDefaults()
	if err := options.validate(); err != nil {
		return nil, err
	}
	ex := &Executor{options: options, wake: rt.NewSignal(), done: make(chan struct{})}
	ex.w = worker{ex: ex, queue: eventsqueue.New[work](options.Policy), inherits: options.Policy.Inherits()}
	ex.faults.init(options)
	ex.watches.away = ex.watches.alarms.New(ex.faults.signal)
	ex.monitor.init()
	if options.Clock != nil {
		ex.clock = options.Clock.driven()
	}
	if _, ex.manual = options.Clock.(*ManualClock); !ex.manual {
		ex.zero.Store(notStarted)
	}
	ex.host.init(ex)
	ex.follower.start(ex)
	ex.stopper.init(ex)
	ex.paths.stamps = !ex.w.inherits
	return ex, nil
}

// Name returns [Options.Name].
func (ex *Executor) Name() string { return ex.options.Name }

// Policy returns [Options.Policy].
func (ex *Executor) Policy() Policy { return ex.options.Policy }

// Clock returns [Options.Clock], which is nil for the monotonic clock.
func (ex *Executor) Clock() Clock { return ex.options.Clock }

// Now returns the time since time zero, which is the start of the run, and 0
// before that. On a [ManualClock] it is the clock's reading. It never decreases.
func (ex *Executor) Now() time.Duration {
	zero := time.Duration(ex.zero.Load())
	switch {
	case zero == notStarted:
		return 0
	case ex.clock != nil:
		return ex.clock.read() - zero
	}
	return rt.Now() - zero
}

// Done returns a channel that is closed once the executor has shut down.
func (ex *Executor) Done() <-chan struct{} { return ex.done }

// Close shuts the executor down at once, before, during or after a run. The running
// callback ends, no other starts, and what waits is dropped and counted. Close
// waits for that, unless it is called from a callback. [Executor.Stop] is the orderly way.
func (ex *Executor) Close() {
	ex.halted.Store(true)
	ex.Stop(nil)
	ex.shutDownIfFree()
	if !rt.OnWorker() {
		<-ex.done
	}
}

// InCallback reports whether the caller is a callback or an observer of any executor. A function
// that blocks should then fail with [ErrWouldBlock].
func InCallback() bool { return rt.OnWorker() }

// shutDownIfFree shuts down unless another goroutine holds the executor, which
// then does it when it lets go.
func (ex *Executor) shutDownIfFree() {
	if ex.held.CompareAndSwap(false, true) {
		ex.drive(ex.shutDown)
		ex.faults.deliver()
	}
}

// hold makes the caller the worker's owner.
func (ex *Executor) hold() error {
	switch {
	case !ex.halted.Load() && ex.held.CompareAndSwap(false, true):
		return nil
	case ex.halted.Load(): // read again, since the holder may be a Close that began meanwhile
		return errExecutorClosed
	}
	return ErrRunning
}

// drive calls f as the worker. A panic outside a callback, or a Goexit, ends the run
// at once.
func (ex *Executor) drive(f func()) {
	seat, returned := rt.Sit(), false
	ex.holder.Store(rt.Goroutine())
	defer func() {
		if !returned {
			err := &PanicError{Value: recover(), Stack: debug.Stack()}
			if err.Value == nil {
				err.Value = errGoexit
			}
			if ex.w.job != nil && ex.w.tending == 0 {
				err.Callback = ex.w.run.Callback.name
			}
			ex.w.job = nil
			ex.w.dismissObservers()
			ex.halted.Store(true)
			ex.Stop(err)
		}
		ex.current.Store(nil)
		ex.holder.Store(0)
		seat.Leave()
	}()
	f()
	returned = true
}

// begin takes on the entities made so far and then sets time zero, so that
// set-up delays no release.
func (ex *Executor) begin() {
	if ex.w.begun {
		return
	}
	ex.w.begun = true
	ex.board.Answer(syncer.sync)
	if ex.w.doubtOrder(); ex.manual {
		return
	}
	ex.steadyZero.Store(int64(rt.Now()))
	if ex.clock != nil {
		ex.zero.Store(int64(ex.clock.read()))
	} else {
		ex.zero.Store(int64(rt.Now()))
	}
	for _, w := range ex.watches.all.Items() {
		w.revise(nil, 0)
	}
}

func (ex *Executor) shutDown() {
	defer close(ex.done)
	ex.halted.Store(true)
	ex.closed.Store(true)
	ex.stopper.cancel.Value()
	ex.follower.stop()
	ex.w.retireAll()
}

// ring asks the worker to answer b before its next decision.
func (ex *Executor) ring(b *bell) {
	ex.board.Ring(b)
	ex.wake.Notify()
}

// isRunning reports whether the caller is the worker, inside the run that job
// was given to. Only then may it touch the worker's state, so the goroutine is
// checked first.
func (ex *Executor) isRunning(job *Job) bool {
	return ex.holder.Load() == rt.Goroutine() && ex.w.job != nil && job.run == ex.w.run.ID && job.Root == ex.w.job.Root
}

func (ex *Executor) clampToPast(t time.Duration) time.Duration { return max(0, min(t, ex.Now())) }
