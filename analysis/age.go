package analysis

import "slices"

// This file follows a path's data from job to job.

// stage is the data that reaches a callback in the jobs of one root.
type stage struct {
	root *root
	// reader is the callback of that job that took the data from a join or a store, or nil.
	reader *node
	// awaited is the root whose release ends the wait in that join, if there is just one.
	awaited *root
}

// aged bounds how old the data of a stage is.
type aged struct {
	stage
	atRelease trail // of the job
	atRead    trail // as the reader starts; endless without one
	// atStop is the age at the release that atRead counts on. If a simulation has
	// stopped its releases by then, a join still fires with what it holds.
	atStop trail
}

// trail is an age, with the last of the waits that add up to it.
type trail struct {
	age  int64
	last *wait
}

// wait is the time for which data lies in a join or a store: from the release of
// the job that brings it to that of the job that takes it.
type wait struct {
	in       inlet
	taker    *root
	time     int64
	previous *wait
}

func (t trail) after(in inlet, taker *root, time int64) trail {
	return trail{add(t.age, time), &wait{in, taker, time, t.last}}
}

func (t trail) shortened(by int64) trail {
	last := *t.last
	last.time -= by
	return trail{t.age - by, &last}
}

// within cuts the first waits until the age is at most so much.
func (t trail) within(age int64) trail {
	if t.last == nil {
		return t
	}
	time := min(t.last.time, age)
	return trail{last: t.last.previous}.within(age-time).after(t.last.in, t.last.taker, time)
}

// flow follows the data of some roots.
type flow struct {
	*pathSolver
	from     []*root
	ageLists map[*node][]aged
	constant map[*node]bool
	sure     map[inlet][]spring
}

func (p *pathSolver) newFlow(from []*root) *flow {
	return &flow{p, from, map[*node][]aged{}, map[*node]bool{}, map[inlet][]spring{}}
}

// ages lists the stages in which n can work on the data.
func (f *flow) ages(n *node) []aged {
	return remember(f.ageLists, n, func() (ages []aged) {
		places := map[stage]int{}
		keep := func(a aged) {
			i := remember(places, a.stage, func() int {
				ages = append(ages, a)
				return len(ages) - 1
			})
			if a.atRelease.age > ages[i].atRelease.age {
				ages[i].atRelease = a.atRelease
			}
			if a.atRead.age > ages[i].atRead.age {
				ages[i].atRead = a.atRead
			}
			if a.atStop.age > ages[i].atStop.age {
				ages[i].atStop = a.atStop
			}
		}
		if n.root != nil && slices.Contains(f.from, n.root) {
			keep(aged{stage: stage{root: n.root}, atRead: trail{age: endless}})
		}
		if n.root != nil && n.After != "" {
			f.fromOffload(n.root, keep)
		}
		for input, t := range n.inputs {
			for _, sender := range f.senders(t) {
				for _, a := range f.agesOf(sender) {
					if n.join {
						f.fromJoin(inlet{n, input}, a, keep)
					} else {
						keep(a)
					}
				}
			}
		}
		for _, name := range n.Reads {
			writers := f.ends(name)
			for _, writer := range writers {
				for _, a := range f.agesOf(writer) {
					f.fromStore(inlet{writer, stored}, writers, n, a, keep)
				}
			}
		}
		return ages
	})
}

// agesOf is ages, at the cost of going through them.
func (f *flow) agesOf(n *node) []aged {
	if ages := f.ages(n); f.spend(1 + len(ages)) {
		return ages
	}
	return nil
}

// fromJoin passes on data that a join holds to each job that can fire it. The
// wait ends when a newer message replaces it, or all the other inputs have one.
func (f *flow) fromJoin(in inlet, a aged, keep func(aged)) {
	if f.pairs(in.node, pairing{in.input, a.root, a.root, true, true}) {
		keep(a)
	}
	if f.pairs(in.node, pairing{in.input, a.root, a.root, true, false}) {
		// Another branch of the job fires the join, so the rest does not run below the reader.
		keep(aged{stage: stage{root: a.root}, atRelease: a.atRelease, atRead: trail{age: endless}})
	}
	others := slices.Delete(slices.Clone(in.inputs), in.input, in.input+1)
	since, sinceFiring := f.since(a.root, in), f.sinceFiring(a.root, in)
	for _, r := range f.feedersOf(others...) {
		ended := f.pairs(in.node, pairing{in.input, a.root, r, false, false})
		if !ended && (r == a.root || !f.pairs(in.node, pairing{in.input, a.root, r, true, false})) {
			continue
		}
		until := func(by watcher) promise {
			return sooner(since.next(in, by, 1), sinceFiring.filled(in.node, in.input, by))
		}
		time, late := until(watcher{root: r}).seen, until(watcher{r, true})
		if !ended {
			time = min(time, f.bounds[a.root.index].response)
		}
		if in.Skew > 0 {
			time = min(time, int64(in.Skew)+a.root.late)
		}
		renewed := f.writesFirst(r, []inlet{in}, in.node, func(c *copyOf) bool { return c.input != in.input })
		if time, possible := f.narrow(a.root, r, time, renewed); possible {
			from := a.atRelease
			keep(aged{stage{r, in.node, late.root}, from.after(in, r, time), from.after(in, r, late.seen), from.after(in, r, late.released)})
		}
	}
}

