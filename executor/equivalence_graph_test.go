package executor_test

import (
	"math/rand/v2"
	"slices"
	"time"
)

// This file makes the random graphs of the equivalence test, as plain data.

type role int

const (
	asTimer role = iota
	asSubscription
	asService
	asClient
)

type verb int

const (
	doPublish verb = iota // to topic number target
	doPost                // the same, as an outside message
	doCall                // through the client that is vertex number target
	doAnswer              // the oldest request that the deferred service target holds
	doCreate              // the first vertex that does not exist yet
	doClose               // vertex number target
)

// action is something that a callback does as it ends.
type action struct {
	verb   verb
	target int
}

// vertex is a callback. A graph's vertices are created in order.
type vertex struct {
	role role
	// level keeps the graph acyclic: a vertex releases only higher levels. A
	// subscription's level is its topic, and a client's is its service's.
	level                                  int
	service                                int // of a client
	deferred                               bool
	period, deadline, phase, cost, timeout time.Duration
	declaresPriority                       bool
	priority, depth, rank, limit           int
	yields                                 int // it takes its cost once more after each
	actions                                []action
}

// arrival is a message or a request from outside.
type arrival struct {
	at      time.Duration
	request bool
	target  int
}

type graph struct {
	vertices []vertex
	initial  int // how many exist at time zero
	arrivals []arrival
}

const topicLevels = 4

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool           { return d.IntN(n) == 0 }
func (d dice) millis(n int) time.Duration { return time.Duration(d.IntN(n)) * ms }
func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// randomGraph draws from few, round values, so that ties are common.
func randomGraph(seed uint64) *graph {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	g := new(graph)
	tight, yielding := d.oneIn(2), !d.oneIn(3)
	add := func(v vertex) {
		v.cost, v.depth = d.millis(4), 64
		if yielding && !d.oneIn(6) {
			v.yields = 1 + d.IntN(6)
		}
		if tight {
			v.depth = oneOf(d, 1, 2, 3, 10)
		}
		if d.oneIn(3) {
			v.deadline = oneOf(d, 5*ms, 10*ms, 20*ms)
		}
		if v.declaresPriority = d.oneIn(2); v.declaresPriority {
			v.priority = oneOf(d, -1, 1, 2)
		}
		if v.role != asTimer && d.oneIn(3) {
			v.rank = d.IntN(3) - 1
		}
		if v.role == asTimer || v.role != asClient && d.oneIn(2) {
			v.period = oneOf(d, 5*ms, 10*ms, 10*ms, 15*ms, 20*ms, 40*ms)
		}
		g.vertices = append(g.vertices, v)
	}
	for range d.IntN(3) {
		s := vertex{role: asService, level: d.IntN(topicLevels), deferred: d.oneIn(3)}
		add(s)
		for i, at := d.IntN(2), len(g.vertices)-1; i < 2; i++ {
			add(vertex{role: asClient, level: s.level, service: at, timeout: oneOf(d, 4*ms, 15*ms, time.Second)})
		}
	}
	fixed := len(g.vertices)
	for range 2 + d.IntN(3) {
		add(vertex{role: asTimer, level: -1, phase: d.millis(8), limit: 2 + d.IntN(6)})
	}
	for range 2 + d.IntN(6) {
		add(vertex{role: asSubscription, level: d.IntN(topicLevels)})
	}
	rest := g.vertices[fixed+1:]
	d.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })

	g.initial = len(g.vertices)
	changing := d.oneIn(2)
	if changing {
		g.initial -= 1 + d.IntN(3)
	}
	for i := range g.vertices {
		g.addActions(d, &g.vertices[i], changing)
	}
	for range d.IntN(10) {
		a := arrival{at: d.millis(60), target: d.IntN(topicLevels)}
		if s := d.IntN(len(g.vertices)); g.vertices[s].role == asService {
			a.request, a.target = true, s
		}
		g.arrivals = append(g.arrivals, a)
	}
	slices.SortStableFunc(g.arrivals, func(a, b arrival) int { return int(a.at - b.at) })
	return g
}

func (g *graph) addActions(d dice, v *vertex, changing bool) {
	if above := topicLevels - 1 - v.level; above > 0 {
		for range oneOf(d, 0, 1, 1, 1, 2, 3) {
			verb := oneOf(d, doPublish, doPublish, doPublish, doPublish, doPost)
			v.actions = append(v.actions, action{verb, v.level + 1 + d.IntN(above)})
		}
	}
	for i, w := range g.vertices {
		switch {
		case w.level <= v.level:
		case w.role == asClient && d.oneIn(4):
			v.actions = append(v.actions, slices.Repeat([]action{{doCall, i}}, oneOf(d, 1, 1, 2))...)
		case w.deferred && d.oneIn(3):
			v.actions = append(v.actions, action{doAnswer, i})
		}
	}
	if changing && d.oneIn(3) {
		v.actions = append(v.actions, action{doCreate, 0})
	}
	if changing && d.oneIn(5) {
		v.actions = append(v.actions, action{doClose, d.IntN(len(g.vertices))})
	}
	d.Shuffle(len(v.actions), func(i, j int) { v.actions[i], v.actions[j] = v.actions[j], v.actions[i] })
}

// closesOnRun is the run of a callback, from 1, in which its doClose acts.
const closesOnRun = 3

// Payloads are positive and unique. These stand for a reply's errors.
const (
	timedOut       = -1
	requestDropped = -2
)

// row is one run of a callback.
type row struct {
	start, release time.Duration
	vertex, root   int
	payload        int // a timer's release number, or what the callback received
}

// outcome is what the two schedulers must agree on.
type outcome struct {
	rows    []row
	refused []int // the payloads of the calls and answers that failed
	dropped []int // for each subscription, service and open timer
}
