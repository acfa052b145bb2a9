package workload

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// wakeups learns the time that jobs have lost outside every callback's wcet.
//
// The analysis adds one wake-up delay to each stretch in which work waits. So
// this adds up, over each such stretch, the wake-up at its start and the pauses
// between its runs, and keeps the largest sum.
type wakeups struct {
	longest atomic.Int64

	// Owned by the worker.
	runs   int64
	recent [64]pastRun
	since  time.Duration // of what came before, nothing is known
}

type pastRun struct {
	start, end time.Duration
	key        eventsqueue.Key
	lost       time.Duration // in its stretch, before it started
}

func (w *wakeups) add(run *executor.CallbackRun, inherits bool) {
	const kept = int64(len(w.recent))
	var lost time.Duration
	start, resumed := run.Resumed()
	if w.runs > 0 {
		if last := &w.recent[(w.runs-1)%kept]; resumed || run.Job.Sent <= last.end {
			lost = last.lost + start - last.end
		}
	}
	if run.Parent == nil && !resumed {
		// A root may be noticed late, as a message is that lingers in a transport.
		// Until then the worker sleeps, or starts less urgent work.
		release, next, pauses := max(run.Job.Release, w.since), run.Start, time.Duration(0)
		for i := w.runs - 1; i >= max(0, w.runs-kept); i-- {
			past := &w.recent[i%kept]
			if past.end <= release {
				break
			}
			next, pauses = past.start, pauses+next-past.end
			if inherits && past.key > run.Key {
				break
			}
		}
		lost = max(lost, pauses+next-release)
	}
	keepMost(&w.longest, int64(lost))
	place := &w.recent[w.runs%kept]
	w.since = max(w.since, place.end)
	*place = pastRun{start, run.End, run.Key, lost}
	w.runs++
}
