package rt

import (
	"sync/atomic"
	"time"
	"unsafe"
)

// Alarms is a set of times at which signals are to be notified. Any goroutine
// sets them, without blocking or allocating, and one keeper rings them: the timer
// thread, or a goroutine that calls Ring.
//
// The timer thread may not enter the runtime, which dictates the shape. The list
// only grows, so the collector frees nothing that the thread looks at, and what
// the thread shares is reached without a method of package atomic, which can
// have a stack check.
type Alarms struct {
	armed  atomic.Int64 // the keeper looks again by then; Forever while it looks
	first  atomic.Pointer[Alarm]
	keeper atomic.Pointer[Signal]
}

// Alarm is one time of a set.
type Alarm struct {
	at     atomic.Int64
	rung   time.Duration // the keeper's: the last time that it rang for
	set    *Alarms
	signal *Signal
	next   *Alarm
	used   atomic.Bool
}

// wide is whether the timer thread can use 64-bit atomics. On 32-bit machines
// they may take a lock. There it reads plainly, and since that can tear, every
// change makes it look again.
const wide = unsafe.Sizeof(uintptr(0)) == 8

// KeptBy names the signal on which the keeper sleeps.
func (s *Alarms) KeptBy(keeper *Signal) { s.keeper.Store(keeper) }

// New returns an alarm that is not set. It may allocate.
func (s *Alarms) New(signal *Signal) *Alarm {
	for a := s.first.Load(); a != nil; a = a.next {
		if a.signal == signal && a.used.CompareAndSwap(false, true) {
			return a
		}
	}
	a := &Alarm{set: s, signal: signal, rung: Forever}
	a.at.Store(int64(Forever))
	a.used.Store(true)
	for a.next = s.first.Load(); !s.first.CompareAndSwap(a.next, a); {
		a.next = s.first.Load()
	}
	return a
}

// Free clears the alarm, and lets New return it again.
func (a *Alarm) Free() {
	a.Set(Forever)
	a.used.Store(false)
}

// At returns the time that is set, also once it has passed, or Forever.
func (a *Alarm) At() time.Duration { return time.Duration(a.at.Load()) }

// Set makes the alarm ring once, when the time is past t. Forever clears it.
func (a *Alarm) Set(t time.Duration) {
	if a.at.Swap(int64(t)) != int64(t) {
		a.set.changed(t)
	}
}

// Advance is Set, unless an earlier time is set.
func (a *Alarm) Advance(t time.Duration) {
	for old := a.At(); t < old; old = a.At() {
		if a.at.CompareAndSwap(int64(old), int64(t)) {
			a.set.changed(t)
		}
	}
}

func (s *Alarms) changed(t time.Duration) {
	if keeper := s.keeper.Load(); keeper != nil && (!wide || int64(t) < s.armed.Load()) {
		keeper.Notify()
	}
}

// Ring rings the alarms that are set before now, and returns the time of the
// next. The keeper calls it again once that is past, and whenever it is notified.
func (s *Alarms) Ring(now time.Duration) time.Duration {
	next := s.look(now, Forever)
	for a := s.due(now); a != nil; a = s.due(now) {
		a.signal.Notify()
	}
	return next
}

// look returns the time of the first alarm that is not before now, or latest if
// that is sooner.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (s *Alarms) look(now, latest time.Duration) time.Duration {
	next := latest
	storeTime(&s.armed, Forever)
	for a := s.head(); a != nil; a = a.next {
		if at := loadTime(&a.at); at >= now {
			next = min(next, at)
		}
	}
	storeTime(&s.armed, next)
	return next
}

// due returns an alarm that is to be rung, or nil.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (s *Alarms) due(now time.Duration) *Alarm {
	for a := s.head(); a != nil; a = a.next {
		if at := loadTime(&a.at); at < now && at != a.rung {
			a.rung = at
			return a
		}
	}
	return nil
}

//go:nosplit
//go:norace
//go:nocheckptr
func (s *Alarms) head() *Alarm {
	return (*Alarm)(atomic.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(&s.first))))
}

//go:nosplit
//go:norace
//go:nocheckptr
func loadTime(t *atomic.Int64) time.Duration {
	if wide {
		return time.Duration(atomic.LoadInt64((*int64)(unsafe.Pointer(t))))
	}
	return *(*time.Duration)(unsafe.Pointer(t))
}

//go:nosplit
//go:norace
//go:nocheckptr
func storeTime(t *atomic.Int64, value time.Duration) {
	if wide {
		atomic.StoreInt64((*int64)(unsafe.Pointer(t)), int64(value))
	}
}
