//go:build !linux

package rt

import "time"

// Signal wakes one waiting goroutine.
type Signal struct {
	signalWords
	wake  chan struct{}
	timer *time.Timer
}

// NewSignal returns a signal that is not raised.
func NewSignal() *Signal {
	return &Signal{wake: make(chan struct{}, 1), timer: time.NewTimer(Forever)}
}

// Notify ends the current or the next wait. Any goroutine may call it.
func (s *Signal) Notify() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Wait returns when notified or when [Now] reaches until. One goroutine at a
// time may wait.
func (s *Signal) Wait(until time.Duration) {
	s.timer.Reset(until - Now())
	select {
	case <-s.wake:
	case <-s.timer.C:
	}
	s.timer.Stop()
}

// Rest is Wait for a goroutine that expects to wait for long.
func (s *Signal) Rest(until time.Duration) { s.Wait(until) }
