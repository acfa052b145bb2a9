package executor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// DefaultGrace is the default of [Options.Grace]. With a node's linger it fits the 5 s
// that ros2 launch allows after SIGINT.
const DefaultGrace = 3 * time.Second

const (
	// longestLull bounds how long a stage of the stop waits for the worker to be idle.
	longestLull = 50 * time.Millisecond
	// hookKey outranks every key of a built-in policy, and is far from overflow.
	hookKey eventsqueue.Key = -1 << 62
)

// Stage is a part of the stop. Each begins when the one before it has ended.
type Stage uint8

const (
	// WindDown ends work that is under way, while all callbacks still run: goals end
	// here, and a drive can ramp down. It has the first half of [Options.Grace].
	WindDown Stage = iota + 1
	// TearDown puts away what that work needed, while all callbacks still run: managed
	// nodes deactivate and shut down here. It has the rest of the grace period.
	TearDown
	// LastWord runs nothing but its own hooks and their descendants, so what they
	// publish is the last that any callback does. It comes also if the grace period is
	// over. It waits for no [Executor.Hold], and for no reply from outside its jobs.
	LastWord
)

func (s Stage) String() string { return enumName(int(s), "wind-down", "tear-down", "last word") }

// Stop begins the orderly end of the run, as the end of Run's context does, and returns.
// Run returns cause, which is nil if nothing is wrong. Without a hook of
// [Executor.OnStop] or an [Executor.Hold], no further callback starts. It does not block.
//
// If it comes before Run, the program may be half set up. Run then starts no job but those of
// the hooks, and of what takt has built in.
func (ex *Executor) Stop(cause error) {
	if cause != nil {
		ex.stopper.causes.Add(&cause)
	}
	ex.stopper.asked.Store(true)
	ex.aside(&ex.stopper.cancel)
	ex.wake.Notify()
}

// Stopping reports whether the stop has begun, or the executor is closed. It neither
// blocks nor allocates.
func (ex *Executor) Stopping() bool { return ex.stopper.asked.Load() || ex.halted.Load() }

// Stage returns the stage that the stop has reached, or 0 before the first. It neither blocks
// nor allocates.
func (ex *Executor) Stage() Stage { return Stage(ex.stopper.stage.Load()) }

// Err returns what has gone wrong so far: the causes given to [Executor.Stop], and the panics
// that were not survived.
func (ex *Executor) Err() (err error) {
	for i, cause := range ex.stopper.causes.Items() {
		if i == 0 {
			err = *cause
		} else {
			err = errors.Join(err, *cause)
		}
	}
	return err
}

// Context is done once the executor is [Executor.Stopping], also if a callback is stuck.
func (ex *Executor) Context() context.Context { return ex.stopper.ctx }

// OnStop adds a hook that runs once, when the given stage of the stop begins. It is a
// callback, and can publish and call. The stage lasts until the hook's job has ended.
//
// Hooks run in order of creation, once nothing else waits. If the worker is not idle
// within 50 ms they go first, so neither a flood nor an overload starves them. They do
// not run after [Executor.Close], or after a panic in an observer or a policy.
//
// It fails with [ErrClosed] once that stage has begun.
func (ex *Executor) OnStop(stage Stage, name string, hook func(job Job)) (*Subscription, error) {
	if stage < WindDown || stage > LastWord {
		return nil, invalid("stop hook", name, fmt.Sprintf("%d is no stage", stage))
	}
	var callback func(Job, struct{})
	if hook != nil {
		callback = func(job Job, _ struct{}) { hook(job) }
	}
	own := Option{apply: func(c *config) { c.Depth, c.Housekeeping, c.hookOf = 1, true, stage }}
	m, err := newMailbox(ex, KindSubscription, name, callback, []Option{own})
	if err != nil {
		return nil, err
	}
	s := &ex.stopper
	e := &stopHook{m.e, func() int32 { return m.store(struct{}{}) }}
	e.topic, e.unlist = "stop", func() { s.hooks.Remove(e) }
	ex.ring(&e.bell)
	if s.hooks.Add(e); ex.Stage() >= stage { // checked last, since the worker may have missed e
		e.Close()
		return nil, fmt.Errorf("stop hook %q: the stage %q has begun, and is %w", name, stage, ErrClosed)
	}
	return &Subscription{m.e}, nil
}

// Hold keeps the stop in its stage until release is called, for work that outlasts a
// hook. One that is taken before the stop holds [WindDown]. If the stage's time runs
// out first, a [FaultSlowStop] gives the name. Neither call blocks, and both allocate.
func (ex *Executor) Hold(name string) (release func()) {
	ex.stopper.holds.Add(&name)
	return func() {
		ex.stopper.holds.Remove(&name)
		ex.wake.Notify()
	}
}

// stopHook is a subscription of OnStop.
type stopHook struct {
	*Entity
	signal func() (slot int32) // puts its one message in its buffer
}

