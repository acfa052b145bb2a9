package report

import (
	"cmp"
	"fmt"
	"time"

	"github.com/takt-rt/takt/workload"
)

type graphData struct {
	Nodes []nodeData `json:"nodes"`
	Edges []edgeData `json:"edges"`
}

type nodeData struct {
	Name    int64         `json:"name"`
	Lane    int64         `json:"lane"` // -1 unless it is a root
	Period  time.Duration `json:"period"`
	Outside bool          `json:"outside"`
	WCET    time.Duration `json:"wcet"`
	Join    bool          `json:"join"`
}

// edgeData goes the way of the data, between indexes of nodes.
type edgeData struct {
	From int    `json:"from"`
	To   int    `json:"to"`
	Kind string `json:"kind"` // "topic", "call of", "reply from" or "read of"
	Name int64  `json:"name"` // of the topic, the service or the writer
}

// graph returns nil for a workload that is too large to draw.
func (x *reducer) graph(w *workload.Workload) *graphData {
	publishers, edges := map[string][]int{}, 0
	byName := map[string]int{}
	for i, c := range w.Callbacks {
		byName[c.Name] = i
		for _, topic := range c.Publishes {
			publishers[topic] = append(publishers[topic], i)
		}
	}
	for _, c := range w.Callbacks {
		for _, topic := range c.Subscribes {
			edges += len(publishers[topic])
		}
		edges += len(c.Reads) + 2*len(c.Calls)
	}
	if len(w.Callbacks) > maxNodes || edges > maxEdges {
		x.leftOut = append(x.leftOut, fmt.Sprintf("The graph is not drawn: it has %d callbacks and %d edges, and the limits are %d and %d.",
			len(w.Callbacks), edges, maxNodes, maxEdges))
		return nil
	}
	g := &graphData{Edges: []edgeData{}}
	for i, c := range w.Callbacks {
		node := nodeData{
			Name: x.names.of(c.Name), Lane: -1, Period: cmp.Or(c.Period, c.MinInterarrival),
			Outside: c.MinInterarrival > 0, WCET: c.WCET, Join: c.Join,
		}
		if node.Period > 0 {
			node.Lane = x.lane(c.Name)
		}
		g.Nodes = append(g.Nodes, node)
		for _, topic := range c.Subscribes {
			for _, from := range publishers[topic] {
				g.Edges = append(g.Edges, edgeData{from, i, "topic", x.names.of(topic)})
			}
		}
		for _, name := range c.Reads {
			g.Edges = append(g.Edges, edgeData{byName[name], i, "read of", x.names.of(name)})
		}
		for _, call := range c.Calls {
			service := x.names.of(call.Service)
			// A reply hangs below its caller, since it may call the same service again.
			if g.Edges = append(g.Edges, edgeData{i, byName[call.Service], "call of", service}); call.Reply != "" {
				g.Edges = append(g.Edges, edgeData{i, byName[call.Reply], "reply from", service})
			}
		}
	}
	return g
}
