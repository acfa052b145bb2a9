package fastddsbridge

import (
	"fmt"
	"time"

	"github.com/takt-rt/takt/fastddsbridge/internal/fastdds"
	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// maxName is the length at which Fast DDS cuts the name of a topic or a type.
const maxName = 255

// A link is a [transport.Link].
type link struct {
	*wire.Link
	node     *node
	endpoint transport.Endpoint
	dds      fastdds.Link
	halves   []rmwdds.Sighting // its reader, its writer, or both
}

func (n *node) Open(e transport.Endpoint) (transport.Link, error) {
	in, out := rmwdds.Topics(e.Kind, e.Name)
	reader := rmwdds.Sighting{Reader: true, Topic: in, Type: rmwdds.TypeName(e.In.Name), UserData: rmwdds.HashData(e.In.Hash)}
	writer := rmwdds.Sighting{Topic: out, Type: rmwdds.TypeName(e.Out.Name), UserData: rmwdds.HashData(e.Out.Hash)}
	for _, name := range []string{in, out, reader.Type, writer.Type} {
		if len(name) > maxName {
			return nil, fmt.Errorf("%s has %d bytes, and Fast DDS allows a name %d", name, len(name), maxName)
		}
	}

	p := n.participant
	w, err := wire.New(wire.Config{
		Endpoint: e, Crew: p.crew, Report: n.config.Report, Degraded: n.config.Degraded, Renumber: e.Kind == traffic.Client,
	})
	if err != nil {
		return nil, err
	}
	l := &link{Link: w, node: n, endpoint: e}
	if l.dds, err = p.dds.Open(e, &reader, &writer, w); err != nil {
		w.Release()
		return nil, err
	}
	for _, half := range []rmwdds.Sighting{reader, writer} {
		if half.Topic != "" {
			l.halves = append(l.halves, half)
			n.listing.Add(half, e.WrongType)
		}
	}
	p.qos.add(l)
	return l, nil
}

func (l *link) Status() transport.Status {
	s := l.dds.Status()
	s.Announces, s.IncludesOwn, s.Causes = true, l.endpoint.HearOwn, l.Causes()
	return s
}

func (l *link) Close(linger time.Duration) error {
	l.Drain(linger, l.dds.Settle)
	l.node.participant.qos.remove(l)
	for _, half := range l.halves {
		l.node.listing.Remove(half.GUID)
	}
	err := l.dds.Close()
	if err == nil { // or else a listener may still use it
		l.Release()
	}
	return err
}
