package executor_test

import (
	"cmp"
	"slices"
	"time"
)

// oracle is a conventional limited-preemption scheduler. It unfolds the graph
// into one tree for each root, gives every copy in a tree a static priority,
// and picks the best of a flat list of ready work. It has no stack, no heap and
// no inheritance, and it imports nothing of takt.
type oracle struct {
	outcome
	g      *graph
	key    func(v *vertex, release time.Duration) int64
	fifo   bool
	seen   map[string]int // how often each situation arose
	now    time.Duration
	state  []vertexState
	ready  []*work      // in order of arrival
	begun  []*begunWork // the callbacks that are within a yield
	calls  []*pendingCall
	serial int // the last payload
}

type vertexState struct {
	tree          *copied
	closed        bool
	born          time.Duration
	released, ran int
	held          []*pendingCall
	// place is the release time of the earliest root lost since one last started.
	place    time.Duration
	hasPlace bool
}

// copied is a vertex in an unfolded tree.
type copied struct {
	vertex, turn int
	children     []map[int]*copied // by action, then by vertex; the last are a service's replies
}

type oracleJob struct {
	root    int
	key     int64
	release time.Duration
}

type work struct {
	*copied
	job     *oracleJob
	child   bool
	since   time.Duration
	payload int
	call    *pendingCall
}

type begunWork struct {
	*work
	yields int // that are left
}

type pendingCall struct {
	client   int
	job      *oracleJob
	expires  time.Duration
	answered bool
}

// unfold copies vertex i and all that it can release, numbered in the order in
// which they are to run: by rank, then last released first, depth first.
func (g *graph) unfold(i int, turns *int) *copied {
	c := &copied{vertex: i, turn: *turns}
	*turns++
	type edge struct{ action, to int }
	var edges []edge
	for n, a := range append(slices.Clone(g.vertices[i].actions), action{doAnswer, i}) {
		c.children = append(c.children, map[int]*copied{})
		for j, w := range g.vertices {
			if a.verb == doPublish && w.role == asSubscription && w.level == a.target ||
				a.verb == doCall && j == g.vertices[a.target].service ||
				a.verb == doAnswer && w.role == asClient && w.service == a.target {
				edges = append(edges, edge{n, j})
			}
		}
	}
	slices.Reverse(edges)
	slices.SortStableFunc(edges, func(a, b edge) int { return g.vertices[b.to].rank - g.vertices[a.to].rank })
	for _, e := range edges {
		c.children[e.action][e.to] = g.unfold(e.to, turns)
	}
	return c
}

func (o *oracle) run() outcome {
	o.dropped = make([]int, len(o.g.vertices))
	for range o.g.initial {
		o.create()
	}
	for _, a := range o.g.arrivals {
		if o.now <= a.at {
			o.runUntil(a.at)
		}
		o.now = max(o.now, a.at)
		o.serial++
		if !a.request {
			o.post(a.target, a.at)
		} else if !o.state[a.target].closed {
			o.root(a.target, a.at, o.serial)
		}
	}
	o.runUntil(time.Hour)
	for i, s := range o.state {
		if role := o.g.vertices[i].role; role == asClient || role == asTimer && s.closed {
			o.dropped[i] = 0
		}
	}
	return o.outcome
}

func (o *oracle) runUntil(end time.Duration) {
	for o.now <= end || len(o.begun) > 0 {
		next := o.releaseDue()
		switch w := o.choose(); {
		case len(o.begun) > 0 && !o.interrupts(w):
			o.goOn()
		case w != nil:
			o.execute(w)
		case next <= end:
			o.now = next
		default:
			return
		}
	}
}

// interrupts reports whether the best of the ready work, or nil, runs at a yield.
func (o *oracle) interrupts(w *work) bool {
	switch {
	case w == nil || w.job.key >= o.begun[len(o.begun)-1].job.key:
		return false
	case slices.ContainsFunc(o.begun, func(b *begunWork) bool { return b.vertex == w.vertex }):
		o.seen["a suspended callback needed"]++
		return false
	case len(o.begun) > 1:
		o.seen["nested yields"]++
	}
	o.seen["a callback suspended"]++
	return true
}

// releaseDue releases timers and timeouts, and returns the time of the next.
func (o *oracle) releaseDue() time.Duration {
	next := 2 * time.Hour
	for i := range o.state {
		v, s := &o.g.vertices[i], &o.state[i]
		for ; !s.closed && s.released < v.limit; s.released++ {
			at := s.born + v.phase + time.Duration(s.released)*v.period
			if at > o.now {
				next = min(next, at)
				break
			}
			o.root(i, at, s.released)
		}
	}
	for _, c := range o.calls {
		if c.answered {
			continue
		}
		if c.expires <= o.now {
			o.seen["timeout"]++
			o.replyAsRoot(c, c.expires, timedOut)
		} else {
			next = min(next, c.expires)
		}
	}
	return next
}

func (o *oracle) choose() *work {
	var best *work
	hasRoot := make([]bool, len(o.state))
	for _, w := range o.ready {
		if !w.child && o.g.vertices[w.vertex].role != asClient {
			if hasRoot[w.vertex] {
				continue // a root's own releases start in order
			}
			hasRoot[w.vertex] = true
		}
		if best == nil || o.compare(w, best) < 0 {
			best = w
		}
	}
	return best
}

// compare is the whole priority order. Work that it leaves equal runs in order
// of arrival.
func (o *oracle) compare(a, b *work) int {
	isChild := func(w *work) int {
		if w.child {
			return 1
		}
		return 0
	}
	since := func(w *work) time.Duration {
		if s := o.state[w.vertex]; !w.child && s.hasPlace {
			return min(s.place, w.since)
		}
		return w.since
	}
	byAge := cmp.Compare(since(a), since(b))
	switch {
	case o.fifo && (a.child || b.child):
		return cmp.Or(cmp.Compare(a.since, b.since), isChild(a)-isChild(b))
	case a.job == b.job:
		return a.turn - b.turn
	case a.job.key == b.job.key && !o.fifo:
		o.seen["equal keys"]++
	}
	return cmp.Or(cmp.Compare(a.job.key, b.job.key), isChild(b)-isChild(a), byAge, a.vertex-b.vertex)
}
