package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/traffic"
)

type bridgeCollector struct {
	node                          traffic.Source
	catalog                       catalog
	sent, received, waiting, lost metric
	nodeLost, discarded           metric
	waits                         *prometheus.Desc
}

// NewBridgeCollector returns a collector for the traffic and losses of a ROS
// node. It reads the node's own counts at each scrape, so it adds
// nothing to a message's cost. Every series has the label node, and nodes of
// different names can share a registry. A closed endpoint's series go, and its
// losses stay in the node's total.
func NewBridgeCollector(node traffic.Source) prometheus.Collector {
	b := &bridgeCollector{node: node, catalog: catalog{owner: prometheus.Labels{"node": node.Traffic().Node}}}
	c := &b.catalog
	b.sent = c.counter("bridge_sent", "Messages, requests or responses that the middleware accepted.", "kind", "name")
	b.received = c.counter("bridge_received", "Messages, requests or responses that came from the middleware.", "kind", "name")
	b.waiting = c.gauge("bridge_backlog", "Messages, requests or responses that wait to be sent.", "kind", "name")
	b.lost = c.counter("bridge_lost", "Messages, requests or responses lost on the way to or from another process.", "kind", "name", "reason")
	b.nodeLost = c.counter("bridge_node_lost", "The losses of all endpoints, closed ones included.", "reason")
	b.discarded = c.counter("bridge_discarded", "What a feature of the node had to throw away.", "name", "reason")
	b.waits = c.describe("bridge_send_wait_seconds", "Time from publishing until the middleware had taken the message.", []string{"kind", "name"})
	return b
}

func (b *bridgeCollector) Describe(ch chan<- *prometheus.Desc) { b.catalog.send(ch) }

func (b *bridgeCollector) Collect(ch chan<- prometheus.Metric) {
	var total [traffic.NumReasons]uint64
	snapshot := b.node.Traffic()
	for _, d := range snapshot.Discards {
		b.discarded.send(ch, float64(d.Count), d.Name, d.Reason)
	}
	for _, e := range snapshot.Endpoints {
		for reason, n := range e.Lost {
			total[reason] += n
		}
		if e.Closed {
			continue
		}
		kind := e.Kind.String()
		b.sent.send(ch, float64(e.Sent), kind, e.Name)
		b.received.send(ch, float64(e.Received), kind, e.Name)
		b.waiting.send(ch, float64(e.Waiting), kind, e.Name)
		if e.Kind != traffic.Subscription {
			ch <- b.waitsOf(&e)
		}
		for reason := range traffic.NumReasons {
			b.lost.send(ch, float64(e.Lost[reason]), kind, e.Name, reason.String())
		}
	}
	for reason := range traffic.NumReasons {
		b.nodeLost.send(ch, float64(total[reason]), reason.String())
	}
}

func (b *bridgeCollector) waitsOf(e *traffic.Endpoint) prometheus.Metric {
	var count uint64
	buckets := map[float64]uint64{}
	for i, n := range e.Waits.Buckets {
		// No thread wakes within 8 µs, and the last bucket has no bound.
		if count += n; i >= 3 && i < len(e.Waits.Buckets)-1 {
			buckets[seconds(time.Microsecond<<i)] = count
		}
	}
	sample, err := prometheus.NewConstHistogram(b.waits, count, seconds(e.Waits.Sum), buckets, e.Kind.String(), e.Name)
	if err != nil {
		return prometheus.NewInvalidMetric(b.waits, err)
	}
	return sample
}
