package workload

import "slices"

func (w *Workload) checkPaths(g *links, byName map[string]int) *flaw {
	reached := make([]pathSet, len(g.next))
	for i, p := range w.Paths {
		at := flaw{list: "paths", index: i, name: p.Name}
		if cause := nameFault(p.Name); cause != "" {
			return at.because("name", "%s", cause)
		}
		if first := slices.IndexFunc(w.Paths, func(q Path) bool { return q.Name == p.Name }); first < i {
			return at.duplicateOf(first)
		}
		if f := checkSpans(at, keyedSpan{"deadline", p.Deadline}, keyedSpan{"reaction_deadline", p.ReactionDeadline}); f != nil {
			return f
		}
		if f := w.checkFrom(at, p.From, byName); f != nil {
			return f
		}
		end, known := byName[p.To]
		if !known {
			return at.because("to", "no callback is named %s%s", quoteShort(p.To), didYouMean(p.To, w.callbackNames))
		}
		reached[end].add(i)
	}
	g.spreadBack(reached)
	for i, p := range w.Paths {
		for item, name := range p.From {
			if !reached[byName[name]].has(i) {
				return flaw{list: "paths", index: i, name: p.Name, item: item}.
					because("from", "no chain of topics, calls or reads leads from %s to %s", quoteShort(name), quoteShort(p.To))
			}
		}
	}
	return nil
}

func (w *Workload) checkFrom(at flaw, from []string, byName map[string]int) *flaw {
	if len(from) == 0 {
		return at.because("from", "a path needs at least one root")
	}
	if f := checkNames(at, "from", from, true); f != nil {
		return f
	}
	for item, name := range from {
		switch root, known := byName[name]; {
		case !known:
			return at.atItem(item).because("from", "no callback is named %s%s", quoteShort(name), didYouMean(name, w.callbackNames))
		case w.Callbacks[root].isCalled():
			return at.atItem(item).because("from", "%s is a service or a reply, and a path starts at a root", quoteShort(name))
		case !w.Callbacks[root].isRoot():
			return at.atItem(item).because("from", "%s is a subscriber, and a path starts at a root", quoteShort(name))
		}
	}
	return nil
}

// pathSet is a set of paths, by index.
type pathSet [limitPaths / 64]uint64

func (s *pathSet) add(i int)      { s[i/64] |= 1 << (i % 64) }
func (s *pathSet) has(i int) bool { return s[i/64]&(1<<(i%64)) != 0 }

// spreadBack adds to each node's set those of all the nodes that it leads to.
func (g *links) spreadBack(sets []pathSet) {
	for _, node := range g.finished {
		for _, next := range g.next[node] {
			for word, bits := range sets[next] {
				sets[node][word] |= bits
			}
		}
	}
}
