package analysis

// This file bounds the end of a path from a later instant than its job's release.

// tail bounds the time from the start of a reader to the start of a callback
// that it leads to, in one job of r. Nothing more urgent waits as the reader starts.
func (p *pathSolver) tail(r *root, reader, end *node) start {
	if p.contested { // then something more urgent can wait
		return start{bound: bound{response: endless}}
	}
	return p.latestCopy(r, end, func(c *copyOf) int64 {
		top := c
		for p.spend(c.depth); top != nil && top.to != reader; {
			top = top.parent
		}
		switch top {
		case nil:
			return -1
		case c:
			return p.wakeup
		}
		w := p.interrupters(r)
		if w.cuts = p.cutsTo(c, top, true); w.cuts == nil {
			return endless
		}
		return w.reach(p.wakeup, 0, p.bounds[r.index].response)
	})
}

// latestCopy finds the copy of a callback for which a bound is highest.
func (p *pathSolver) latestCopy(r *root, n *node, boundOf func(*copyOf) int64) (latest start) {
	all := p.copiesOf(r, n)
	if p.effort -= p.steps * int64(len(all.list)); all.many || p.effort <= 0 {
		return start{bound: bound{response: endless}}
	}
	for _, c := range all.list {
		p.ration(p.effort/4, func() {
			if at := boundOf(c); at >= latest.response {
				latest = start{bound{response: at}, c}
			}
		})
	}
	return latest
}

// interrupters returns a window that starts with one of the callbacks of a job of r.
func (s *solver) interrupters(r *root) window {
	clear(s.jobs)
	s.rivals = s.rivals[:0]
	for _, other := range s.roots {
		v := rival{root: other, lead: always}
		if s.edf() {
			v.lead = r.deadline - other.deadline
		}
		if s.interrupts(other, r) {
			s.rivals = append(s.rivals, v)
		}
	}
	return window{solver: s, root: r, rivals: s.rivals}
}

// drain bounds the time to the start of a callback in a job of r, from an instant
// by which that job is released and all releases have stopped. If omitted is
// not nil, it is a root whose next release would have been at that instant.
func (p *pathSolver) drain(r, omitted *root, end *node) start {
	return p.latestCopy(r, end, func(c *copyOf) int64 {
		w := p.newWindow(r)
		cuts := p.cutsTo(c, nil, true)
		if cuts == nil {
			return endless
		}
		last, longest := *cuts[len(cuts)-1], p.periods[p.busyLevel(r)].at
		if last.omitted = omitted; omitted != nil {
			longest += omitted.period
		}
		blocking := w.blockingAt(0)
		// A late job's window can start after the stop.
		return add(r.jitter, p.mostLeft(longest+r.jitter, func(offset int64) int64 {
			return add(blocking, w.demandBefore(&last, offset, offset-r.jitter))
		}))
	})
}

// mostLeft is the greatest work(t) - t for t up to longest. work must not fall.
func (s *solver) mostLeft(longest int64, work func(t int64) int64) int64 {
	most := work(0)
	var search func(low, atLow, high, atHigh int64)
	search = func(low, atLow, high, atHigh int64) {
		switch most = max(most, atHigh-high); {
		case atHigh == atLow || atHigh-low <= most || high-low < 2:
		case s.effort <= 0:
			most = atHigh - low
		default:
			middle := low + (high-low)/2
			atMiddle := work(middle)
			search(low, atLow, middle, atMiddle)
			search(middle, atMiddle, high, atHigh)
		}
	}
	search(0, most, longest, work(longest))
	return most
}
