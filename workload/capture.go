package workload

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

// Capture learns a workload from a running executor: its roots, which callback
// releases which, the longest time that each has taken, the longest wake-up, and
// the paths that it declares. docs/capture.md
// says how each kind of entity is represented.
//
// On the worker it takes no lock, and allocates only for an entity or an edge
// that is new to it. Its methods may be called from any goroutine.
type Capture struct {
	ex      *executor.Executor
	learner *learner
	remove  func()
	began   time.Duration
	stopped atomic.Int64 // when Close was first called, or math.MaxInt64
}

// NewCapture starts to observe ex, before or during its run. Jobs that are
// already under way are not recorded, and neither is the stop.
func NewCapture(ex *executor.Executor) *Capture {
	c := &Capture{ex: ex, learner: newLearner(ex), began: ex.Now()}
	c.stopped.Store(math.MaxInt64)
	c.remove = ex.Observe(c.learner)
	return c
}

// Close ends the observing, from the executor's next decision on. What was
// learned stays readable, as it does when the executor closes.
func (c *Capture) Close() {
	c.stopped.CompareAndSwap(math.MaxInt64, int64(c.ex.Now()))
	c.remove()
}

// Snapshot is what a [Capture] has learned so far.
type Snapshot struct {
	// Workload is valid. Its WCETs are the longest times observed, which are
	// not guaranteed worst cases.
	Workload *Workload
	// Observed is how long the capture has lasted, on the executor's clock.
	Observed time.Duration
	// Gaps says what the workload lacks, in sentences. Unless it is empty, a
	// bound on the workload may be too low even for the time observed. The
	// workload has them too, so that no analysis proves it.
	Gaps []string
	// Notes says where the workload differs from what the program declared, in
	// order to cover what was observed.
	Notes []string
}

// Snapshot returns what has been learned so far, and does not delay the worker.
// It allocates, so call it outside callbacks. It fails if no callback has run,
// or if the graph is beyond the limits of a workload.
func (c *Capture) Snapshot() (*Snapshot, error) {
	lastEnd := time.Duration(c.learner.lastEnd.Load())
	if lastEnd < 0 {
		return nil, errors.New("nothing was captured: no callback has run")
	}
	end := lastEnd
	select {
	case <-c.ex.Done():
	default:
		end = max(end, min(c.ex.Now(), time.Duration(c.stopped.Load())))
	}
	s := &Snapshot{Workload: new(Workload), Observed: end - c.began}
	c.judgeConditions(s)
	s.Workload.WakeupDelay = min(roundedUp(time.Duration(c.learner.wakeups.longest.Load())), limitSpan)
	newSketch(s, c.learner, end).finish(c.learner.paths.Items())
	for _, gap := range fewer(s.Gaps) {
		s.Workload.Gaps = append(s.Workload.Gaps, Gap{What: printable(gap)})
	}
	if err := s.Workload.Validate(); err != nil {
		return nil, fmt.Errorf("the captured graph is not a valid workload: %w", err)
	}
	return s, nil
}

// judgeConditions reports what bears on the capture as a whole.
func (c *Capture) judgeConditions(s *Snapshot) {
	if _, external := c.ex.Clock().(*executor.ExternalClock); external {
		s.gap("The executor runs on an external clock, so these times are not the processor's.")
	} else if c.ex.Clock() == nil && !c.learner.realtime.Load() {
		s.note("The executor had no real-time thread, so these times include whatever else the system ran meanwhile.")
	}
	if n := c.learner.unrecorded.Load(); n > 0 {
		s.gap("%d runs were not recorded: a capture follows at most %d callbacks and %d edges.", n, capturedCallbacks, capturedEdges)
	}
	if n := c.learner.unrecordedPaths.Load(); n > 0 {
		s.gap("%d paths were not recorded: a workload has at most %d.", n, limitPaths)
	}
}

func (s *Snapshot) gap(format string, args ...any) {
	s.Gaps = append(s.Gaps, fmt.Sprintf(format, args...))
}

func (s *Snapshot) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// WriteTo writes the workload file, under comments that give the notes,
// and say that observed times are not guaranteed worst cases.
func (s *Snapshot) WriteTo(out io.Writer) (int64, error) {
	var b strings.Builder
	fmt.Fprintf(&b, "# Captured from a running executor over %s.\n", yamlSpan(cmp.Or(s.Observed.Round(time.Millisecond), s.Observed)))
	b.WriteString("# Observed times are not guaranteed worst cases: each wcet is only the longest run seen.\n" +
		"# Rates and edges too are those seen. Add a margin before you rely on a bound.\n")
	if len(s.Workload.Gaps) > 0 {
		b.WriteString("#\n# INCOMPLETE: nothing is proved until you have closed each of the gaps below and deleted it, or waived it.\n")
	}
	if len(s.Notes) > 0 {
		b.WriteString("#\n# Notes:\n")
	}
	for _, note := range fewer(s.Notes) {
		b.WriteString("# - " + printable(note) + "\n")
	}
	return s.Workload.writeAfter(b.String(), out)
}

// fewer cuts a list of sentences to what a person might read.
func fewer(sentences []string) []string {
	const most = 200
	if len(sentences) <= most {
		return sentences
	}
	return append(slices.Clip(sentences[:most]), fmt.Sprintf("And %d more.", len(sentences)-most))
}
