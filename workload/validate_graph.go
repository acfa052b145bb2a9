package workload

import (
	"fmt"
	"slices"
	"strings"
)

// links is a workload as a graph of callbacks and topics. Topics are nodes of
// their own, so that n publishers and m subscribers make n+m edges, not n*m.
// Node i is callback i, and the topics follow. After them come the services' answers.
type links struct {
	topics   []string
	next     [][]int
	finished []int // every node, each after all that it leads to
}

// link builds the graph. It refuses a topic that nobody publishes, and a cycle.
func (w *Workload) link(byName map[string]int) (*links, *flaw) {
	g := &links{next: make([][]int, len(w.Callbacks))}
	nodes := map[string]int{}
	for i := range w.Callbacks {
		for _, topic := range w.Callbacks[i].Publishes {
			node, known := nodes[topic]
			if !known {
				node = len(g.next)
				nodes[topic] = node
				g.topics, g.next = append(g.topics, topic), append(g.next, nil)
			}
			g.next[i] = append(g.next[i], node)
		}
	}
	for i := range w.Callbacks {
		for item, topic := range w.Callbacks[i].Subscribes {
			node, published := nodes[topic]
			if !published {
				return nil, w.callbackPlace(i).atItem(item).
					because("subscribes", "nobody publishes the topic %s%s", quoteShort(topic), g.adviseOn(topic))
			}
			g.next[node] = append(g.next[node], i)
		}
	}
	for i := range w.Callbacks {
		for _, name := range w.Callbacks[i].Reads {
			g.next[byName[name]] = append(g.next[byName[name]], i)
		}
		if asker := w.Callbacks[i].After; asker != "" {
			g.next[byName[asker]] = append(g.next[byName[asker]], i)
		}
		for _, call := range w.Callbacks[i].Calls {
			g.next[i] = append(g.next[i], byName[call.Service])
			if call.Reply != "" {
				g.next[i] = append(g.next[i], byName[call.Reply])
			}
		}
	}
	w.linkAnswers(g, byName)
	if cycle := g.search(); cycle != nil {
		return nil, w.cycleFlaw(g, cycle)
	}
	return g, nil
}

// linkAnswers leads what a service reads to its replies. There is no edge from
// the service itself, as one caller's data never reaches another's reply.
func (w *Workload) linkAnswers(g *links, byName map[string]int) {
	answers, linked := map[string]int{}, map[string]bool{}
	for i := range w.Callbacks {
		for _, call := range w.Callbacks[i].Calls {
			if call.Reply == "" || linked[call.Reply] {
				continue
			}
			linked[call.Reply] = true
			node, known := answers[call.Service]
			if !known {
				node = len(g.next)
				answers[call.Service], g.next = node, append(g.next, nil)
				for _, name := range w.Callbacks[byName[call.Service]].Reads {
					g.next[byName[name]] = append(g.next[byName[name]], node)
				}
			}
			g.next[node] = append(g.next[node], byName[call.Reply])
		}
	}
}

func (g *links) adviseOn(unpublished string) string {
	if near := didYouMean(unpublished, slices.Values(g.topics)); near != "" {
		return near
	}
	if strings.Contains(unpublished, ",") {
		return "; a list of topics needs brackets: [a, b]"
	}
	return "; if it comes from outside, use min_interarrival in place of subscribes"
}

// search fills in finished, depth first. It stops at a cycle and returns its nodes.
func (g *links) search() (cycle []int) {
	const unseen, open, done = 0, 1, 2
	state, followed := make([]uint8, len(g.next)), make([]int, len(g.next))
	var trail []int
	for start := range g.next {
		if state[start] == unseen {
			state[start], trail = open, append(trail, start)
		}
		for len(trail) > 0 {
			node := trail[len(trail)-1]
			if followed[node] == len(g.next[node]) {
				state[node], trail, g.finished = done, trail[:len(trail)-1], append(g.finished, node)
				continue
			}
			next := g.next[node][followed[node]]
			followed[node]++
			switch state[next] {
			case unseen:
				state[next], trail = open, append(trail, next)
			case open:
				return trail[slices.Index(trail, next):]
			}
		}
	}
	return nil
}

// cycleFlaw names a cycle from its first callback in the file. It blames a read
// if there is one, and otherwise the publish or the call that closes it.
func (w *Workload) cycleFlaw(g *links, cycle []int) *flaw {
	first := slices.Index(cycle, slices.Min(cycle))
	cycle = slices.Concat(cycle[first:], cycle[:first])
	var names []string
	for _, node := range cycle {
		if node < len(w.Callbacks) {
			names = append(names, w.Callbacks[node].Name)
		}
	}
	const shown = 6 // at each end of a long cycle
	if len(names) > 2*shown+1 {
		names = slices.Replace(names, shown, len(names)-shown, fmt.Sprintf("(%d more)", len(names)-2*shown))
	}
	round := strings.Join(append(names, names[0]), " -> ")
	const noFeedback = "data that goes round has no greatest age, so leave out the read that feeds back"
	var blamed *flaw
	for i, from := range slices.Backward(cycle) {
		if from >= len(w.Callbacks) {
			continue
		}
		c, to := &w.Callbacks[from], cycle[(i+1)%len(cycle)]
		if to >= len(w.Callbacks)+len(g.topics) {
			reply := cycle[(i+2)%len(cycle)]
			return w.callbackPlace(reply).because("", "its service reads %s, which closes a cycle: %s; %s", quoteShort(c.Name), round, noFeedback)
		}
		if to >= len(w.Callbacks) {
			if blamed == nil {
				topic := g.topics[to-len(w.Callbacks)]
				blamed = w.callbackPlace(from).atItem(slices.Index(c.Publishes, topic)).
					because("publishes", "the topic %s closes a cycle: %s", quoteShort(topic), round)
			}
			continue
		}
		next := &w.Callbacks[to]
		if item := slices.Index(next.Reads, c.Name); item >= 0 {
			return w.callbackPlace(to).atItem(item).because("reads",
				"reading %s closes a cycle: %s; %s", quoteShort(c.Name), round, noFeedback)
		}
		if next.After == c.Name {
			return w.callbackPlace(to).because("after", "coming after %s closes a cycle: %s", quoteShort(c.Name), round)
		}
		item := slices.IndexFunc(c.Calls, func(call Call) bool { return call.Service == next.Name || call.Reply == next.Name })
		if item >= 0 && blamed == nil {
			blamed = w.callbackPlace(from).atItem(item).because("calls", "the call of %s closes a cycle: %s", quoteShort(c.Calls[item].Service), round)
		}
	}
	return blamed
}
