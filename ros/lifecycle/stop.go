package lifecycle

import (
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
)

// stop is a node's way to [Finalized] when its executor stops. It tries each transition
// once, so a callback that fails cannot keep it going. The worker owns all but the atomics.
type stop struct {
	release               atomic.Pointer[func()] // of the hold; nil unless it is under way
	wasActive             atomic.Bool
	deactivated, shutDown bool
}

// tearDown is the executor's hook.
func (l *Lifecycle) tearDown(job executor.Job) {
	l.stop.release.Store(new(l.node.Executor().Hold(l.node.Name() + ":lifecycle")))
	l.proceed(job)
}

// next returns the transition out of a state in which the node rests, or "" for none.
func (s *stop) next(from State, hasDeactivate bool) Transition {
	if s.release.Load() == nil {
		return ""
	}
	if from == Active {
		s.wasActive.Store(true)
	}
	switch {
	case from == Active && hasDeactivate && !s.deactivated:
		s.deactivated = true
		return Deactivate
	case from != Finalized && !s.shutDown:
		s.shutDown = true
		return Shutdown
	}
	s.end()
	return ""
}

// end lets the executor's stop go on.
func (s *stop) end() {
	if release := s.release.Swap(nil); release != nil {
		(*release)()
	}
}
