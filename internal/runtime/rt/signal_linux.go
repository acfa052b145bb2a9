package rt

import (
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	futexPrivate    = 128
	futexWait       = 0 | futexPrivate
	futexWake       = 1 | futexPrivate
	futexWaitBitset = 9 | futexPrivate // takes an absolute CLOCK_MONOTONIC time
	futexMatchAny   = 1<<32 - 1
)

// Signal wakes one waiting goroutine. Unlike a channel it has no lock, and its
// timeout is not rounded to milliseconds. A waiter occupies a thread.
type Signal struct {
	signalWords

	// The waiter's.
	timed bool
	until unix.Timespec
}

// NewSignal returns a signal that is not raised.
func NewSignal() *Signal { return new(Signal) }

// Notify ends the current or the next wait. Any goroutine may call it. It
// neither blocks nor allocates.
func (s *Signal) Notify() {
	s.raised.Store(1)
	if s.asleep.Load() {
		_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.raised)), futexWake, 1)
	}
}

// Wait returns when notified or when [Now] reaches until, and sometimes
// sooner. One goroutine at a time may wait.
func (s *Signal) Wait(until time.Duration) { s.wait(until, false) }

// Rest is Wait for a goroutine that expects to wait for long. It gives up its
// P, its licence to run Go code, at once. That spares the runtime a burst of
// polling to take it back.
func (s *Signal) Rest(until time.Duration) { s.wait(until, true) }

func (s *Signal) wait(until time.Duration, long bool) (notified bool) {
	if s.prepare(until) {
		hideFromRaceDetector()
		s.block(long)
		showToRaceDetector()
	}
	return s.finish()
}

// prepare begins a wait, and reports whether there is need to block.
func (s *Signal) prepare(until time.Duration) bool {
	if s.timed = until != Forever; s.timed {
		s.until = unix.NsecToTimespec(int64(until))
	}
	s.asleep.Store(true)
	return s.raised.Load() == 0
}

// finish ends a wait, and reports whether it was notified.
func (s *Signal) finish() bool {
	s.asleep.Store(false)
	return s.raised.Swap(0) == 1
}

//go:nosplit
//go:norace
//go:nocheckptr
func (s *Signal) block(long bool) {
	if long {
		entersyscallblock()
	} else {
		entersyscall()
	}
	s.futexWait()
	exitsyscall()
}

//go:nosplit
//go:norace
//go:nocheckptr
func (s *Signal) futexWait() {
	var timeout *unix.Timespec
	if s.timed {
		timeout = &s.until
	}
	_, _, _ = syscall.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.raised)), futexWaitBitset,
		0, uintptr(unsafe.Pointer(timeout)), 0, futexMatchAny)
}
