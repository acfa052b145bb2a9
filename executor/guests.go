package executor

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

var errNoRoom = errors.New("no priority is left below the worker's: raise Realtime.Priority")

// guests are the transports' threads, which are real-time while the worker is.
type guests struct {
	ex       *Executor
	mu       sync.Mutex // the worker takes it only before and after its callbacks
	priority int        // the worker's, or 0 outside a real-time run
	all      lockfree.List[*guest]
}

// guest is a seam.Guest.
type guest struct {
	among    *guests
	realtime func(priority int) error
	fault    atomic.Pointer[error]
}

func (s *guests) admit(realtime func(priority int) error) *guest {
	s.mu.Lock()
	defer s.mu.Unlock()
	g := &guest{among: s, realtime: realtime}
	s.all.Add(g)
	if s.priority > 0 {
		g.follow(s.priority)
	}
	return g
}

func (g *guest) Leave() {
	s := g.among
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all.Remove(g)
	if s.priority > 0 {
		g.follow(0)
	}
}

func (g *guest) Degrade(cause error) {
	g.fault.Store(&cause)
	g.among.ex.checkTransports()
}

func (g *guest) follow(worker int) {
	g.fault.Store(nil)
	if worker == 1 {
		g.Degrade(errNoRoom)
	} else if err := g.realtime(max(0, worker-1)); err != nil {
		g.Degrade(err)
	}
}

// lead puts every guest just below the worker's priority, or with 0 makes them ordinary.
func (s *guests) lead(worker int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.priority = worker
	for _, g := range s.all.Items() {
		g.follow(worker)
	}
}

// shortfall says why a guest's threads are not real-time, or returns nil. It
// neither blocks nor allocates.
func (s *guests) shortfall() error {
	for _, g := range s.all.Items() {
		if fault := g.fault.Load(); fault != nil {
			return *fault
		}
	}
	return nil
}
