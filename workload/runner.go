package workload

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// WaitSet is the policy that simulates ROS 2's default executor in place of takt's.
const WaitSet = "waitset"

// Forever is the duration of a real run that lasts until it is stopped.
const Forever time.Duration = math.MaxInt64

// maxSimulated is short of the 60 years at which a manual clock stops.
const maxSimulated = 5 * limitSpan

var errEndless = errors.New("the simulation was stopped after 50 years: the waiting work takes too long")

// RunOptions say how a [Runner] runs a workload.
type RunOptions struct {
	// Policy is rm, dm, edf, fixed, fifo or, in a simulation, [WaitSet].
	// Default: the workload's own, or else rm.
	Policy string
	// Duration is required. Releases fall in [0, Duration), and then the work
	// that waits is finished. It is at most ten years, or [Forever].
	Duration time.Duration
	// Simulate makes each callback advance a virtual clock by its WCET. By
	// default it burns that much CPU time.
	Simulate bool
	// Realtime and OnStart are those of [executor.Options].
	Realtime *executor.Realtime
	OnStart  func(executor.Mode)
	// Schedule, if not nil, gets a CSV header and a row for each callback run.
	// A real run writes to it from an ordinary goroutine, never the worker.
	Schedule io.Writer
}

// Runner runs or simulates a workload, once.
type Runner struct {
	options     RunOptions
	ex          *executor.Executor
	clock       *executor.ManualClock // nil in a real run
	observers   []executor.Observer   // of the wait-set model
	pacer       *pacer                // nil if timers release the roots
	wakeupDelay time.Duration
	started     atomic.Bool
	stop        atomic.Bool

	// Owned by the worker during Run.
	tasks    []*task
	owners   []*task         // by entity ID - 1
	origins  []time.Duration // of the running callback's data; see runner_data.go
	result   *Result
	schedule *scheduleWriter
	stores   bool // some callback reads stored data
	began    bool
	cut      bool // a callback or a job was ended early, so later times mean nothing
	failure  error
}

// Simulate is [NewRunner] and [Runner.Run] for a plain simulation.
func Simulate(ctx context.Context, w *Workload, policy string, duration time.Duration) (*Result, error) {
	r, err := NewRunner(w, RunOptions{Policy: policy, Duration: duration, Simulate: true})
	if err != nil {
		return nil, err
	}
	return r.Run(ctx)
}

// NewRunner checks the workload and the options, and builds the graph on a new
// executor. It starts nothing, and does not keep w.
func NewRunner(w *Workload, options RunOptions) (*Runner, error) {
	if err := w.Validate(); err != nil {
		return nil, err
	}
	policy, err := options.resolve(w)
	if err != nil {
		return nil, err
	}
	r := &Runner{options: options, wakeupDelay: w.WakeupDelay}
	// A workload has no cycle, and its callbacks are as long as it says.
	settings := executor.Options{Policy: policy, Realtime: options.Realtime, OnStart: r.begin, StuckAfter: -1, MaxChain: -1}
	if options.Simulate {
		r.clock = new(executor.ManualClock)
		settings.Clock = r.clock
	}
	if r.ex, err = executor.New(settings); err != nil {
		return nil, err
	}
	r.plan(w)
	if r.pacer, err = r.newPacer(); err != nil {
		return nil, err
	}
	if err := r.wire(); err != nil {
		return nil, err
	}
	r.Observe(recorder{r})
	return r, nil
}

// resolve checks the options and settles the policy's name.
func (o *RunOptions) resolve(w *Workload) (executor.Policy, error) {
	o.Policy = strings.ToLower(strings.TrimSpace(cmp.Or(o.Policy, w.Policy, executor.RM.String())))
	switch {
	case o.Duration == Forever && o.Simulate:
		return executor.Policy{}, errors.New("a simulation needs an end: only a real run can last forever")
	case o.Duration <= 0 || o.Duration > limitSpan && o.Duration != Forever:
		return executor.Policy{}, fmt.Errorf("the duration %v must be more than zero and at most ten years", o.Duration)
	case o.Simulate && o.Realtime != nil:
		return executor.Policy{}, errors.New("a simulation does not run on real-time threads")
	case o.Policy == WaitSet && !o.Simulate:
		return executor.Policy{}, errors.New("the policy waitset is a model of ROS 2's default executor, and can only be simulated")
	case o.Policy == WaitSet:
		// Its executor never runs, but tells observers the policy's name.
		return eventsqueue.Custom(WaitSet, func(eventsqueue.Release) eventsqueue.Key { return 0 }), nil
	}
	return ParsePolicy(o.Policy)
}

