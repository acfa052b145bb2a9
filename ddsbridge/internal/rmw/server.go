package rmw

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/traffic"
)

// replyPatience is how long a response waits for its client's reader to be discovered.
const replyPatience = 5 * time.Second

// A Server answers the requests of other nodes.
type Server struct {
	duplex
	opened    chan struct{} // a request may come before both endpoints are stored
	reachable cyclone.Peer  // the last client that was found to be; owned by reply
}

// NewServer opens a server on a fully qualified name. The reply functions that
// deliver gets serve one goroutine at a time. They block for a slow client, and
// for a new one whose reader is not discovered yet.
func NewServer[Req Pointer[T], Resp cdr.Message, T any](n *Node, name string, q cyclone.QoS, ev Events,
	deliver func(req Req, received time.Duration, reply func(Resp) error),
) (*Server, error) {
	var resp Resp
	s := &Server{opened: make(chan struct{})}
	defer close(s.opened)
	out, in := half{responseTopic(name), resp.ROSType()}, half{requestTopic(name), Req(nil).ROSType()}
	return s, s.open(n, serverKey, out, in, q, ev, func(sample cyclone.Sample) {
		received, client := ev.Now(), sample.Writer
		countSkipped(sample, ev)
		if sample.Foreign {
			if writer, _ := sample.Describe(); userValue(writer.UserData, clientKey) == "" {
				ev.Lost(traffic.Malformed, 1, errForeignClient)
				return
			}
		}
		req := Req(new(T))
		if v := (envelope{Message: req}); n.decode(sample, &v, ev) {
			deliver(req, received, func(resp Resp) error { return s.reply(client, &envelope{header: v.header, Message: resp}) })
		}
	})
}

// Matched returns the number of clients.
func (s *Server) Matched() int { return s.in.Matched() }

func (s *Server) reply(client cyclone.Peer, response *envelope) error {
	<-s.opened
	if client != s.reachable {
		if err := s.awaitReader(client); err != nil {
			return err
		}
		s.reachable = client
	}
	return s.out.send(response)
}

func (s *Server) awaitReader(writer cyclone.Peer) error {
	timeout := time.After(replyPatience)
	for !s.closed.Load() {
		client, present := s.in.Describe(writer)
		if !present {
			return errors.New("the client left before its response was ready")
		}
		if id := userValue(client.UserData, clientKey); id == "" || slices.Contains(s.out.ids(clientKey), id) {
			return nil
		}
		select {
		case <-s.matches:
		case <-timeout:
			return fmt.Errorf("the client's response reader did not appear within %v", replyPatience)
		}
	}
	return cyclone.ErrClosed
}
