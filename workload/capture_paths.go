package workload

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

// seenPath is the record of a path that the node declares.
type seenPath struct {
	name     string
	deadline time.Duration
	firstUse bool
	from     []reference
	to       reference

	samples, misses, worst atomic.Int64
}

// reference is an executor.Callback: a record, or else all records of a name.
// It is zero for an entity that the capture has no record of.
type reference struct {
	record *seenCallback
	name   string
}

func (l *learner) references(callbacks ...executor.Callback) (all []reference) {
	for _, c := range callbacks {
		switch c := c.(type) {
		case executor.Named:
			all = append(all, reference{name: string(c)})
		case *executor.Entity:
			all = append(all, reference{record: l.byEntity[c.ID()]})
		}
	}
	return all
}

// WatchPath implements executor.PathObserver. A path stays after it is closed,
// until another takes its name.
func (l *learner) WatchPath(p *executor.Path) executor.PathHooks {
	for _, old := range l.paths.Items() {
		if old.name == p.Name() {
			l.paths.Remove(old)
		}
	}
	if len(l.paths.Items()) == limitPaths {
		l.unrecordedPaths.Add(1)
		return executor.PathHooks{}
	}
	from, to := p.Ends()
	s := &seenPath{name: p.Name(), deadline: p.Deadline(), firstUse: p.FirstUse(), from: l.references(from...), to: l.references(to)[0]}
	l.paths.Add(s)
	return executor.PathHooks{Ended: func(end *executor.PathEnd) {
		keepMost(&s.worst, int64(end.Run.End-end.Origin))
		s.samples.Add(1)
		if end.Missed() {
			s.misses.Add(1)
		}
	}}
}

// work returns the records whose callback the figure runs.
func (f *figure) work() []*seenCallback { return cmp.Or(f.twin, f).records }

func (ref reference) is(r *seenCallback) bool {
	return r != nil && (r == ref.record || r.name == ref.name)
}

// find returns the figures that run the callback.
func (k *sketch) find(ref reference) []*figure {
	return slices.DeleteFunc(slices.Clone(k.figures), func(f *figure) bool { return !slices.ContainsFunc(f.work(), ref.is) })
}

// addReads writes the declared reads, but for those that close a cycle.
func (k *sketch) addReads(byName map[string]int) {
	for i, f := range k.figures {
		c := &k.Workload.Callbacks[i]
		var declared []reference
		for _, r := range f.work() {
			declared = append(declared, r.reads.Items()...)
		}
		var tried []*figure
		for _, ref := range declared {
			writers := k.find(ref)
			if len(writers) == 0 && !slices.ContainsFunc(k.idle, ref.is) {
				k.gap("%s reads %s, which is not in the workload. The data of a path may be older than its bound.", quoteShort(f.Name), ref)
			}
			for _, writer := range writers {
				if slices.Contains(tried, writer) {
					continue
				}
				tried, c.Reads = append(tried, writer), append(c.Reads, writer.Name)
				if _, cycle := k.Workload.link(byName); cycle != nil {
					c.Reads = c.Reads[:len(c.Reads)-1]
					k.gap("%s reads %s, which closes a cycle. That read is left out: data that goes round has no greatest age.", quoteShort(f.Name), quoteShort(writer.Name))
				}
			}
		}
	}
}

func (ref reference) String() string {
	if ref.record != nil {
		return quoteShort(ref.record.name)
	}
	if ref.name == "" {
		return "a callback that was not recorded"
	}
	return quoteShort(ref.name)
}