// Executor returns the executor that holds the workload's entities. Each has
// its callback's name, and a root is a timer unless a simulation has delays,
// pauses or a wake-up delay. A service or a reply is a subscription. A large depth
// is cut to what the run can fill.
//
// Any goroutine may read its Now to follow the run. Under [WaitSet] it keeps the time and never runs.
func (r *Runner) Executor() *executor.Executor { return r.ex }

// Observe adds an observer; call it before Run. Unlike the executor's own
// Observe it also works under [WaitSet], where every Key is 0.
func (r *Runner) Observe(o executor.Observer) {
	if r.options.Policy == WaitSet {
		r.observers = append(r.observers, o)
	} else {
		r.ex.Observe(o)
	}
}

// Run blocks until the work is done or ctx is. Being stopped is no error: the
// result covers what ended before, and says [Result.Interrupted].
//
// The result is nil only if the run could not begin, as with
// [executor.ErrRealtime]. So look at it after other errors, such as [ErrSchedule].
func (r *Runner) Run(ctx context.Context) (*Result, error) {
	if r.started.Swap(true) {
		return nil, errors.New("a Runner runs only once")
	}
	defer context.AfterFunc(ctx, func() { r.stop.Store(true) })()
	if r.options.Schedule != nil {
		r.schedule = startSchedule(r.options.Schedule, r.options.Simulate)
	}
	var err error
	switch {
	case r.options.Policy == WaitSet:
		r.stop.Store(ctx.Err() != nil)
		r.runWaitSet()
	case r.pacer != nil:
		r.stop.Store(ctx.Err() != nil)
		err = r.pacer.run()
	default:
		err = r.ex.RunToEnd(ctx)
	}
	failedToBegin := err != nil && !r.began
	if r.schedule != nil {
		err = errors.Join(err, r.schedule.finish())
	}
	if failedToBegin {
		return nil, err
	}
	r.conclude()
	return r.result, errors.Join(r.failure, err)
}

func (r *Runner) begin(mode executor.Mode) {
	r.began, r.result.Realtime = true, mode.Realtime
	if r.options.OnStart != nil {
		r.options.OnStart(mode)
	}
}

// conclude adds to the result what the recorder does not see.
func (r *Runner) conclude() {
	for _, t := range r.tasks {
		if t.join != nil {
			t.counts.Superseded += t.join.Superseded()
		}
		if t.root != nil && t.root.Jobs+t.root.Dropped < t.releases {
			r.result.Interrupted = true
		}
	}
	for _, p := range r.result.Paths {
		p.Samples = p.Latency.Count()
	}
}

// work is the body of every callback: it takes the task's time and passes the
// data on. It reports whether this run publishes.
func (r *Runner) work(t *task, job executor.Job) bool {
	r.readData(t)
	left := inTurn(t.RunTimes, t.worked, t.WCET)
	for ; t.YieldEvery > 0 && left > t.YieldEvery && !r.stop.Load(); left -= t.YieldEvery {
		r.spend(t.YieldEvery)
		r.yield(t, job)
	}
	r.spend(left)
	r.passData(t)
	for _, result := range t.results {
		r.pacer.ask(result)
	}
	if r.pacer != nil { // within a yield the next decision comes before the next step
		r.pacer.release()
	}
	t.worked++
	return t.PublishEvery <= 1 || t.worked%uint64(t.PublishEvery) == 0
}

func (r *Runner) yield(t *task, job executor.Job) {
	if r.pacer != nil {
		r.pacer.release()
	}
	t.held = append(t.held[:0], r.origins...)
	job.Yield()
	copy(r.origins, t.held)
}

func (r *Runner) spend(took time.Duration) {
	switch {
	case r.clock == nil:
		r.cut = !burn(took, &r.stop) || r.cut
	case took > maxSimulated-r.clock.Now():
		r.cut, r.failure = true, errEndless
		r.stop.Store(true)
		r.ex.Close()
	default:
		r.clock.Advance(took)
	}
}