// stopper takes the run through the stages of its stop.
type stopper struct {
	ex     *Executor
	ctx    context.Context
	cancel rt.Errand // of ctx

	asked    atomic.Bool
	stage    atomic.Uint32 // 0 until the first has begun
	causes   lockfree.List[*error]
	hooks    lockfree.List[*stopHook]
	holds    lockfree.List[*string]
	offloads lockfree.List[*offline]

	// Owned by the worker. The times are those of now.
	manual   bool // the executor is being stepped on a manual clock
	began    time.Duration
	deadline time.Duration // of the stage
	lullEnds time.Duration // 0 while the stage is busy
	wakeAt   time.Duration // rt.Forever unless it waits for the deadline
}

func (s *stopper) init(ex *Executor) {
	s.ex, s.began, s.wakeAt = ex, notStarted, rt.Forever
	s.ctx, s.cancel.Value = context.WithCancel(context.Background())
}

// now is real time in a run, since nobody may be left to move another clock.
func (s *stopper) now() time.Duration {
	if s.manual {
		return s.ex.Now()
	}
	return rt.Now()
}

// needless reports whether there is nothing to stop.
func (s *stopper) needless() bool {
	return len(s.hooks.Items()) == 0 && len(s.holds.Items()) == 0 && !s.working()
}

// working reports whether an Offload has work left.
func (s *stopper) working() bool {
	return slices.ContainsFunc(s.offloads.Items(), func(l *offline) bool { return l.unfinished.Load() > 0 })
}

// over reports whether no further callback may start.
func (s *stopper) over() bool {
	return s.ex.halted.Load() || s.asked.Load() && s.ex.Stage() == 0 && s.needless()
}

// step is worker.step during the stop.
func (s *stopper) step() bool {
	for idle := false; ; idle = true {
		if moved := s.advance(idle); s.ex.halted.Load() || idle && !moved {
			return false
		}
		if s.ex.w.decide() {
			return true
		}
	}
}

// advance ends the stage if it is over, and reports whether it did.
//
// Between two stages the worker finishes what waits. Otherwise a hook's "stop" would
// overtake an older "drive" on the way to a local subscription.
func (s *stopper) advance(idle bool) bool {
	now, stage, grace := s.now(), s.ex.Stage(), s.ex.options.Grace
	if s.began == notStarted {
		s.began = now
	}
	if stage == 0 && s.needless() {
		s.ex.halted.Store(true)
		return true
	}
	busy := s.busy(stage)
	if busy && now < s.deadline || slices.ContainsFunc(s.hooks.Items(), func(m *stopHook) bool { return m.firstRoot != nil }) {
		s.wakeAt, s.lullEnds = s.deadline, 0
		return false
	}
	if s.wakeAt = rt.Forever; s.lullEnds == 0 {
		s.lullEnds = now + longestLull
	}
	if !idle && now < s.lullEnds && (busy || stage != LastWord) {
		return false
	}
	if busy {
		s.giveUp(stage, now)
	}
	switch stage {
	case 0:
		s.begin(WindDown, max(s.began+grace/2, now+grace/10)) // a long callback must not leave a stage no time
	case LastWord:
		s.ex.halted.Store(true)
	default:
		s.begin(stage+1, max(s.began+grace, now+grace/10))
	}
	return true
}

// busy reports whether the stage has a job or a hold left.
func (s *stopper) busy(stage Stage) bool {
	return (stage == WindDown || stage == TearDown) && len(s.holds.Items()) > 0 || stage == LastWord && s.working() ||
		slices.ContainsFunc(s.hooks.Items(), func(m *stopHook) bool { return m.config.hookOf == stage && m.unfinished() })
}

// unfinished reports whether a job of the entity waits or is under way.
func (e *Entity) unfinished() bool { return e.firstRoot != nil || e.holds > 0 }

// giveUp reports what has kept the stage busy.
func (s *stopper) giveUp(stage Stage, now time.Duration) {
	report := func(e *Entity) {
		s.ex.faults.report(Fault{Kind: FaultSlowStop, Entity: e, Root: e, At: s.ex.Now(), Took: now - s.began})
	}
	for _, name := range s.holds.Clear() {
		report(s.ex.standIn(*name))
	}
	for _, m := range s.hooks.Items() {
		if m.config.hookOf == stage && m.unfinished() {
			report(m.Entity)
		}
	}
	for _, l := range s.offloads.Items() {
		if stage == LastWord && l.unfinished.Load() > 0 {
			report(l.e)
		}
	}
}

// begin releases a stage's hooks.
func (s *stopper) begin(stage Stage, deadline time.Duration) {
	s.stage.Store(uint32(stage))
	s.deadline, s.lullEnds = deadline, 0
	s.ex.w.choosy = s.ex.w.choosy || stage == LastWord
	if stage == LastWord {
		for _, l := range s.offloads.Items() {
			l.cancel()
		}
	}
	for _, m := range s.hooks.Items() {
		if m.sync(); m.config.hookOf == stage && m.stage == adopted {
			m.counts.released.Add(1)
			m.lastRoot = m.prepareRoot(m.signal(), s.ex.Now(), 0)
			m.lastRoot.Key = hookKey
			m.enterHeap(m.lastRoot)
		}
	}
}

// admits reports whether an event may still run, once the worker is choosy.
func (s *stopper) admits(ev *event) bool {
	root := ev.Value.owner
	if ev.Value.job != nil {
		root = ev.Value.job.Root
	}
	return root.config.hookOf == LastWord || root.config.Housekeeping && s.ex.Stage() != LastWord
}
