package rt

import "time"

// linger is how long an idle worker keeps its P.
const linger = time.Second

// sleeper is how a real-time worker waits.
type sleeper struct {
	wake    *Signal
	timer   *timerThread
	release *Alarm  // nil if the worker times its own releases
	steward *Signal // to be told when idleness ends
}

// sleep is the worker's [Sleep].
//
// Holding a P keeps the runtime's monitor, the timer thread and the steward
// ticking. So after a second without work the worker gives it up, and takes one
// again a second before its next release.
func (s *sleeper) sleep(until time.Duration) {
	end := Now() + linger
	switch {
	case until > end:
		if s.nap(end) || until-Now() <= linger {
			return
		}
		if until != Forever {
			until -= linger
		}
		s.timer.set(timerParked)
		s.wake.Rest(until)
		s.timer.set(timerTicking)
		s.steward.Notify()
	case s.release != nil:
		s.release.Set(until)
		s.nap(until + linger)
		s.release.Set(Forever)
	default:
		s.nap(until)
	}
}

// nap waits until end, or reports that it was notified.
//
// With a pauser it keeps the worker's P, so that waking needs nothing from the
// runtime. A P that is lent goes to any goroutine or idle collector that wants
// one, and then the worker needs another to be idle.
func (s *sleeper) nap(end time.Duration) (notified bool) {
	for !notified && Now() < end {
		switch w := s.timer.pauser; {
		case w.g == 0:
			notified = s.wake.wait(end, false)
		case s.timer.lapsed():
			notified = pauser{}.sleep(s.wake, end) // the request to yield is meant
		default:
			notified = w.sleep(s.wake, end)
		}
	}
	return notified
}
