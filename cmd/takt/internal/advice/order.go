package advice

import (
	"cmp"
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

// exhaustiveRoots is the most roots for which every order is tried, ties included.
const exhaustiveRoots = 5

// orderSearch looks for a policy, priorities and ranks. It stops at the first proof.
type orderSearch struct {
	*advisor
	best  candidate
	roots []int // indexes of callbacks
	tried map[string]bool
}

// reorder returns a proved candidate, or else the one that comes closest. It
// tries the smallest changes first.
func (a *advisor) reorder(own candidate) candidate {
	s := &orderSearch{advisor: a, best: own}
	for i, c := range own.Callbacks {
		if c.Period > 0 || c.MinInterarrival > 0 {
			s.roots = append(s.roots, i)
		}
	}
	bases := []*workload.Workload{own.Workload}
	if ranked := rankPathsFirst(own.Workload); ranked != nil {
		bases = append(bases, ranked)
	}
	for _, base := range bases {
		for _, policy := range []string{own.Policy, "rm", "dm", "edf"} {
			w := clone(base)
			w.Policy = policy
			s.try(w)
		}
	}
	for _, base := range slices.Backward(bases) {
		s.tried = map[string]bool{}
		for _, levels := range s.seeds(base) {
			s.climb(base, levels)
		}
		if len(s.roots) <= exhaustiveRoots {
			s.tryAll(base, nil)
		}
	}
	return s.best
}

func (s *orderSearch) done() bool { return s.best.proved() || s.spent() }

// try returns false if the search is over.
func (s *orderSearch) try(w *workload.Workload) (candidate, bool) {
	if s.done() {
		return candidate{}, false
	}
	c := s.judgeDeepened(w)
	if c.proved() || c.excess < s.best.excess {
		s.best = c
	}
	return c, true
}

// tryLevels gives the roots priorities in the order of their levels, the highest
// first. It returns false if that order has been tried, or the search is over.
func (s *orderSearch) tryLevels(base *workload.Workload, levels []int) (candidate, bool) {
	w, key := clone(base), []rune(nil)
	w.Policy = "fixed"
	for i, priority := range compact(levels) {
		w.Callbacks[s.roots[i]].Priority, key = priority, append(key, rune(priority))
	}
	if s.tried[string(key)] {
		return candidate{}, false
	}
	s.tried[string(key)] = true
	return s.try(w)
}

// compact numbers the levels from zero, with no gaps.
func compact(levels []int) []int {
	used := slices.Compact(slices.Sorted(slices.Values(levels)))
	out := make([]int, len(levels))
	for i, level := range levels {
		out[i], _ = slices.BinarySearch(used, level)
	}
	return out
}

// seeds are the orders by deadline with the paths' own taken in, by deadline, and as written.
func (s *orderSearch) seeds(w *workload.Workload) [][]int {
	var withPaths, byDeadline, written []int
	for _, i := range s.roots {
		c := w.Callbacks[i]
		own := cmp.Or(c.Deadline, c.Period, c.MinInterarrival)
		shortest := own
		for _, p := range w.Paths {
			if slices.Contains(p.From, c.Name) {
				shortest = min(shortest, cmp.Or(p.Deadline, own), cmp.Or(p.ReactionDeadline, own))
			}
		}
		withPaths, byDeadline = append(withPaths, -int(shortest/time.Microsecond)), append(byDeadline, -int(own/time.Microsecond))
		written = append(written, c.Priority)
	}
	return [][]int{withPaths, byDeadline, written}
}

// climb moves one root at a time to another level, or between two, while that helps.
func (s *orderSearch) climb(base *workload.Workload, levels []int) {
	current, fresh := s.tryLevels(base, levels)
	for improved := fresh; improved; {
		improved = false
		for root := 0; root < len(levels) && !s.done(); root++ {
			spread := compact(levels)
			for i := range spread {
				spread[i] = 2*spread[i] + 1
			}
			for level := slices.Max(spread) + 1; level >= 0 && !s.done(); level-- {
				spread[root] = level
				if c, fresh := s.tryLevels(base, spread); fresh && c.excess < current.excess {
					current, levels, improved = c, slices.Clone(spread), true
				}
			}
		}
	}
}

func (s *orderSearch) tryAll(base *workload.Workload, levels []int) {
	if len(levels) == len(s.roots) {
		s.tryLevels(base, levels)
		return
	}
	for level := 0; level < len(s.roots) && !s.done(); level++ {
		s.tryAll(base, append(levels, level))
	}
}

// rankPathsFirst puts the callbacks that lead to the end of a path with a
// deadline ahead of their siblings, the shortest deadline foremost. It returns
// nil if no path has one.
func rankPathsFirst(w *workload.Workload) *workload.Workload {
	tightest := func(p workload.Path) time.Duration { return cmp.Or(p.Deadline, p.ReactionDeadline) }
	paths := slices.DeleteFunc(slices.Clone(w.Paths), func(p workload.Path) bool { return tightest(p) == 0 })
	if len(paths) == 0 {
		return nil
	}
	slices.SortStableFunc(paths, func(a, b workload.Path) int { return cmp.Compare(tightest(b), tightest(a)) })
	ranked := clone(w)
	rank := slices.MaxFunc(w.Callbacks, func(a, b workload.Callback) int { return cmp.Compare(a.Rank, b.Rank) }).Rank
	for _, p := range paths {
		rank++
		above := leadingTo(w, p.To)
		for i := range ranked.Callbacks {
			if c := &ranked.Callbacks[i]; above[c.Name] && c.Period == 0 && c.MinInterarrival == 0 {
				c.Rank = rank
			}
		}
	}
	return ranked
}

// leadingTo finds the callbacks whose data can reach one, and that one.
func leadingTo(w *workload.Workload, end string) map[string]bool {
	type node struct {
		name  string
		topic bool
	}
	sources := map[node][]node{}
	for _, c := range w.Callbacks {
		link := func(from, to node) { sources[to] = append(sources[to], from) }
		self := node{name: c.Name}
		for _, topic := range c.Subscribes {
			link(node{topic, true}, self)
		}
		for _, topic := range c.Publishes {
			link(self, node{topic, true})
		}
		for _, name := range c.Reads {
			link(node{name: name}, self)
		}
		for _, call := range c.Calls {
			link(self, node{name: call.Service})
			link(node{name: call.Service}, node{name: call.Reply})
		}
	}
	found := map[string]bool{}
	for open := []node{{name: end}}; len(open) > 0; open = open[1:] {
		if n := open[0]; !n.topic {
			found[n.name] = true
		}
		open = append(open, sources[open[0]]...)
		delete(sources, open[0])
	}
	return found
}
