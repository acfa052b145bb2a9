package interop

import (
	"context"
	"slices"
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

var (
	plain   = ros.QoS{}
	latched = ros.QoS{TransientLocal: true, Depth: 100}
)

// A node is /robot/takt on a running executor, until its test ends.
type node struct {
	*ros.Node
	ex     *executor.Executor
	t      *testing.T
	errors chan error
}

// newNode has no built-in endpoints, so that a test can count its own.
func newNode(t *testing.T) *node {
	ex := testtool.Must(executor.New(executor.Options{}))
	n := &node{ex: ex, t: t, errors: make(chan error, 1000)}
	n.Node = testtool.Must(ros.NewNode(ex, "takt", ddsbridge.Transport{}, ros.Options{Namespace: "robot", NoServices: true, NoRosout: true, OnError: func(err error) {
		t.Log(err)
		n.errors <- err
	}}))
	ended := make(chan error)
	go func() { ended <- ex.Run(t.Context()) }()
	t.Cleanup(func() {
		for _, err := range []error{<-ended, n.Close()} {
			if err != nil {
				t.Error(err)
			}
		}
	})
	return n
}

func (n *node) counts(name string) traffic.Endpoint {
	all := n.Traffic().Endpoints
	return all[slices.IndexFunc(all, func(e traffic.Endpoint) bool { return e.Name == name })]
}

type publisher[M comparable] struct {
	*ros.Publisher[M]
	t *testing.T
}

func (p publisher[M]) send(m M) {
	if err := p.Post(m); err != nil {
		p.t.Fatal(err)
	}
}

func publish[T any, M ros.Message[T]](n *node, topic string, qos ros.QoS) publisher[M] {
	return publisher[M]{testtool.Must(ros.NewPublisher[M](n.Node, topic, qos)), n.t}
}

type subscription[M any] struct {
	*ros.Subscription
	got chan M
}

func subscribe[T any, M ros.Message[T]](n *node, topic string, qos ros.QoS) subscription[M] {
	got := make(chan M, 10000)
	return subscription[M]{testtool.Must(ros.Subscribe(n.Node, "", topic, qos, func(_ executor.Job, m M) { got <- m })), got}
}

func serve[A, B any, Req ros.Message[A], Resp ros.Message[B]](n *node, service string, answer func(Req) Resp) {
	testtool.Must(ros.NewService(n.Node, service, plain, func(_ executor.Job, req Req) (Resp, error) { return answer(req), nil }))
}

func client[A, B any, Req ros.Message[A], Resp ros.Message[B]](n *node, service string) func(Req) Resp {
	c := testtool.Must(ros.NewClient[Req, Resp](n.Node, service, plain, executor.Timeout(testtool.Patience)))
	return func(req Req) Resp {
		ctx, cancel := context.WithTimeout(n.t.Context(), testtool.Patience)
		defer cancel()
		if err := c.WaitReady(ctx); err != nil {
			n.t.Fatal(err)
		}
		resp, err := c.CallWait(ctx, req)
		if err != nil {
			n.t.Fatal(err)
		}
		return resp
	}
}
