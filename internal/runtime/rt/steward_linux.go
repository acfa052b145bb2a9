package rt

import (
	"sync"
	"time"
)

// steward is an ordinary goroutine that keeps the process fit for a worker while
// that is active: it keeps a P idle, new memory locked, and the headroom warm.
type steward struct {
	timer  *timerThread
	census *census
	lost   func(Lack)

	appetite  appetite
	allocated heapCount
	warming   *sync.WaitGroup
}

func (s *steward) turn() time.Duration {
	if s.timer.state.Load() != timerTicking {
		return Forever
	}
	goroutines, counted := s.census.count(Now())
	if !counted {
		goroutines = 0
	}
	wait, roomy := process.fitProcs(goroutines)
	// If no P is ever idle, or this goroutine is itself queued on the worker's P,
	// only preempting the worker helps. The lease keeps that wait to five seconds.
	if roomy {
		s.timer.age.Store(0)
	}
	if why := process.tendMemory(); why != "" {
		s.lost(Lack{Measures: MemoryLock, Why: why})
	}
	if now := Now(); s.appetite.due(now) && s.appetite.note(s.allocated.read(), now) {
		s.warming.Go(warmHeadroom)
	}
	return Now() + wait
}
