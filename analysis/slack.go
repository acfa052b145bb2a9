package analysis

import (
	"cmp"
	"slices"
)

// This file gives every root a first EDF bound from one pass over the demand
// bound function. A job whose absolute deadline is d ends by the time that all
// work due by d is done, whenever that work arrives. That is a little
// pessimistic, but it is the same for every root, so a thousand roots cost
// little more than one.

// noSlack is less than any slack that was found.
const noSlack = -endless

// slackBound bounds r's response under EDF, given the end of the busy period.
func (s *solver) slackBound(r *root, busy int64) int64 {
	if s.slack == nil {
		s.ration(s.effort/2, func() { s.findSlack(busy) })
	}
	if s.slack[r.index] == noSlack {
		return endless
	}
	return r.deadline + r.late - s.slack[r.index]
}

// findSlack finds, by root, the least time to spare at any absolute deadline
// that one of its jobs can have in a busy window.
//
// It works down from the latest deadline. Demand only falls on the way, so from
// each deadline it can skip to the last one that could have less to spare.
func (s *solver) findSlack(busy int64) {
	s.slack = slices.Repeat([]int64{noSlack}, len(s.roots))
	var top int64
	for _, r := range s.roots {
		top = max(top, busy+r.jitter+r.due())
	}
	least := int64(endless)
	for _, r := range slices.SortedFunc(slices.Values(s.roots), func(a, b *root) int { return cmp.Compare(b.due(), a.due()) }) {
		if bottom := r.due(); bottom <= top {
			blocking := s.blocking(bottom, nil)
			// The bottom goes first: it tends to have the least, which makes the skips long.
			for d, first := bottom, true; d >= bottom; first = false {
				work, due := s.dueBy(d)
				if work = add(work, blocking); work > maxWindow || s.effort <= 0 {
					return
				}
				least = min(least, max(due, bottom)-work)
				if d = least + work - 1; first {
					d = top
				}
			}
			top = bottom - 1
		}
		s.slack[r.index] = least
	}
}

// dueBy is the work in a window that is due by d, and the latest deadline of any of it.
func (s *solver) dueBy(d int64) (work, due int64) {
	s.effort -= s.steps
	due = -maxWindow
	for i, r := range s.roots {
		if s.jobs[i] = r.releases(d - r.deadline); s.jobs[i] > 0 {
			due = max(due, r.stampOf(s.jobs[i]-1)+r.deadline)
		}
	}
	return s.work(s.jobs), due
}
