package fastddsbridge

import (
	"errors"
	"fmt"
	"sync"

	"github.com/takt-rt/takt/fastddsbridge/internal/fastdds"
	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// A participant is a [transport.Participant].
type participant struct {
	dds     *fastdds.Participant
	graph   *rmwdds.Graph
	crew    *wire.Crew
	qos     *qosCheck
	warning error // for each node to report

	mu    sync.Mutex
	nodes map[*node]bool
}

func join(config fastdds.Config, warning error) (transport.Participant, error) {
	dds, err := fastdds.Join(config)
	if err != nil {
		return nil, err
	}
	p := &participant{dds: dds, graph: rmwdds.NewGraph(dds.GUID()), qos: newQoSCheck(dds.GUID()), warning: warning, nodes: map[*node]bool{}}
	if err := dds.Watch(p.graph.UserData(), fastdds.Watcher{See: p.see, Hear: p.hear}); err != nil {
		return nil, errors.Join(err, dds.Close())
	}
	p.crew = wire.NewCrew(fastdds.IsThread, func(err error) { p.eachNode(func(n *node) { tell(n.config.Degraded, err) }) })
	p.graph.Announce(dds.Announce)
	return p, nil
}

func (p *participant) see(s fastdds.Sighting) {
	p.graph.See(s.Sighting)
	p.qos.see(s)
}

func (p *participant) hear(announcement []byte) {
	if err := p.graph.Hear(announcement); err != nil {
		p.eachNode(func(n *node) { tell(n.config.Report, fmt.Errorf("%s: %w", rmwdds.InfoTopic, err)) })
	}
}

func (p *participant) eachNode(visit func(*node)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for n := range p.nodes {
		visit(n)
	}
}

func tell[T any](hear func(T), news T) {
	if hear != nil {
		hear(news)
	}
}

func (p *participant) Graph() (transport.Graph, error) { return p.graph.Snapshot(), nil }

func (p *participant) Realtime(priority int) error { return p.crew.Realtime(priority) }

func (p *participant) Close() error {
	p.graph.Close()
	return errors.Join(p.crew.Realtime(0), p.dds.Close())
}

// A node is a [transport.Node].
type node struct {
	participant *participant
	config      transport.NodeConfig
	listing     *rmwdds.Node
}

func (p *participant) NewNode(config transport.NodeConfig) (transport.Node, error) {
	n := &node{participant: p, config: config, listing: p.graph.AddNode(config)}
	if p.warning != nil {
		tell(config.Report, p.warning)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.nodes[n] = true
	return n, nil
}

func (n *node) Close() error {
	n.listing.Close()
	n.participant.mu.Lock()
	defer n.participant.mu.Unlock()
	delete(n.participant.nodes, n)
	return nil
}
