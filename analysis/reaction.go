package analysis

import "slices"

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
