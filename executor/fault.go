package executor

import (
	"fmt"
	"log"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// FaultKind says what went wrong.
type FaultKind uint8

// The kinds of fault.
const (
	FaultDeadlineMiss FaultKind = iota + 1 // a job ended after its deadline, or releases overflowed after theirs
	FaultDrop                              // something that waited will never run
	FaultOverrun                           // a callback ran for longer than its Budget
	FaultStuck                             // a callback has been running for Options.StuckAfter, and still is
	FaultRunaway                           // a job passed Options.MaxChain
	FaultPanic                             // a callback panicked under Options.SurvivePanics
	FaultOverdue                           // the deadline of a job has passed and it has not ended; see ReportOverdue
	FaultPathMiss                          // a sample of a Path took longer than its deadline
	FaultNoCallback                        // a Path depends on a Named that stands for no entity
	FaultSlowStop                          // the stop went on without waiting any longer for a hold or for a hook's job
	FaultEarly                             // an outside message came sooner than Bunching allows
)

func (k FaultKind) String() string {
	return enumName(int(k), "deadline miss", "drop", "overrun", "stuck", "runaway", "panic", "overdue", "path miss", "no callback", "slow stop", "early")
}

// Fault is what [Options.OnFault] is told.
type Fault struct {
	Kind   FaultKind
	Entity *Entity       // the callback at fault; for a late or overdue job, the root; for a hold or a goroutine, a closed one of its name
	Root   *Entity       // the root of its job; nil for FaultStuck
	Number uint64        // that root's release number; not for FaultDrop, FaultStuck or FaultOverdue
	At     time.Duration // when it was found
	// Took is the response time of a late or runaway job, the latency of a late
	// path, the execution time of an overrunning or stuck callback, the age of a slow stop, or
	// by how much a message was early.
	Took     time.Duration
	Count    uint64        // for FaultDrop, and for a FaultDeadlineMiss of releases that never ran
	Reason   DropReason    // likewise
	Err      error         // for FaultPanic, the *PanicError; for FaultNoCallback, the cause
	Path     *Path         // for FaultPathMiss and FaultNoCallback
	Deadline time.Duration // for FaultOverdue, the time that has passed
}

// String describes the fault for a log.
func (f Fault) String() string {
	if f.Kind == FaultNoCallback {
		return fmt.Sprint(f.Err)
	}
	if f.Entity == nil {
		return f.Kind.String()
	}
	name := f.Entity.name
	switch f.Kind {
	case FaultEarly:
		return fmt.Sprintf("a message for %q came %v sooner than its MinInterarrival and Bunching allow", name, f.Took)
	case FaultDeadlineMiss:
		if f.Count > 0 {
			return fmt.Sprintf("%q missed deadlines without starting: %d of its releases overflowed", name, f.Count)
		}
		return fmt.Sprintf("job %d of %q missed its deadline: it took %v", f.Number, name, f.Took)
	case FaultPathMiss:
		return fmt.Sprintf("path %q missed its deadline of %v at %q: it took %v", f.Path.name, f.Path.deadline, name, f.Took)
	case FaultDrop:
		return fmt.Sprintf("%q dropped %d (%v)", name, f.Count, f.Reason)
	case FaultOverrun:
		return fmt.Sprintf("%q ran for %v, over its budget of %v", name, f.Took, f.Entity.config.Budget)
	case FaultStuck:
		return fmt.Sprintf("%q is stuck: it has been running for at least %v", name, f.Took)
	case FaultOverdue:
		return fmt.Sprintf("a job of %q is overdue: its deadline passed %v ago", name, f.At-f.Deadline)
	case FaultSlowStop:
		return fmt.Sprintf("the stop goes on without %q, which has not ended after %v", name, f.Took.Round(time.Millisecond))
	case FaultRunaway:
		return fmt.Sprintf("job %d of %q was cut off in a cycle of callbacks, at %q", f.Number, f.Root.name, name)
	}
	return fmt.Sprint(f.Err)
}

// faultLog carries faults from the worker to the hook. Overdue jobs and grave
// faults have queues of their own, so that a flood of drops cannot push them out.
type faultLog struct {
	hook           func(Fault)
	overdue, grave *lockfree.Queue[Fault]
	timing         *lockfree.Queue[Fault] // nil without a user's hook
	signal         *rt.Signal
	lost           atomic.Uint64
}

func (l *faultLog) init(options Options) {
	lose := func(Fault) { l.lost.Add(1) }
	l.hook, l.grave, l.signal = options.OnFault, lockfree.NewQueue(16, lose), rt.NewSignal()
	l.overdue = lockfree.NewQueue(64, lose)
	if l.hook != nil {
		l.timing = lockfree.NewQueue(256, lose)
		return
	}
	l.hook = func(f Fault) { log.Printf("takt: executor %q: %v", options.Name, f) }
}

func (l *faultLog) report(f Fault) {
	queue := l.timing
	if f.Kind == FaultOverdue {
		queue = l.overdue
	} else if f.Kind >= FaultStuck && f.Kind != FaultPathMiss {
		queue = l.grave
	}
	if queue != nil {
		queue.Push(f)
		l.signal.Notify()
	}
}

// deliver calls the hook until no fault is left.
func (l *faultLog) deliver() {
	for {
		f, ok := l.overdue.Pop()
		if !ok {
			f, ok = l.grave.Pop()
		}
		if !ok && l.timing != nil {
			f, ok = l.timing.Pop()
		}
		if !ok {
			return
		}
		l.hook(f)
	}
}

// startReporting starts the fault goroutine, which also looks at deadlines and
// logs what a real-time run lacks. stop delivers the last faults.
func (ex *Executor) startReporting() (stop func()) {
	if ex.clock == nil && ex.options.Realtime == nil {
		ex.watches.alarms.KeptBy(ex.faults.signal)
	}
	following := false
	end := rt.Background(ex.faults.signal, func() time.Duration {
		next := rt.Forever
		switch {
		case ex.clock == nil && ex.options.Realtime == nil:
			next = ex.watches.alarms.Ring(rt.Now())
		case ex.clock != nil && !following && len(ex.watches.all.Items()) > 0:
			following = true
			ex.clock.sleepers.Add(ex.faults.signal)
		}
		next = min(next, ex.nextLook())
		ex.checkDeadlines()
		ex.faults.deliver()
		ex.logLacks()
		return next
	})
	return func() {
		if end(); following {
			ex.clock.sleepers.Remove(ex.faults.signal)
		}
	}
}
