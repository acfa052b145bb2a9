package workload

import "sync/atomic"

// skips learns which callbacks have, in some run, sent less than their most.
//
// A run's messages show only as their receivers run. So the counts are compared
// whenever no job is under way, and then every message has been seen.
type skips struct {
	openJobs  int
	unsettled []*sender
}

// sender is a callback as the source of edges. The inputs of a join share one.
type sender struct {
	settled, skipped atomic.Bool

	// Owned by the worker.
	runs      int64
	unsettled bool
	tallies   map[*seenCallback]*tally
}

// tally counts what a sender has sent to one receiver.
type tally struct{ total, most int64 }

func (s *sender) tallyOf(receiver *seenCallback) *tally {
	if s.tallies[receiver] == nil {
		s.tallies[receiver] = new(tally)
	}
	return s.tallies[receiver]
}

// maySkip is true also of a sender whose counts could never be compared.
func (s *sender) maySkip() bool { return s.skipped.Load() || !s.settled.Load() }

func (c *seenCallback) maySkip() bool { return c.sender.Load().maySkip() }

func (k *skips) ran(s *sender) {
	if s.runs++; !s.unsettled {
		s.unsettled, k.unsettled = true, append(k.unsettled, s)
	}
}

func (k *skips) jobEnded() {
	if k.openJobs--; k.openJobs > 0 {
		return
	}
	for _, s := range k.unsettled {
		for _, t := range s.tallies {
			if t.total < t.most*s.runs && !s.skipped.Load() {
				s.skipped.Store(true)
			}
		}
		if s.unsettled = false; !s.settled.Load() {
			s.settled.Store(true)
		}
	}
	k.unsettled = k.unsettled[:0]
}