// addPaths writes the declared paths, as far as a chain was seen for them.
func (k *sketch) addPaths(paths []*seenPath, byName map[string]int) {
	g, flaw := k.Workload.link(byName)
	if flaw != nil {
		return // Snapshot's check of the workload says why
	}
	names := nameGiver{}
	for _, p := range paths {
		name, ends := quoteShort(p.name), k.find(p.to)
		if misses, samples := p.misses.Load(), p.samples.Load(); misses > 0 {
			k.gap("The path %s missed its deadline in %d of %d samples, and took up to %s.", name, misses, samples, yamlSpan(time.Duration(p.worst.Load())))
		} else if samples > 0 {
			k.note("The path %s took at most %s in %d samples.", name, yamlSpan(time.Duration(p.worst.Load())), samples)
		}
		from := make([][]string, len(ends))
		for _, ref := range p.from {
			if k.isChild(ref) {
				k.gap("The path %s starts at %s, which other callbacks release. A file's path starts at a root, so their data is left out.", name, ref)
			}
			connected := false
			for _, root := range k.figures {
				if !ref.is(root.source) && (root.source == nil || ref.record == nil || ref.record.sender.Load() != root.source.sender.Load()) {
					continue // the latter takes in every input of a join
				}
				reached := g.reachedFrom(byName[root.Name])
				for i, end := range ends {
					if reached[byName[end.Name]] && !slices.Contains(from[i], root.Name) {
						from[i] = append(from[i], root.Name)
					}
					connected = connected || reached[byName[end.Name]]
				}
			}
			if !connected && !k.isChild(ref) {
				k.gap("The path %s lacks its source %s: nothing was seen to lead from there to %s. Exercise that chain, or declare its stored data with executor.Reads.", name, ref, p.to)
			}
		}
		for i, end := range ends {
			if len(from[i]) > 0 {
				k.Workload.Paths = append(k.Workload.Paths, Path{Name: names.give(shortName(p.name)), From: from[i], To: end.Name, Deadline: p.deadline, FirstUse: p.firstUse})
				k.judgeFusions(g, name, from[i], byName[end.Name], byName)
			}
		}
	}
}

// judgeFusions finds a fusion by time stamp on a path, that no join can stand for. A file has its inputs as
// plain subscribers, which is right for the roots but hides the wait for a partner.
func (k *sketch) judgeFusions(g *links, path string, from []string, end int, byName map[string]int) {
	for i, f := range k.figures {
		if f.keeps() && g.reachedFrom(i)[end] && slices.ContainsFunc(from, func(root string) bool { return g.reachedFrom(byName[root])[i] }) {
			k.gap("The path %s passes %s, a fusion by time stamp. Its bound lacks the time that a message waits there for its partners. "+
				"It is written as a join if all its inputs come from outside, and each set is settled by its last message.", path, quoteShort(f.Name))
			return
		}
	}
}

func (f *figure) keeps() bool {
	return !f.Join && slices.ContainsFunc(f.records, func(r *seenCallback) bool { return r.fusion.Load() != nil })
}

// isChild reports whether another callback has released this one.
func (k *sketch) isChild(ref reference) bool {
	return slices.ContainsFunc(k.find(ref), func(f *figure) bool {
		return slices.ContainsFunc(f.records, func(r *seenCallback) bool { return len(r.parents.Items()) > 0 })
	})
}

// reachedFrom marks the nodes that start leads to, itself included.
func (g *links) reachedFrom(start int) []bool {
	reached := make([]bool, len(g.next))
	reached[start] = true
	for _, node := range slices.Backward(g.finished) {
		for _, next := range g.next[node] {
			reached[next] = reached[next] || reached[node]
		}
	}
	return reached
}

// addLongestGaps says how long data may wait for each root, where any data waits.
func (k *sketch) addLongestGaps() {
	if !slices.ContainsFunc(k.Workload.Callbacks, func(c Callback) bool { return c.Join || len(c.Reads) > 0 }) {
		return
	}
	for i, f := range k.figures {
		if f.source == nil || f.source.arrivals.count.Load() == 0 || k.Workload.Callbacks[i].After != "" {
			continue
		}
		c, a := &k.Workload.Callbacks[i], &f.source.arrivals
		longest, silence := time.Duration(a.longest.Load()), k.end-time.Duration(a.latest.Load())
		if c.Period > 0 {
			if longest <= c.Period && silence <= 2*c.Period+k.longestWait { // its last release may still wait
				continue
			}
			c.Period, c.MinInterarrival = 0, c.Period
			k.note("%s skipped releases or was stopped. It is written as an outside root, with the longest gap seen.", quoteShort(c.Name))
		} else if a.count.Load() == 1 {
			continue // it may never come again
		}
		c.MaxInterarrival = min(max(roundedUp(max(longest, silence)), c.MinInterarrival), limitSpan)
	}
}
