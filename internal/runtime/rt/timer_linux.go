package rt

import (
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	tickPeriod = 8 * time.Millisecond // below the runtime's 10 ms slice
	// After leaseTicks without word from the steward, the timer thread lets
	// lapseTicks pass, which is enough for the runtime to preempt the worker.
	leaseTicks = 625
	lapseTicks = 4
	// A stack scan that has waited this long has lost its signal, just before the
	// worker's sleep. The runtime sends another once the time slice runs out.
	stuckScanTicks = 4
)

// The states of a timer thread.
const (
	timerTicking = iota
	timerParked  // it rings alarms, but the worker has no P to renew
	timerEnding
)

// timerThread runs on the worker's core, one priority above it. It rings the
// alarms, which are the deadlines that are watched and, if asked, the next
// release. And it renews the worker's time slice in the Go scheduler.
//
// A Go thread above the worker can hang the process, since the runtime waits
// for other threads in sched_yield loops, and under SCHED_FIFO a yield never
// reaches a lower priority. So this thread has its priority only while the
// runtime takes it to be inside one long system call, and there it runs nothing
// but keep, which never enters the runtime.
type timerThread struct {
	tid    int
	slice  timeSlice
	pauser pauser
	alarms *Alarms
	wake   *Signal
	done   <-chan struct{}

	state  atomic.Uint32
	inside atomic.Uint32 // 1 once keep has left the runtime
	age    atomic.Uint32 // ticks since the lease began

	// The thread's own.
	scanTicks int
	timeout   struct{ seconds, nanoseconds int }
}

// start makes the thread, still an ordinary one, and ready to be promoted.
func (t *timerThread) start() {
	t.wake.asleep.Store(true) // for good: the thread does its own waiting
	t.alarms.KeptBy(t.wake)
	tid := make(chan int)
	t.done = onOwnThread(func() {
		// The profiler's signal handler also waits in a sched_yield loop.
		var profiling unix.Sigset_t
		profiling.Val[0] = 1 << (unix.SIGPROF - 1)
		_ = unix.PthreadSigmask(unix.SIG_BLOCK, &profiling, nil) // fails only for a bad argument
		tid <- unix.Gettid()
		hideFromRaceDetector()
		defer showToRaceDetector()
		t.keep()
	})
	t.tid = <-tid
	for t.inside.Load() == 0 {
		time.Sleep(50 * time.Microsecond)
	}
}

//go:nosplit
//go:norace
//go:nocheckptr
func (t *timerThread) keep() {
	entersyscallblock()
	atomic.StoreUint32(word(&t.inside), 1)
	for nextTick := time.Duration(0); ; {
		atomic.StoreUint32(word(&t.wake.raised), 0)
		state := atomic.LoadUint32(word(&t.state))
		if state == timerEnding {
			break
		}
		now := time.Duration(nanotime())
		next := Forever
		if state == timerTicking && t.slice != 0 {
			if now >= nextTick {
				t.tick()
				nextTick = now + tickPeriod
			}
			next = nextTick
		}
		next = t.alarms.look(now, next)
		for a := t.alarms.due(now); a != nil; a = t.alarms.due(now) {
			atomic.StoreUint32(word(&a.signal.raised), 1)
			futex(&a.signal.raised, futexWake, 1, nil)
		}
		var timeout unsafe.Pointer
		if next != Forever {
			// Under a second it needs no division, which on 32 bits is a call into the runtime.
			t.timeout.nanoseconds = int(max(0, min(next-time.Duration(nanotime())+1, time.Second-1)))
			timeout = unsafe.Pointer(&t.timeout)
		}
		futex(&t.wake.raised, futexWait, 0, timeout)
	}
	exitsyscall()
}

// tick renews the worker's time slice while the lease lasts.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (t *timerThread) tick() {
	if t.scanTicks++; !t.pauser.scanPending() {
		t.scanTicks = 0
	}
	age := atomic.LoadUint32(word(&t.age)) + 1
	if age == leaseTicks+lapseTicks {
		age = 0
	}
	atomic.StoreUint32(word(&t.age), age)
	if age < leaseTicks && t.scanTicks < stuckScanTicks {
		t.slice.renew()
	}
}

// word is for the functions of package atomic. Its methods have a stack check
// where they are not inlined, as in a build for a debugger.
//
//go:nosplit
//go:norace
//go:nocheckptr
func word(w *atomic.Uint32) *uint32 { return (*uint32)(unsafe.Pointer(w)) }

//go:nosplit
//go:norace
//go:nocheckptr
func futex(w *atomic.Uint32, operation, value uintptr, timeout unsafe.Pointer) {
	_, _, _ = syscall.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(w)), operation, value, uintptr(timeout), 0, 0)
}

// lapsed reports whether the worker is being left to the runtime's preemption.
func (t *timerThread) lapsed() bool { return t.age.Load() >= leaseTicks }

func (t *timerThread) set(state uint32) {
	t.state.Store(state)
	t.wake.Notify()
}

// end lets the thread, which must be ordinary again, return to the runtime and exit.
func (t *timerThread) end() {
	t.set(timerEnding)
	<-t.done
}
