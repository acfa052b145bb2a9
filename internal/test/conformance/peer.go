//go:build unix

package conformance

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

// peerVariable is set in the environment of a test binary that is to be a peer.
const peerVariable = "TAKT_TEST_PEER"

// Peer is the node of another process. Topics carry std_msgs/String, and
// services add two numbers.
type Peer interface {
	Advertise(topic string, qos ros.QoS) (publish func(data string) error, matched func() int, err error)
	Subscribe(topic string, qos ros.QoS, heard func(data string)) (matched func() int, err error)
	// Serve answers with the sum.
	Serve(service string) error
	// Call may fail if the service has not been discovered yet.
	Call(ctx context.Context, service string, a, b int64) (sum int64, err error)
	AdvertiseClock(topic string) (publish func(time.Duration) error, err error)
	Close() error
}

type verb uint8

const (
	advertise verb = iota
	subscribe
	publish
	flood
	countReaders
	countWriters
	serve
	call
	setClock
)

// order goes from the test to a peer, which answers it with one notice.
type order struct {
	Verb  verb
	Name  string
	QoS   ros.QoS
	Texts []string
	A, B  int64
}

// notice is an answer, or if Topic is set a message that the peer heard.
type notice struct {
	Topic, Text string
	Number      int64
	Failure     string
}

// peerState is the peer's side of the pipes.
type peerState struct {
	Peer
	ctx              context.Context // ends when the orders do
	floods           chan struct{}   // takes a token from each flood that has ended
	flooding         int
	notices          chan notice
	publishers       map[string]func(string) error
	readers, writers map[string]func() int
	setClock         func(time.Duration) error
}

// servePeer obeys the orders until they end, so a peer never outlives its test.
func servePeer(peer Peer, orders io.Reader, notices io.Writer) (err error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	p := &peerState{
		Peer: peer, ctx: ctx, floods: make(chan struct{}), notices: make(chan notice, 1024),
		publishers: map[string]func(string) error{}, readers: map[string]func() int{}, writers: map[string]func() int{},
	}
	go func() {
		out := gob.NewEncoder(notices)
		for n := range p.notices {
			_ = out.Encode(n) // the test has gone, and its orders end too
		}
	}()
	for in := gob.NewDecoder(orders); ; {
		var o order
		if err := in.Decode(&o); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		var answer notice
		if answer.Number, err = p.obey(o); err != nil {
			answer.Failure = err.Error()
		}
		p.notices <- answer
	}
	cancel()
	for range p.flooding {
		<-p.floods
	}
	return peer.Close()
}

func (p *peerState) obey(o order) (number int64, err error) {
	switch o.Verb {
	case advertise:
		p.publishers[o.Name], p.readers[o.Name], err = p.Advertise(o.Name, o.QoS)
	case subscribe:
		p.writers[o.Name], err = p.Subscribe(o.Name, o.QoS, func(text string) { p.notices <- notice{Topic: o.Name, Text: text} })
	case publish:
		for _, text := range o.Texts {
			err = errors.Join(err, p.publishers[o.Name](text))
		}
	case flood:
		p.flooding++
		go p.flood(p.publishers[o.Name])
	case countReaders:
		number = int64(p.readers[o.Name]())
	case countWriters:
		number = int64(p.writers[o.Name]())
	case serve:
		err = p.Serve(o.Name)
	case call:
		ctx, cancel := context.WithTimeout(p.ctx, 500*time.Millisecond)
		defer cancel()
		return p.Call(ctx, o.Name, o.A, o.B)
	case setClock:
		if p.setClock == nil {
			if p.setClock, err = p.AdvertiseClock(o.Name); err != nil {
				return 0, err
			}
		}
		err = p.setClock(time.Duration(o.A))
	}
	return number, err
}

func (p *peerState) flood(publish func(string) error) {
	for i := 0; p.ctx.Err() == nil; i++ {
		testtool.Check(publish(fmt.Sprint(i)))
		if i%10 == 0 {
			time.Sleep(time.Millisecond)
		}
	}
	p.floods <- struct{}{}
}

// ownPeer is a peer made of the transport under test.
type ownPeer[N Node, M, Req, Resp comparable] struct {
	s       *Suite[N, M, Req, Resp]
	ex      *executor.Executor
	node    N
	free    func()
	clients map[string]*ros.Client[Req, Resp]
}

// NewOwnPeer makes a peer with the suite's own constructors.
func (s *Suite[N, M, Req, Resp]) NewOwnPeer(args []string) (Peer, error) {
	ex := testtool.Must(executor.New(executor.Options{}))
	node, free, err := s.NewNode(ex, "peer", args, ros.Options{OnError: func(error) {}})
	if err != nil {
		return nil, err
	}
	go ex.Run(context.Background()) //nolint:errcheck // a failure shows as a peer that says nothing
	return &ownPeer[N, M, Req, Resp]{s, ex, node, free, map[string]*ros.Client[Req, Resp]{}}, nil
}

func (p *ownPeer[N, M, Req, Resp]) Advertise(topic string, qos ros.QoS) (func(string) error, func() int, error) {
	pub, err := p.s.NewPublisher(p.node, topic, qos)
	return func(data string) error { return pub.Post(p.s.Message(data)) }, pub.Matched, err
}

func (p *ownPeer[N, M, Req, Resp]) Subscribe(topic string, qos ros.QoS, heard func(string)) (func() int, error) {
	sub, err := p.s.Subscribe(p.node, "", topic, qos, func(_ executor.Job, m M) { heard(p.s.Data(m)) })
	return sub.Matched, err
}

func (p *ownPeer[N, M, Req, Resp]) Serve(service string) error {
	_, err := p.s.NewService(p.node, service, lossless, p.s.add)
	return err
}

func (p *ownPeer[N, M, Req, Resp]) Call(ctx context.Context, service string, a, b int64) (int64, error) {
	if p.clients[service] == nil {
		p.clients[service] = testtool.Must(p.s.NewClient(p.node, service, ros.QoS{}))
	}
	if err := p.clients[service].WaitReady(ctx); err != nil {
		return 0, err
	}
	response, err := p.clients[service].CallWait(ctx, p.s.Request(a, b))
	if err != nil {
		return 0, err
	}
	return p.s.Sum(response), nil
}

func (p *ownPeer[N, M, Req, Resp]) AdvertiseClock(topic string) (func(time.Duration) error, error) {
	return p.s.AdvertiseClock(p.node, topic)
}

func (p *ownPeer[N, M, Req, Resp]) Close() error {
	p.ex.Close()
	if p.free != nil {
		defer p.free()
	}
	return p.node.Close()
}

func (s *Suite[N, M, Req, Resp]) add(_ executor.Job, request Req) (Resp, error) { //nolint:unparam // a handler's signature
	a, b := s.Operands(request)
	return s.Response(a + b), nil
}
