package rmw

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
)

// A service is two topics, and DDS matches each of them on its own. So both
// endpoints of a client, or of a server, carry one id in their user data under
// these keys. The other side uses it to tell when the way back is open too.
const (
	clientKey = "clientid"
	serverKey = "serviceid"
)

// Other middleware sends the header outside the message. Between it and this
// convention, a service would run on arguments that nobody sent.
var (
	errForeignClient = errors.New("a client on another DDS implementation sent a request" + useCyclone)
	errForeignServer = errors.New("a server on another DDS implementation would misread the request" + useCyclone)
)

const useCyclone = "; set RMW_IMPLEMENTATION=rmw_cyclonedds_cpp there"

// A header goes before each request, and comes back before the response.
type header struct {
	client uint64
	seq    int64
}

// An envelope is a request or a response as it travels.
type envelope struct {
	header
	cdr.Message
	// only, if not zero, is the one client whose messages are worth decoding:
	// every client of a service receives every response.
	only uint64
}

func (v *envelope) EncodeCDR(e *cdr.Encoder) {
	cdr.Put(e, v.client)
	cdr.Put(e, v.seq)
	v.Message.EncodeCDR(e)
}

func (v *envelope) DecodeCDR(d *cdr.Decoder) {
	v.client, v.seq = cdr.Get[uint64](d), cdr.Get[int64](d)
	if v.only == 0 || v.only == v.client {
		v.Message.DecodeCDR(d)
	}
}

// CheckService fails unless the types are the two halves of one service.
func CheckService(request, response cdr.Type) error {
	if name, ok := strings.CutSuffix(request.Name, "_Request"); !ok || response.Name != name+"_Response" {
		return fmt.Errorf("%s and %s are not the request and the response of one service", request.Name, response.Name)
	}
	return nil
}

func requestTopic(name string) string  { return "rq" + name + "Request" }
func responseTopic(name string) string { return "rr" + name + "Reply" }

// A duplex is the writer and the reader of a client or a server.
type duplex struct {
	out     sender
	in      *port
	matches chan struct{} // signalled when a peer of out comes or goes
	closed  atomic.Bool
}

type half struct {
	topic string
	typ   cdr.Type
}

func (d *duplex) open(n *Node, key string, out, in half, q cyclone.QoS, ev Events, receive func(cyclone.Sample)) (err error) {
	q.UserData = userPair(key, fmt.Sprintf("%x.%x", n.participant.dds.GUID(), rand.Uint64()))
	d.matches = make(chan struct{}, 1)
	if d.out.port, err = n.open(out.topic, out.typ, q, ev, cyclone.Handlers{Matched: d.wake}); err != nil {
		return err
	}
	if d.in, err = n.open(in.topic, in.typ, q, ev, cyclone.Handlers{Sample: receive}); err != nil {
		return errors.Join(err, d.out.Close())
	}
	return nil
}

func (d *duplex) wake() {
	select {
	case d.matches <- struct{}{}:
	default:
	}
}

// Close takes both endpoints off the network, and ends a send that is blocked.
func (d *duplex) Close() error {
	d.closed.Store(true)
	d.wake()
	return errors.Join(d.in.Close(), d.out.Close())
}

// ids returns the value of key for each peer of p, or "" for a peer that has none.
func (p *port) ids(key string) []string {
	var ids []string
	for _, peer := range p.Peers() {
		if s, ok := p.Describe(peer); ok {
			ids = append(ids, userValue(s.UserData, key))
		}
	}
	return ids
}
