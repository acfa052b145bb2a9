package rmw

import (
	"math/rand/v2"
	"slices"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
)

// A Client calls a server of another node.
type Client[Req cdr.Message] struct {
	duplex
	id uint64

	// Owned by Send.
	seq           int64 // of the last request
	foreignServer bool
}

// NewClient opens a client on a fully qualified name.
func NewClient[Req cdr.Message, Resp Pointer[T], T any](n *Node, name string, q cyclone.QoS, ev Events, deliver func(seq int64, resp Resp)) (*Client[Req], error) {
	var req Req
	c := &Client[Req]{id: rand.Uint64() | 1}
	out, in := half{requestTopic(name), req.ROSType()}, half{responseTopic(name), Resp(nil).ROSType()}
	return c, c.open(n, clientKey, out, in, q, ev, func(sample cyclone.Sample) {
		resp := Resp(new(T))
		if v := (envelope{Message: resp, only: c.id}); n.decode(sample, &v, ev) && v.client == c.id {
			deliver(v.seq, resp)
		}
	})
}

// Send sends a request and returns its number, for one goroutine at a time. A
// slow server blocks it.
func (c *Client[Req]) Send(req Req) (int64, error) {
	select {
	case <-c.matches:
		c.foreignServer = slices.ContainsFunc(c.out.Peers(), func(peer cyclone.Peer) bool {
			s, ok := c.out.Describe(peer)
			return ok && s.GUID.Foreign() && userValue(s.UserData, serverKey) == ""
		})
	default:
	}
	if c.foreignServer {
		return 0, errForeignServer
	}
	c.seq++
	return c.seq, c.out.send(&envelope{header: header{c.id, c.seq}, Message: req})
}

// Matched returns the number of servers that are matched in both directions.
func (c *Client[Req]) Matched() int {
	writers := c.in.ids(serverKey)
	return len(slices.DeleteFunc(c.out.ids(serverKey), func(id string) bool { return !slices.Contains(writers, id) }))
}
