package rt

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// process is the state that all real-time executors of this process share.
var process processState

// processState makes the process-wide changes when the first core is claimed,
// and undoes them when the last is released. Workers take its lock only before
// their first callback and after their last.
type processState struct {
	mu       sync.Mutex
	cores    map[int][]int // claimed CPU to the real-time threads on it
	affinity affinities
	procs    int // GOMAXPROCS before the first claim
	least    int // and the least while a core is claimed
	demand   demand
	memory   memoryLock
	turns    turns
}

// claim makes the calling thread the real-time worker of cfg.CPU, below its timer thread.
func (p *processState) claim(cfg Config, timerTID int) error {
	goroutines := lastingDemand()
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, taken := p.cores[cfg.CPU]; taken {
		return fmt.Errorf("CPU %d already belongs to another executor of this process: give each its own core", cfg.CPU)
	}
	first := len(p.cores) == 0
	if first {
		if err := p.affinity.remember(); err != nil {
			return err
		}
		p.cores, p.procs = map[int][]int{}, runtime.GOMAXPROCS(0)
		p.demand = demand{peakAt: Now()}
	}
	p.cores[cfg.CPU] = []int{unix.Gettid(), timerTID}
	if rest := p.affinity.rest(p.cores); rest.Count() == 0 {
		delete(p.cores, cfg.CPU)
		return fmt.Errorf("taking CPU %d would leave no CPU for the process's other threads, and the garbage collector "+
			"would stall the worker: allow the process one more CPU (do not pin it with taskset or CPUAffinity=)", cfg.CPU)
	}
	if first {
		p.memory.lock()
		p.turns.shorten()
	}
	p.demand.procs = max(p.demand.procs, min(procsFor(goroutines), mostProcs))
	err := p.spread()
	if err == nil {
		err = promote(timerTID, cfg.CPU, cfg.Priority+1)
	}
	if err == nil {
		err = promote(unix.Gettid(), cfg.CPU, cfg.Priority)
	}
	if err != nil {
		return errors.Join(err, p.demote(timerTID), p.releaseLocked(cfg.CPU))
	}
	if p.memory.why != "" {
		cfg.Lacks(Lack{Measures: MemoryLock, Why: p.memory.why})
	}
	return nil
}

// release undoes claim.
func (p *processState) release(cpu, timerTID int) error {
	// The priority goes first, so that no real-time thread waits for the lock.
	err := p.demote(timerTID)
	p.mu.Lock()
	defer p.mu.Unlock()
	return errors.Join(err, p.releaseLocked(cpu))
}

// demote makes the timer thread and the calling one ordinary. The base mask
// does not change while a core is claimed, so it needs no lock.
func (p *processState) demote(timerTID int) error {
	return errors.Join(demote(timerTID, &p.affinity.base), demote(unix.Gettid(), &p.affinity.base))
}

func (p *processState) releaseLocked(cpu int) error {
	delete(p.cores, cpu)
	err := p.spread()
	if len(p.cores) == 0 {
		p.turns.restore()
		err = errors.Join(err, p.memory.unlock())
	}
	return err
}

// spread fits the other threads and GOMAXPROCS to the claimed cores.
func (p *processState) spread() error {
	err := p.affinity.apply(p.cores)
	if len(p.cores) > 0 {
		// Left to itself the runtime would follow the narrowed affinity, and
		// the worker would compete for a P with ordinary goroutines.
		rest := p.affinity.rest(p.cores)
		p.least = withoutFractionalMarking(max(p.procs, min(p.procs, rest.Count())+len(p.cores)))
		runtime.GOMAXPROCS(max(p.least, p.demand.procs))
		return err
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.SetDefaultGOMAXPROCS()
	}
	if runtime.GOMAXPROCS(0) != p.procs {
		runtime.GOMAXPROCS(p.procs)
	}
	return err
}

// fitProcs fits GOMAXPROCS to a count of the goroutines that want a P. It returns
// how soon to count again, and whether there can be a P for each.
func (p *processState) fitProcs(goroutines int) (wait time.Duration, roomy bool) {
	if !p.tryClaimed() {
		return lookPeriod, true
	}
	defer p.mu.Unlock()
	before := max(p.least, p.demand.procs)
	doubtful := p.demand.note(goroutines, p.least, Now())
	procs := p.demand.procs
	if procs != before {
		runtime.GOMAXPROCS(procs)
	}
	if doubtful {
		return confirmPeriod, true
	}
	return lookPeriod, goroutines <= procs
}

// tendMemory keeps memory locked, or says why it is not.
func (p *processState) tendMemory() (why string) {
	if !p.tryClaimed() {
		return ""
	}
	defer p.mu.Unlock()
	p.memory.tend()
	return p.memory.why
}

// tryClaimed takes the lock if that is free and a core is claimed. A steward that
// waited for it would be woken onto the P of the worker that held it.
func (p *processState) tryClaimed() bool {
	if !p.mu.TryLock() {
		return false
	}
	claimed := len(p.cores) > 0
	if !claimed {
		p.mu.Unlock()
	}
	return claimed
}
