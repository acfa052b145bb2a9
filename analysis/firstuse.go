package analysis

import "slices"

// firstUse bounds the time to the end of the first run on a release's data. If the callback takes the result
// of work off the worker, and each result is sure to lead to a run, that follows from the first use by the one that asks.
func (f *flow) firstUse(to string) int64 {
	bound := f.settled(to)
	end, in, ok := f.onlyStage(to)
	if r := in.root; ok && r.After != "" && !slices.Contains(f.from, r) && !f.shallow[r.id] && !f.takes(r) &&
		slices.ContainsFunc(f.copiesOf(r, end).list, func(c *copyOf) bool { return c.sure && !c.to.join }) {
		inJob := add(f.startOf(r, inlet{end, stored}, nil).response, f.run(end))
		bound = min(bound, add(add(f.firstUse(r.After), r.delay), inJob))
	}
	return bound
}

// settled bounds the time from a release until a callback's runs on its data only repeat the run before.
// The latency does so. For data from one store, so does the next sure run after the writer has settled.
func (f *flow) settled(name string) int64 {
	bound := f.latency(name).total
	end, in, ok := f.onlyStage(name)
	if !ok || in.reader == nil || in.reader.join {
		return bound
	}
	stores := slices.DeleteFunc(slices.Clone(in.reader.Reads), func(store string) bool { return f.latency(store).end == nil })
	if len(stores) != 1 {
		return bound
	}
	written, runs := f.settled(stores[0]), inlet{end, stored}
	next := f.newRenewal(nil, func(*root) int64 { return written }).soonest(f.carriers(runs), runs, watcher{}, 1)
	return min(bound, add(next.seen, f.run(end)))
}

// onlyStage finds a callback that has one instance, and gets the data in one stage.
func (f *flow) onlyStage(name string) (n *node, in stage, ok bool) {
	ends := f.ends(name)
	if ages := f.agesOf(ends[0]); len(ends) == 1 && len(ages) == 1 {
		return ends[0], ages[0].stage, true
	}
	return nil, stage{}, false
}

// takes reports whether a job of r takes the data from a join or a store, in the callbacks that were followed.
func (f *flow) takes(r *root) bool {
	for _, ages := range f.ageLists {
		if slices.ContainsFunc(ages, func(a aged) bool { return a.root == r && a.reader != nil }) {
			return true
		}
	}
	return false
}
