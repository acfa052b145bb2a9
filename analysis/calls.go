package analysis

import (
	"fmt"
	"math"

	"github.com/takt-rt/takt/workload"
)

// maxCallEdges bounds what the instances of all services send and read.
const maxCallEdges = 1_000_000

func (g *graph) newTopic(name string) *topic {
	t := &topic{name: name, id: len(g.topics), lastRank: math.MaxInt}
	g.topics = append(g.topics, t)
	return t
}

func (n *node) subscribe(t *topic) {
	n.inputs, t.subscribers, t.lastRank = append(n.inputs, t), append(t.subscribers, n), min(t.lastRank, n.Rank)
}

func (n *node) publish(t *topic) {
	n.outputs, t.publishers = append(n.outputs, t), append(t.publishers, n)
}

// linkCalls turns calls into topics. A service gets an instance for each of its
// replies, with a request topic of its own, so a reply is charged to its callers only.
func (g *graph) linkCalls() error {
	instances, edges := map[workload.Call]*node{}, 0
	var calls []workload.Call
	for _, caller := range g.nodes {
		for _, call := range caller.Calls {
			if instances[call] != nil {
				continue
			}
			service := g.byName[call.Service]
			if edges += len(service.Publishes) + len(service.Calls) + len(service.Reads); edges > maxCallEdges {
				return fmt.Errorf("with a copy of %q for each of its replies, the graph has more than %d edges", call.Service, maxCallEdges)
			}
			instances[call], calls = g.instantiate(service), append(calls, call)
		}
	}
	for _, caller := range g.nodes {
		// Requests to one service share out their turns so that the first sent runs
		// first, where otherwise the last released would.
		byService := map[string][]workload.Call{}
		for _, call := range caller.Calls {
			byService[call.Service] = append(byService[call.Service], call)
		}
		for _, call := range caller.Calls {
			left := byService[call.Service]
			caller.publish(instances[left[len(left)-1]].inputs[0])
			byService[call.Service] = left[:len(left)-1]
			pool := g.byName[call.Service].queue
			pool.publishers = append(pool.publishers, caller)
		}
	}
	for _, call := range calls {
		if reply := g.byName[call.Reply]; reply != nil {
			t := g.newTopic(call.Service + "/reply")
			instances[call].publish(t)
			reply.subscribe(t)
			reply.queue = instances[call].inputs[0] // a call is pending from its request on
		}
	}
	return nil
}

// instantiate returns a service's own node, or else a copy of it.
func (g *graph) instantiate(service *node) *node {
	n := service
	if service.queue == nil {
		service.queue = g.newTopic(service.Name + "/request")
		service.queue.pooled = true
	} else {
		n = &node{Callback: service.Callback, id: len(g.nodes), queue: service.queue}
		for _, t := range service.outputs {
			n.publish(t)
		}
		g.nodes, service.instances = append(g.nodes, n), append(service.instances, n)
	}
	n.subscribe(g.newTopic(service.queue.name))
	return n
}
