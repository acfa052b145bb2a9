package executor

import (
	"errors"
	"fmt"
	"log"
	"strings"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Measure is a set of the things that real-time mode does beyond giving the
// worker its core and priority. It can run without any of them.
type Measure uint8

// The measures. The last two are the runtime measures, which write to the Go
// runtime's own fields.
const (
	MeasureMemoryLock       = Measure(rt.MemoryLock)       // memory cannot be paged out
	MeasureThreadPriorities = Measure(rt.ThreadPriorities) // the transports' threads are real-time too
	MeasureTimeSlice        = Measure(rt.TimeSlice)        // the Go scheduler does not preempt the worker
	MeasureCollectorPauses  = Measure(rt.CollectorPauses)  // a sleeping worker sits out the collector's pauses
)

// String lists the set's names, as in "memory_lock, time_slice".
func (m Measure) String() string {
	var names []string
	for i, name := range []string{"memory_lock", "thread_priorities", "time_slice", "collector_pauses"} {
		if m&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}

// Mode says how an executor is running.
type Mode struct {
	Realtime     bool    // the worker is pinned to CPU under SCHED_FIFO
	CPU          int     // if Realtime
	Priority     int     // if Realtime
	MemoryLocked bool    // the process's memory cannot be paged out
	Note         string  // what real-time mode has to do without, and the remedy
	Missing      Measure // what it does without
	Declined     Measure // the part of Missing that an option or the build tag turned off
}

// String describes the mode in one line.
func (m Mode) String() string {
	if !m.Realtime {
		return "ordinary scheduling (no real-time priority, not pinned)"
	}
	memory := "memory locked"
	if !m.MemoryLocked {
		memory = "memory not locked"
	}
	line := fmt.Sprintf("real time (SCHED_FIFO %d on CPU %d, %s)", m.Priority, m.CPU, memory)
	if m.Note != "" {
		line += "; " + m.Note
	}
	return line
}

// Mode says what is in force now. Outside Run it is the zero Mode. Any goroutine
// may call it. It does not block, and allocates only if several things are missing.
func (ex *Executor) Mode() Mode {
	if !ex.grant.inForce.Load() {
		return Mode{}
	}
	r := ex.options.Realtime
	mode := Mode{Realtime: true, CPU: r.CPU, Priority: r.Priority}
	for _, lack := range ex.grant.lacks.Items() {
		if lack.Measures != rt.ThreadPriorities { // which is mended when a transport leaves
			mode.without(lack)
		}
	}
	if err := ex.host.guests.shortfall(); err != nil {
		mode.without(rt.Lack{Measures: rt.ThreadPriorities, Why: err.Error()})
	}
	mode.MemoryLocked = mode.Missing&MeasureMemoryLock == 0
	return mode
}

func (m *Mode) without(lack rt.Lack) {
	m.Missing |= Measure(lack.Measures)
	if lack.Declined {
		m.Declined |= Measure(lack.Measures)
	}
	if m.Note != "" {
		m.Note += ". "
	}
	m.Note += lack.Why
}

// grant is what a real-time run has got.
type grant struct {
	inForce atomic.Bool
	lacking atomic.Uint32 // the measures in lacks
	lacks   lockfree.List[rt.Lack]
	logged  int // how many of them; the fault goroutine's
}

// lacks notes, on any goroutine, that the run has to do without something.
func (ex *Executor) lacks(lack rt.Lack) {
	if ex.grant.lacking.Or(uint32(lack.Measures))&uint32(lack.Measures) != 0 {
		return
	}
	ex.grant.lacks.Add(lack)
	if ex.refuses(lack) {
		ex.Stop(nil)
	}
	ex.faults.signal.Notify()
}

// checkTransports may be called on any goroutine.
func (ex *Executor) checkTransports() {
	if err := ex.host.guests.shortfall(); err != nil && ex.grant.inForce.Load() {
		ex.lacks(rt.Lack{Measures: rt.ThreadPriorities, Why: err.Error()})
	}
}

func (ex *Executor) refuses(lack rt.Lack) bool { return ex.options.Realtime.Strict && !lack.Declined }

// refusal returns why a strict run must not go on, or nil.
func (ex *Executor) refusal() (err error) {
	for _, lack := range ex.grant.lacks.Items() {
		if ex.refuses(lack) {
			err = errors.Join(err, fmt.Errorf("a strict run cannot do without %v: %s", Measure(lack.Measures), lack.Why))
		}
	}
	return err
}

// logLacks logs each once, unless it is what Run returns.
func (ex *Executor) logLacks() {
	for _, lack := range ex.grant.lacks.Items()[ex.grant.logged:] {
		ex.grant.logged++
		if !ex.refuses(lack) {
			log.Printf("takt: executor %q runs without %v: %s", ex.Name(), Measure(lack.Measures), lack.Why)
		}
	}
}
