package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/takt-rt/takt/workload"
)

// graph is a workload in the form that the analysis walks. Edges pass through
// topics, so one walk is linear in the size of the file, however many copies
// unfolding would make.
type graph struct {
	policy    string
	overhead  int64
	wakeup    int64
	anyOrder  bool
	paths     []workload.Path
	byName    map[string]*node
	pairings  map[*node]map[pairing]bool // by join; nil for one that is beyond the limits
	paired    int                        // the steps that those took
	backlog   []int64                    // by topic; see [graph.backlogs]; nil until needed
	nodes     []*node                    // in the workload's order, and then the services' further instances
	sorted    []*node                    // each after all that publish to it
	topics    []*topic
	roots     []*root // in the workload's order
	upstream  []*node // the joins and gates and what leads to them, in sorted order
	yielders  []yielder
	contested bool    // one of them is
	results   []*root // those with After
	steps     int64   // the effort of one call of [costs.work]
}

// node is a callback.
type node struct {
	*workload.Callback
	id      int
	inputs  []*topic
	outputs []*topic // in the order published; a topic may repeat
	root    *root    // nil for a subscriber

	// end is the node with which its runs end: itself, unless it yields.
	end *node
	// instances are the nodes of its callback: itself, and a service's copies.
	instances []*node
	// queue is, for a service or a reply, the topic whose backlog its depth must hold.
	queue *topic
	// gated counts the first outputs, if it publishes only on every Nth run. It is then a gate.
	gated int

	isEnd     bool  // it is the end of a callback that yields, and no callback of its own
	counted   bool  // it is a join or a gate, or there is one below it
	join      bool  // it waits for two or more topics
	feedsJoin bool  // it is a join, or there is one below it
	longest   *node // the callback that blocks longest, at or below it
}

type topic struct {
	name        string
	id          int
	publishers  []*node // one entry for each message
	subscribers []*node // in the workload's order
	lastRank    int     // the lowest of theirs
	pooled      bool    // it only counts the requests to all of a service's instances
}

// root is a root and its tree, as a sporadic task.
type root struct {
	*node
	index                    int
	period, deadline, jitter int64
	// bunching is how much less than n periods n+1 nominal releases can span.
	bunching int64
	askers   []asker // of a result
	delay    int64   // from a request to its release
	tooDense bool    // they ask more than once in a nanosecond
	// late is how long after its nominal time a release may be stamped. The
	// stamp orders equal priorities and gives EDF its deadline. A timer's is the
	// nominal time, and an outside message's any time up to its arrival.
	late int64
	// level is the fixed priority, or the relative deadline under EDF. Smaller is more urgent.
	level          int64
	longestStretch int64 // that any callback in its tree blocks by
}

// newGraph returns the graph that bounds are found on.
func newGraph(w *workload.Workload, o Options) (*graph, error) {
	g, err := linkGraph(w, o)
	if err != nil {
		return nil, err
	}
	g.splitYields()
	g.arrange()
	g.findYielders()
	g.findAskers()
	return g, nil
}

func (g *graph) arrange() {
	g.sort()
	g.lookBelow()
}

// linkGraph returns the workload's own nodes and edges, yet to be arranged.
func linkGraph(w *workload.Workload, o Options) (*graph, error) {
	if err := cmp.Or(w.Validate(), checkOption("overhead", o.Overhead), checkOption("jitter", o.Jitter)); err != nil {
		return nil, err
	}
	g := &graph{policy: strings.ToLower(strings.TrimSpace(cmp.Or(o.Policy, w.Policy, "rm"))), overhead: int64(o.Overhead)}
	g.wakeup, g.anyOrder, g.paths, g.byName = int64(w.WakeupDelay), w.AnyOrder, w.Paths, map[string]*node{}
	if !slices.Contains([]string{"rm", "dm", "edf", "fixed"}, g.policy) {
		return nil, fmt.Errorf("cannot analyse the policy %q: choose one of rm, dm, edf, fixed", g.policy)
	}
	g.pairings = map[*node]map[pairing]bool{}
	byName := map[string]*topic{}
	named := func(name string) *topic {
		return remember(byName, name, func() *topic { return g.newTopic(name) })
	}
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		n := &node{Callback: c, id: i, join: c.Join && len(c.Subscribes) > 1}
		for _, name := range c.Subscribes {
			n.subscribe(named(name))
		}
		for _, name := range c.Publishes {
			n.publish(named(name))
		}
		if c.PublishEvery > 1 {
			n.gated = len(n.outputs)
		}
		if c.Period > 0 || c.MinInterarrival > 0 {
			g.addRoot(n, o.Jitter)
		}
		g.nodes, g.byName[c.Name], n.instances = append(g.nodes, n), n, []*node{n}
	}
	return g, g.linkCalls()
}

