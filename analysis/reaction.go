package analysis

import (
	"cmp"
	"slices"
)

// reaction bounds the time from any instant to the end of the first run of end
// whose data was all released later. It holds once the data has begun to arrive.
//
// A job released more than its data's age after the instant has only newer
// data. So this waits until all older jobs are past, and then for one more run.
func (f *flow) reaction(end *node) int64 {
	ages, runs := f.ages(end), inlet{end, stored}
	var begun *root
	if feeders := f.feeders(end); len(feeders) == 1 && slices.Contains(f.from, feeders[0]) {
		begun = feeders[0]
	}
	afterAll := f.newRenewal(begun, func(r *root) (latest int64) {
		for _, a := range f.agesOf(end) {
			latest = max(latest, add(a.atRelease.age, f.lag(a.root, runs, watcher{root: r})))
		}
		return latest
	})
	springs := f.carriers(runs)
	soonest := afterAll.soonest(springs, runs, watcher{}, 1).seen
	if !f.lossy(end) {
		// A run that is sure to be in one root's job depends on no other's data.
		afterOwn := f.newRenewal(begun, func(r *root) (latest int64) {
			for _, a := range ages {
				if a.root == r {
					latest = max(latest, a.atRelease.age)
				}
			}
			return latest
		})
		own := slices.DeleteFunc(slices.Clone(springs), func(s spring) bool { return len(f.feeders(s.node)) > 1 })
		soonest = min(soonest, afterOwn.soonest(own, runs, watcher{}, 1).seen)
	}
	return add(soonest, f.run(end))
}

// carriers lists the springs that are sure to lead to a run with the flow's data.
func (f *flow) carriers(in inlet) []spring {
	return remember(f.sure, in, func() []spring {
		switch {
		case f.carries(in.node):
			return f.springs(in)
		case in.join || f.lossy(in.node):
			return nil
		}
		return f.springsAbove(in.node, in.inputs, f.carriers, f.carries)
	})
}

// carries reports whether every run of n has the flow's data, once each store is written.
func (f *flow) carries(n *node) bool {
	return remember(f.constant, n, func() bool {
		all := func(nodes []*node) bool {
			return f.spend(len(nodes)) && !slices.ContainsFunc(nodes, func(n *node) bool { return !f.carries(n) })
		}
		switch {
		case slices.ContainsFunc(n.Reads, func(name string) bool { return all(f.ends(name)) }):
			return true
		case n.root != nil:
			return slices.Contains(f.from, n.root)
		case n.join:
			return slices.ContainsFunc(n.inputs, func(t *topic) bool { return all(t.publishers) })
		}
		return all(f.senders(n.inputs...))
	})
}

// firstUse bounds the time to the end of the first run on a release's data. That is the reaction to the
// instant just after the release before it. Where the data comes one way, it can also be followed forward.
func (f *flow) firstUse(to string) int64 {
	bound := f.reactionTo(to)
	if len(f.from) == 1 && bound != endless {
		bound -= f.from[0].leastGap()
	}
	bound = add(bound, f.lateStart())
	switch end, in, ok := f.onlyStage(to); {
	case !ok:
		return bound
	case in.reader != nil:
		return min(bound, f.firstRead(in.reader, end))
	default:
		return min(bound, f.firstResult(in.root, end))
	}
}

// lateStart is how much longer the very first data can wait, for a root on its way whose phase is longer than its gaps.
func (f *flow) lateStart() (longest int64) {
	for _, r := range f.takers() {
		longest = max(longest, int64(r.Phase-cmp.Or(r.Period, r.MaxInterarrival)))
	}
	return longest
}

// takers lists the roots whose jobs take the data from a join or a store.
func (f *flow) takers() (roots []*root) {
	for _, ages := range f.ageLists {
		for _, a := range ages {
			if a.reader != nil {
				roots = append(roots, a.root)
			}
		}
	}
	return roots
}

// onlyStage finds a callback that has one instance, and gets the data in one stage.
func (f *flow) onlyStage(name string) (n *node, in aged, ok bool) {
	ends := f.ends(name)
	if ages := f.agesOf(ends[0]); len(ends) == 1 && len(ages) == 1 {
		return ends[0], ages[0], true
	}
	return nil, aged{}, false
}

// firstRead is for data that its own job stores. Whichever job comes next finds it there, or it is gone for good.
func (f *flow) firstRead(reader, end *node) int64 {
	stores := slices.DeleteFunc(slices.Clone(reader.Reads), func(name string) bool {
		return !slices.ContainsFunc(f.ends(name), func(n *node) bool { return len(f.agesOf(n)) > 0 })
	})
	if len(stores) != 1 || reader.join {
		return endless
	}
	writer, in, ok := f.onlyStage(stores[0])
	if !ok || in.reader != nil || in.atRelease.age > 0 || !slices.Contains(f.from, in.root) {
		return endless
	}
	runs := inlet{end, stored}
	return add(f.since(in.root, inlet{writer, stored}).soonest(f.carriers(runs), runs, watcher{}, 1).seen, f.run(end))
}

// firstResult follows from the first use by the callback that starts work off the worker, if each result is sure to lead to a run.
func (f *flow) firstResult(r *root, end *node) int64 {
	if r.After == "" || slices.Contains(f.from, r) || f.shallow[r.id] || slices.Contains(f.takers(), r) ||
		!slices.ContainsFunc(f.copiesOf(r, end).list, func(c *copyOf) bool { return c.sure && !c.to.join }) {
		return endless
	}
	return add(add(f.firstUse(r.After), r.delay), add(f.startOf(r, inlet{end, stored}, nil).response, f.run(end)))
}
