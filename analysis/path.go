package analysis

import (
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

// pathSolver bounds paths, given the roots' bounds. Its tables hold what does
// not depend on the path.
//
// It has two limits. When the solver's effort runs out, a callback is taken to be
// its job's last. When the steps do, the tables are incomplete, and no further
// path gets a bound.
type pathSolver struct {
	*solver
	bounds   []bound // by root
	shallow  []bool  // by node: one of its queues may drop something
	anyOrder bool    // the order of siblings is known only by their rank
	left     int     // steps
	anyTime  *renewal

	childLists  map[*node][]edge
	feederLists map[*node][]*root
	copyLists   map[inJob]copies
	starts      map[startKey]start
	springLists map[inlet][]spring
	lossyNodes  map[*node]bool
	renewals    map[inletInJob]*renewal
}

// newPathSolver takes over a solver that has found the bounds.
func newPathSolver(s *solver, bounds []bound, effort int64) *pathSolver {
	s.effort = effort
	p := &pathSolver{
		solver: s, bounds: bounds, shallow: make([]bool, len(s.nodes)), left: pathSteps,
		childLists: map[*node][]edge{}, feederLists: map[*node][]*root{}, copyLists: map[inJob]copies{}, starts: map[startKey]start{},
		springLists: map[inlet][]spring{}, lossyNodes: map[*node]bool{}, renewals: map[inletInJob]*renewal{},
	}
	p.anyTime = p.newRenewal(nil, func(*root) int64 { return 0 })
	for _, q := range s.queues(bounds) {
		for _, n := range s.byName[q.Callback].instances {
			p.shallow[n.id] = p.shallow[n.id] || !q.Lossless()
			if n.queue != nil && !n.queue.pooled && !q.Lossless() { // a full client refuses the call
				p.shallow[n.queue.subscribers[0].id] = true
			}
		}
	}
	// Requests to one service share out their turns, and so change places when one is dropped.
	p.anyOrder = s.anyOrder || slices.ContainsFunc(s.nodes, func(n *node) bool { return len(n.instances) > 1 && p.shallow[n.id] })
	return p
}

func (p *pathSolver) spend(steps int) bool {
	p.left -= steps
	return p.left > 0
}

// ending is the end of a path in one stage.
type ending struct {
	aged
	trail trail // up to where start counts from
	start start
	end   *node
	read  bool  // start counts from the reader's start, and not from the job's release
	total int64 // the bound
}

// latency finds the stage with the highest bound.
func (f *flow) latency(to string) (worst ending) {
	for _, end := range f.ends(to) {
		for _, a := range f.agesOf(end) {
			e := f.endOf(a, end)
			if worst.end == nil || e.total > worst.total {
				worst = e
			}
		}
	}
	return worst
}

// endOf counts from the job's release or from the reader's start, whichever gives less.
func (f *flow) endOf(a aged, end *node) ending {
	from := func(t trail, s start, read bool) ending {
		return ending{a, t, s, end, read, add(add(t.age, s.response), f.run(end))}
	}
	inJob := f.startOf(a.root, inlet{end, stored}, nil)
	plain := from(a.atRelease, inJob, false)
	if a.atRead.age == endless || inJob.response == endless {
		return plain
	}
	other := from(a.atRead, f.tail(a.root, a.reader, end), true)
	var stopped ending
	switch {
	case a.atStop.last == nil:
	case a.awaited == a.root: // the job that fires the join is the one before
		stopped = from(a.atStop.shortened(a.root.leastGap()), inJob, false)
	default:
		stopped = from(a.atStop, f.drain(a.root, a.awaited, end), false)
	}
	if stopped.total > other.total {
		other = stopped
	}
	if other.total < plain.total {
		return other
	}
	return plain
}

// reactionTo bounds the reaction to all the roots together, and to each alone.
func (f *flow) reactionTo(to string) int64 {
	latest := int64(endless)
	for _, end := range f.ends(to) {
		latest = min(latest, f.reaction(end))
	}
	for i := 0; len(f.from) > 1 && i < len(f.from) && latest != endless; i++ {
		latest = max(latest, f.newFlow(f.from[i:][:1]).reactionTo(to))
	}
	return latest
}

func (p *pathSolver) path(path workload.Path) Path {
	out := Path{Name: path.Name, Deadline: path.Deadline, ReactionDeadline: path.ReactionDeadline}
	var from []*root
	for _, name := range path.From {
		from = append(from, p.byName[name].root)
	}
	f := p.newFlow(from)
	worst := f.latency(path.To)
	if out.Truncated = p.left <= 0; out.Truncated || worst.end == nil {
		return out
	}
	if path.FirstUse {
		if bound := f.firstUse(path.To); p.left > 0 {
			worst.shortenTo(bound, p.run(worst.end))
		}
	}
	out.Root, out.Truncated = worst.root.Name, worst.start.truncated
	for w := worst.trail.last; w != nil; w = w.previous {
		if w.time > 0 {
			out.Waits = append(out.Waits, Wait{w.in.Name, w.in.input >= 0, w.taker.Name, time.Duration(w.time % endless), w.time != endless, w.in.input == away})
		}
	}
	slices.Reverse(out.Waits)
	if worst.total > maxWindow {
		return out
	}
	out.Bound, out.Bounded, out.Parts = time.Duration(worst.total), true, p.parts(worst)
	if reaction := f.reactionTo(path.To); p.left <= 0 {
		out.Truncated = true
	} else if reaction <= maxWindow {
		out.Reaction, out.ReactionBounded = time.Duration(reaction), true
	}
	return out
}

// shortenTo lowers the bound if it is higher, by as much as the data waits at most. The first waits give way.
func (e *ending) shortenTo(bound, run int64) {
	rest := add(e.start.response, run)
	if bound >= e.total || rest == endless {
		return
	}
	e.trail = e.trail.within(max(0, bound-rest))
	e.total = e.trail.age + rest
}

// parts divides a bound. A job late in its busy window finds some of what the
// window counts already done, so the last parts give way.
func (p *pathSolver) parts(e ending) PathParts {
	left := e.total
	take := func(part int64) time.Duration {
		part = min(part, left)
		left -= part
		return time.Duration(part)
	}
	work := p.run(e.end)
	for c := e.start.copy; c != nil && c.parent != nil && (!e.read || c.to != e.reader); c = c.parent {
		work = add(work, p.run(c.parent.to))
	}
	parts := PathParts{Waiting: take(e.trail.age), Work: take(work), Wakeup: take(p.wakeup)}
	if !e.read {
		parts.Wakeup += take(e.root.jitter)
		parts.Blocking = take(p.newWindow(e.root).blockingAt(e.start.offset) - p.wakeup)
	}
	parts.Interference = take(left)
	return parts
}

// pathsMeetDeadlines is for the search for the headroom.
func (s *solver) pathsMeetDeadlines() bool {
	due := slices.DeleteFunc(slices.Clone(s.paths), func(p workload.Path) bool { return p.Deadline == 0 && p.ReactionDeadline == 0 })
	if len(due) == 0 {
		return true
	}
	bounds := make([]bound, len(s.roots))
	s.effort = headroomEffort
	for _, r := range s.byLevel {
		bounds[r.index] = s.bound(r, headroomEffort/int64(len(s.roots)))
	}
	p := newPathSolver(s, bounds, headroomEffort)
	return !slices.ContainsFunc(due, func(path workload.Path) bool { return !p.path(path).Proved() })
}
