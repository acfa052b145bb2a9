package rmwdds

import (
	"fmt"
	"sync"

	"github.com/takt-rt/takt/ros/cdr"
)

// announcer sends the newest state after each burst of changes.
type announcer struct {
	changed chan struct{}
	stop    chan struct{}
	done    sync.WaitGroup
}

func (a *announcer) touch() {
	select {
	case a.changed <- struct{}{}:
	default:
	}
}

// Announce starts a goroutine that gives write the participant's messages for
// [InfoTopic]. write must not block for long.
func (g *Graph) Announce(write func(data []byte) error) {
	g.stop = make(chan struct{})
	g.done.Go(func() {
		for {
			select {
			case <-g.changed:
				g.tell(write)
			case <-g.stop:
				if len(g.changed) > 0 {
					g.tell(write)
				}
				return
			}
		}
	})
}

// Close ends Announce, once the last change is written. Let that be acknowledged
// before the writer is deleted: some peers forget a node only when they read it.
func (g *Graph) Close() {
	if g.stop != nil {
		close(g.stop)
		g.done.Wait()
	}
}

func (g *Graph) tell(write func([]byte) error) {
	g.mu.Lock()
	m, reports := info{gidSize: g.gidSize, participant: g.self}, []func(error){}
	for _, n := range g.nodes {
		entry := nodeInfo{namespace: n.namespace, name: n.name}
		for _, e := range n.endpoints {
			if e.Reader {
				entry.readers = append(entry.readers, e.GUID)
			} else {
				entry.writers = append(entry.writers, e.GUID)
			}
		}
		m.nodes, reports = append(m.nodes, entry), append(reports, n.report)
	}
	g.mu.Unlock()
	data, err := cdr.Append(nil, &m)
	if err == nil {
		err = write(data)
	}
	for _, report := range reports {
		if err != nil && report != nil {
			report(fmt.Errorf("announce the node: %w", err))
		}
	}
}
