package rt

import (
	"sync/atomic"
	"unsafe"
)

// signalWords is the part of a Signal that threads outside Go may use.
type signalWords struct {
	raised atomic.Uint32
	// Only the waiter clears asleep. If a notifier did, and were descheduled
	// before its system call, later notifiers would not wake the waiter either.
	asleep  atomic.Bool
	knocked atomic.Bool
}

// Knock is Notify, and leaves a mark that the waiter can look for while awake.
func (s *Signal) Knock() {
	s.knocked.Store(true)
	s.Notify()
}

// Knocked reports whether there was a knock since the last Answer.
func (s *Signal) Knocked() bool { return s.knocked.Load() }

// Answer clears the mark. Call it before looking for what the knock meant.
func (s *Signal) Answer() { s.knocked.Store(false) }

// Words returns the memory of a knock: raised, asleep and knocked.
func (s *Signal) Words() *[3]atomic.Uint32 {
	return (*[3]atomic.Uint32)(unsafe.Pointer(&s.signalWords))
}
