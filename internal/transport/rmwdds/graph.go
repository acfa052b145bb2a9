package rmwdds

import (
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/takt-rt/takt/ros/transport"
)

// guessedKey is in the user data of a writer whose GID size is itself a guess.
const guessedKey = "takt_gid_guessed"

// Graph is what one participant knows of the ROS graph, and what it tells the
// others of itself. Any goroutine may use it. The functions that it is given must
// not call it.
//
// The message on [InfoTopic] has two layouts under one type name. ROS_DISTRO picks
// one. Without it, the graph speaks as the last ROS process that it heard. Until
// then it uses Humble's layout, which later distributions read as a participant
// without nodes, whereas Humble misreads theirs as lengths.
type Graph struct {
	self     GUID
	guessing bool
	announcer

	mu      sync.Mutex
	gidSize int
	nodes   []*Node
	seen    map[GUID]Sighting // the endpoints of other participants
	tellers map[prefix]bool   // those with a writer on InfoTopic, and whether it knows its layout
	heard   map[prefix]info
}

// Node is a node of the graph's own participant.
type Node struct {
	graph           *Graph
	namespace, name string
	report          func(error)
	endpoints       []own // guarded by the graph's lock
}

type own struct {
	Sighting
	wrongType func(error)
}

// NewGraph returns the graph of a participant, which is silent until [Graph.Announce].
func NewGraph(participant GUID) *Graph {
	g := &Graph{
		self: participant, gidSize: gidSizes[os.Getenv("ROS_DISTRO")], announcer: announcer{changed: make(chan struct{}, 1)},
		seen: map[GUID]Sighting{}, tellers: map[prefix]bool{}, heard: map[prefix]info{},
	}
	if g.guessing = g.gidSize == 0; g.guessing {
		g.gidSize = humbleGID
	}
	return g
}

// UserData is that of the participant's reader and writer on [InfoTopic].
func (g *Graph) UserData() string {
	if g.guessing {
		return HashData(infoHash) + UserPair(guessedKey, "1")
	}
	return HashData(infoHash)
}

// See notes that an endpoint has come or gone, those on [InfoTopic] included. It
// passes over the participant's own.
func (g *Graph) See(s Sighting) {
	owner := s.GUID.participant()
	if owner == g.self.participant() {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if s.Gone {
		if last := g.seen[s.GUID]; last.Topic == InfoTopic && !last.Reader {
			delete(g.tellers, owner)
			delete(g.heard, owner)
		}
		delete(g.seen, s.GUID)
		return
	}
	if g.seen[s.GUID] == s {
		return
	}
	g.seen[s.GUID] = s
	if s.Topic == InfoTopic && !s.Reader {
		g.tellers[owner] = UserValue(s.UserData, guessedKey) == ""
		g.adoptLayout(owner)
	}
	for _, n := range g.nodes {
		for _, e := range n.endpoints {
			e.compare(s)
		}
	}
}

func (e own) compare(other Sighting) {
	if err := e.conflict(other); err != nil && e.wrongType != nil {
		e.wrongType(err)
	}
}

// Hear takes a message from [InfoTopic], before or after its writer was seen. The
// error says that it could not be read.
func (g *Graph) Hear(data []byte) error {
	m, err := readInfo(data)
	if owner := m.participant.participant(); err == nil && owner != g.self.participant() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.heard[owner] = m
		g.adoptLayout(owner)
	}
	return err
}

func (g *Graph) adoptLayout(from prefix) {
	if m, ok := g.heard[from]; ok && g.guessing && g.tellers[from] && m.gidSize != g.gidSize {
		g.gidSize = m.gidSize
		g.touch()
	}
}

// Snapshot is what [transport.Participant.Graph] returns.
func (g *Graph) Snapshot() (all transport.Graph) {
	g.mu.Lock()
	defer g.mu.Unlock()
	addNode := func(namespace, name string) {
		all.Nodes = append(all.Nodes, strings.TrimSuffix(namespace, "/")+"/"+name)
	}
	add := func(s Sighting) {
		if e, ok := s.endpoint(); ok {
			all.Endpoints = append(all.Endpoints, e)
		}
	}
	for _, n := range g.nodes {
		addNode(n.namespace, n.name)
		for _, e := range n.endpoints {
			add(e.Sighting)
		}
	}
	for owner := range g.tellers { // a last message may be heard after its writer has gone
		for _, n := range g.heard[owner].nodes {
			addNode(n.namespace, n.name)
		}
	}
	for _, s := range g.seen {
		add(s)
	}
	return all
}

// AddNode lists a node. Its Report hears of a failure to announce it.
func (g *Graph) AddNode(c transport.NodeConfig) *Node {
	n := &Node{graph: g, namespace: c.Namespace, name: c.Name, report: c.Report}
	g.update(func() { g.nodes = append(g.nodes, n) })
	return n
}

// Close takes the node out of the graph.
func (n *Node) Close() {
	g := n.graph
	g.update(func() { g.nodes = slices.DeleteFunc(g.nodes, func(other *Node) bool { return other == n }) })
}

// Add lists a reader or a writer under the node. wrongType hears of each peer,
// present or later, that has its topic under another type.
func (n *Node) Add(s Sighting, wrongType func(error)) {
	n.graph.update(func() {
		e := own{s, wrongType}
		n.endpoints = append(n.endpoints, e)
		for _, other := range n.graph.seen {
			e.compare(other)
		}
	})
}

// Remove undoes Add.
func (n *Node) Remove(endpoint GUID) {
	n.graph.update(func() { n.endpoints = slices.DeleteFunc(n.endpoints, func(e own) bool { return e.GUID == endpoint }) })
}

func (g *Graph) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	g.touch()
}
