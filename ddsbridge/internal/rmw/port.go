package rmw

import (
	"fmt"
	"strings"
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/traffic"
)

// Pointer is the constraint for a pointer to the generated struct T.
type Pointer[T any] interface {
	*T
	cdr.Message
}

// Events connects an endpoint to its owner. Every function is required.
type Events struct {
	// Now stamps a message as it arrives, before it is decoded.
	Now          func() time.Duration
	Lost         func(reason traffic.Reason, count uint64, cause error)
	Incompatible func(policy string)
	WrongType    func(error)
}

// A port is an endpoint that the graph lists under its node.
type port struct {
	*cyclone.Endpoint
	node      *Node
	self      cyclone.Sighting
	wrongType func(error)
}

// open makes a reader if h has a Sample function, and otherwise a writer.
func (n *Node) open(topic string, t cdr.Type, q cyclone.QoS, ev Events, h cyclone.Handlers) (*port, error) {
	p := &port{node: n, wrongType: ev.WrongType}
	if t.Hash != "" {
		q.UserData += userPair(hashKey, t.Hash) // Humble ignores it
	}
	p.self = cyclone.Sighting{Topic: topic, Type: ddsTypeName(t.Name), UserData: q.UserData, Reader: h.Sample != nil}
	h.Incompatible = ev.Incompatible
	create := n.participant.dds.NewWriter
	if p.self.Reader {
		create = n.participant.dds.NewReader
	}
	var err error
	if p.Endpoint, err = create(cyclone.Topic{Name: topic, Type: p.self.Type, MaxSize: n.config.MaxMessageSize}, q, h); err != nil {
		return nil, err
	}
	p.self.GUID = p.GUID()
	n.participant.graph.add(n, p.self)
	n.participant.types.add(p)
	return p, nil
}

// Close takes the endpoint off the network, and ends a Write that is blocked.
func (p *port) Close() error {
	p.node.participant.types.remove(p)
	p.node.participant.graph.remove(p.node, p.self.GUID)
	return p.Endpoint.Close()
}

func userPair(key, value string) string { return key + "=" + value + ";" }

// userValue looks up a key in user data of the form "key=value;key=value;".
func userValue(data, key string) string {
	for pair := range strings.SplitSeq(data, ";") {
		if value, ok := strings.CutPrefix(pair, key+"="); ok {
			return value
		}
	}
	return ""
}

// decode fills m from s, or counts s as lost and returns false.
func (n *Node) decode(s cyclone.Sample, m cdr.Message, ev Events) bool {
	if s.Oversized {
		ev.Lost(traffic.Oversized, 1, n.tooLarge(s.Size))
		return false
	}
	err := cdr.Unmarshal(s.Data, m)
	if err != nil {
		ev.Lost(traffic.Malformed, 1, err)
	}
	return err == nil
}

func (n *Node) tooLarge(size int) error {
	return fmt.Errorf("a message has %d bytes, and MaxMessageSize is %d", size, n.config.MaxMessageSize)
}

func countSkipped(s cyclone.Sample, ev Events) {
	if s.Skipped > 0 {
		ev.Lost(traffic.InTransit, s.Skipped, nil)
	}
}

// A sender encodes into one buffer, so it serves one goroutine at a time.
type sender struct {
	*port
	buf []byte
}

func (s *sender) send(m cdr.Message) (err error) {
	if s.buf, err = cdr.Append(s.buf[:0], m); err != nil {
		return err
	}
	if size := len(s.buf); size > s.node.config.MaxMessageSize {
		s.buf = nil
		return s.node.tooLarge(size)
	}
	return s.Write(s.buf)
}