// fromStore passes on stored data to each job in which the reader runs. The wait
// ends with the next run of one of the writers, which are instances of one callback.
func (f *flow) fromStore(in inlet, writers []*node, reader *node, a aged, keep func(aged)) {
	since := f.since(a.root, in)
	for _, r := range f.feeders(reader) {
		if !f.spend(len(writers)) {
			return
		}
		time, untilRead := int64(endless), int64(endless)
		var writes []inlet
		for _, writer := range writers {
			write := inlet{writer, stored}
			time, untilRead = min(time, since.next(write, watcher{root: r}, 1).seen), min(untilRead, since.next(write, watcher{r, true}, 1).seen)
			writes = append(writes, write)
		}
		renewed := f.writesFirst(r, writes, reader, func(*copyOf) bool { return true })
		if time, possible := f.narrow(a.root, r, time, renewed); possible {
			keep(aged{stage: stage{root: r, reader: reader}, atRelease: a.atRelease.after(in, r, time), atRead: a.atRelease.after(in, r, untilRead)})
		}
	}
}

// since returns the renewal whose event is a run of the inlet in a job of q. Its
// times count from that job's release.
func (p *pathSolver) since(q *root, in inlet) *renewal {
	return remember(p.renewals, inletInJob{q, in}, func() *renewal {
		return p.newRenewal(q, func(r *root) int64 { return p.lag(q, in, watcher{root: r}) })
	})
}

// sinceFiring is since for the join's last firing before that run. Other inputs
// keep what they get from then on, and it may be well before the run.
func (p *pathSolver) sinceFiring(q *root, in inlet) *renewal {
	since, messages := p.since(q, in), p.copiesOf(q, in.node)
	own := slices.DeleteFunc(slices.Clone(messages.list), func(c *copyOf) bool { return !in.takes(c) })
	if len(own) != 1 || len(p.feedersOf(in.inputs[in.input])) != 1 || p.lossy(in.node) {
		return since
	}
	// That firing used the message of an earlier job of q.
	used := max(p.startOf(q, in, nil).response, since.filled(in.node, in.input, watcher{}).seen)
	if used == endless {
		return since
	}
	return p.newRenewal(q, func(r *root) int64 { return min(since.after(r), max(0, used-q.leastGap())) })
}

// writesFirst reports whether each job of r is sure to make one of the writes
// before any run of the taker that counts.
func (p *pathSolver) writesFirst(r *root, writes []inlet, taker *node, counts func(*copyOf) bool) bool {
	takes := p.copiesOf(r, taker)
	preceded := func(take *copyOf) bool {
		return slices.ContainsFunc(writes, func(in inlet) bool {
			return slices.ContainsFunc(p.copiesOf(r, in.node).list, func(c *copyOf) bool {
				return c.sure && (in.input != stored || !in.join) && in.takes(c) && p.precedes(c, take)
			})
		})
	}
	return !takes.many && !slices.ContainsFunc(takes.list, func(c *copyOf) bool {
		return counts(c) && !preceded(c)
	})
}

// narrow improves a bound on the wait from a job of q to one of r. renewed says
// that r's job writes there itself before it takes.
func (p *pathSolver) narrow(q, r *root, time int64, renewed bool) (narrowed int64, possible bool) {
	switch {
	case renewed && q != r:
		return q.jitter, p.interrupts(q, r)
	case q != r:
		return time, true
	case renewed || time < r.leastGap():
		return 0, true
	case r.Period > 0 && time != endless:
		return time - time%r.period, true
	}
	return time, true
}
