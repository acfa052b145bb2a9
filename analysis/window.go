package analysis

// window is the busy window of one job: the stretch before its end in which
// the core does nothing but work that may go ahead of it, after at most one
// less urgent callback that had already started. Time zero is the window's start.
//
// The job's place in the window is its offset: its nominal release plus its
// root's jitter, which is the latest that the executor can see it. No offset is
// negative. Fixed priority and EDF differ only in which jobs may go ahead.
type window struct {
	*solver
	root   *root
	rivals []rival // the root itself included
	// cuts, if set, end the window where one of the job's callbacks starts.
	cuts      []*cut
	overtaker *root // see [pathSolver.startOf]
}

// rival is a root whose jobs may go ahead of the window's job: those stamped no
// later than its offset plus lead.
type rival struct {
	*root
	lead int64
	// own marks the job's own root. The job counts however short the window is.
	own bool
}

// always is the lead of a root with a higher fixed priority.
const always = 2 * maxWindow

// newWindow returns a window that is valid until the next call.
func (s *solver) newWindow(r *root) window {
	clear(s.jobs)
	s.rivals = s.rivals[:0]
	for _, other := range s.roots {
		v := rival{root: other}
		switch {
		case other == r:
			// A root's jobs run in order, so only its earlier ones go ahead.
			v.lead, v.own = -r.jitter, true
		case s.edf():
			v.lead = r.due() - other.deadline
		case other.level < r.level:
			v.lead = always
		case other.level > r.level:
			continue
		}
		// Equal fixed priorities keep a lead of zero: they run in order of release.
		s.rivals = append(s.rivals, v)
	}
	return window{solver: s, root: r, rivals: s.rivals}
}

// releases is the most releases that the executor can see from time zero on
// that are stamped no later than t.
func (r *root) releases(t int64) int64 {
	switch t += r.jitter; {
	case t < 0:
		return 0
	case t+r.bunching < r.period:
		return 1 // the usual case, without a division
	}
	return (t+r.bunching)/r.period + 1
}

// stampOf is the least t at which releases exceeds n.
func (r *root) stampOf(n int64) int64 {
	return max(0, min(mul(n, r.period), always)-r.bunching) - r.jitter
}

// demand is the work of the job at an offset, and of the jobs that go ahead of
// it and arrive by t. One that arrives just at t counts, since the executor
// releases before it decides. It leaves their numbers in w.jobs.
func (w window) demand(offset, t int64) int64 { return w.demandBefore(&uncut, offset, t) }

func (w window) demandBefore(cut *cut, offset, t int64) int64 {
	w.effort -= w.steps
	for i := range w.rivals {
		v := &w.rivals[i]
		stamp := offset + v.lead
		if !v.own {
			stamp = min(stamp, t)
		}
		if w.jobs[v.index] = v.releases(stamp); cut.omitted == v.root {
			w.jobs[v.index] = min(w.jobs[v.index], max(0, v.releases(t)-1))
		}
	}
	for _, r := range [...]*root{cut.unstarted, cut.overtaker} {
		if r != nil && w.jobs[r.index] > 0 {
			w.jobs[r.index]--
		}
	}
	return w.workBefore(cut, w.jobs)
}

// nextOffset is the first offset after this one at which another job goes ahead.
func (w window) nextOffset(offset int64) int64 {
	w.effort -= w.steps
	next := int64(endless)
	for i := range w.rivals {
		v := &w.rivals[i]
		if v.lead != always {
			next = min(next, v.stampOf(v.releases(offset+v.lead))-v.lead)
		}
	}
	return next
}

// blockedBeyond is the level beyond which jobs are less urgent than the one at an offset, and so can
// block it. A later offset has no more of those than an earlier one.
func (w window) blockedBeyond(offset int64) int64 {
	if w.edf() {
		return offset + w.root.due()
	}
	return w.root.level
}

func (w window) blockingAt(offset int64) int64 { return w.blocking(w.blockedBeyond(offset), w.root) }

// finish bounds the end of a job at any offset from first to last. It is endless
// if that is beyond the horizon, or the effort runs out.
//
// Nothing interrupts the job's last callback, so it finds when that starts: the
// first time by which all other work that has arrived is done.
func (w window) finish(first, last, horizon int64) int64 {
	blocking, final := w.blockingAt(first), w.last[w.root.id]
	if w.cuts != nil {
		return w.reach(blocking, last, horizon)
	}
	for start := int64(0); w.effort > 0; {
		end := add(blocking, w.demand(last, start))
		if end > horizon {
			break
		}
		if end-final <= start {
			return end
		}
		start = end - final
	}
	return endless
}