func checkOption(name string, d time.Duration) error {
	if d < 0 || d > 365*24*time.Hour {
		return fmt.Errorf("the %s is %v: it must be from zero to a year", name, d)
	}
	return nil
}

func (g *graph) addRoot(n *node, jitter time.Duration) {
	r := &root{node: n, index: len(g.roots), period: int64(cmp.Or(n.Period, n.MinInterarrival)), jitter: int64(n.Jitter + jitter)}
	r.deadline, r.bunching = cmp.Or(int64(n.Deadline), r.period), int64(n.Bunching)
	if n.Period == 0 {
		r.late = r.jitter
	}
	switch g.policy {
	case "rm":
		r.level = r.period
	case "fixed":
		r.level = ^int64(n.Priority)
	default:
		r.level = r.deadline
	}
	n.root, g.roots = r, append(g.roots, r)
}

// due is the latest absolute deadline that EDF can give a job at offset zero.
func (r *root) due() int64 { return r.deadline + r.late - r.jitter }

// leastGap is the least time between two nominal releases.
func (r *root) leastGap() int64 { return max(0, r.period-r.bunching) }

func (g *graph) edf() bool { return g.policy == "edf" }

// sort orders the callbacks from the roots down. A topic is ready once all its
// publishers are placed, and a callback once all its topics are ready.
func (g *graph) sort() {
	unplaced, unready := make([]int, len(g.topics)), make([]int, len(g.nodes))
	for _, t := range g.topics {
		unplaced[t.id] = len(t.publishers)
	}
	for _, n := range g.nodes {
		if unready[n.id] = len(n.inputs); n.root != nil {
			g.sorted = append(g.sorted, n)
		}
	}
	for i := 0; i < len(g.sorted); i++ {
		for _, t := range g.sorted[i].outputs {
			if unplaced[t.id]--; unplaced[t.id] > 0 {
				continue
			}
			for _, s := range t.subscribers {
				if unready[s.id]--; unready[s.id] == 0 {
					g.sorted = append(g.sorted, s)
				}
			}
		}
	}
}

// lookBelow finds each callback's longest descendant, and what leads to a join or a gate.
func (g *graph) lookBelow() {
	longest, feedsJoin := make([]*node, len(g.topics)), make([]bool, len(g.topics))
	counted := make([]bool, len(g.topics))
	longer := func(a, b *node) *node {
		if a == nil || b != nil && b.blocks() > a.blocks() {
			return b
		}
		return a
	}
	g.steps = callSteps + int64(len(g.roots))
	for _, n := range slices.Backward(g.sorted) {
		n.longest, n.feedsJoin, n.counted = n, n.join, n.join || n.gated > 0
		for _, t := range n.outputs {
			n.longest, n.feedsJoin = longer(n.longest, longest[t.id]), n.feedsJoin || feedsJoin[t.id]
			n.counted = n.counted || counted[t.id]
		}
		for _, t := range n.inputs {
			longest[t.id], feedsJoin[t.id] = longer(longest[t.id], n.longest), feedsJoin[t.id] || n.feedsJoin
			counted[t.id] = counted[t.id] || n.counted
		}
		if n.root != nil {
			n.root.longestStretch = n.longest.blocks()
		}
		if n.counted {
			g.upstream = append(g.upstream, n)
			g.steps += int64(1 + len(n.inputs) + len(n.outputs))
		}
	}
	slices.Reverse(g.upstream)
}
