package analysis

import (
	"slices"
	"time"
)

const maxInterferers = 5

// jobWorks is, by root, the most that one job can execute.
func (s *solver) jobWorks() []int64 {
	works := slices.Clone(s.rootTree)
	clear(s.jobs)
	for i, r := range s.roots {
		if r.counted {
			s.jobs[i] = 1
			works[i] = s.work(s.jobs)
			s.jobs[i] = 0
		}
	}
	return works
}

// explain says what a bound is made of. works is from [solver.jobWorks].
func (s *solver) explain(r *root, b bound, works []int64) Root {
	defer func(effort int64) { s.effort = effort }(s.effort)
	out := Root{
		Name: r.Name, Deadline: time.Duration(r.deadline), Jitter: time.Duration(r.jitter),
		Work: time.Duration(works[r.index]), Truncated: b.truncated,
	}
	offset, lastStart := int64(0), r.deadline
	if b.response != endless {
		out.Bound, out.Bounded = time.Duration(b.response), true
		offset, lastStart = b.offset, b.offset-r.jitter+b.response-s.last[r.id]
	}
	w := s.newWindow(r)
	if blocking := w.blockingAt(offset) - s.wakeup; blocking > 0 {
		level := w.blockedBeyond(offset)
		out.Blocker = &Blocker{Time: time.Duration(blocking)}
		if _, needed := s.reentry(level); needed != nil {
			out.Blocker.Callback, out.Blocker.Root = needed.Name, needed.laxest.Name
		} else {
			blocker := s.longestBeyond(level, r)
			out.Blocker.Callback, out.Blocker.Root = blocker.longest.Name, blocker.Name
		}
	}
	w.demand(offset, lastStart)
	for i, other := range s.roots {
		jobs := s.jobs[i]
		out.Joins = out.Joins || jobs > 0 && other.feedsJoin
		if other == r {
			jobs--
		}
		delay := time.Duration(mul(jobs, works[i]))
		place := len(out.Interferers)
		for place > 0 && out.Interferers[place-1].Time < delay {
			place--
		}
		if delay > 0 && place < maxInterferers {
			out.Interferers = slices.Insert(out.Interferers, place, Interferer{other.Name, jobs, delay})
			out.Interferers = out.Interferers[:min(len(out.Interferers), maxInterferers)]
		}
	}
	return out
}
