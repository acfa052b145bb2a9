//go:build unix

package conformance

import (
	"errors"
	"strings"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

func failure[T any](_ T, err error) error { return err }

func (f *fixture[N, M, Req, Resp]) fromCallbacks() {
	f.start()
	pub, peer := f.publisher("t", lossless), f.peer()
	peer.Subscribe("t", lossless, 1)
	f.inCallback(func(job executor.Job) {
		_, _, nodeErr := f.s.NewNode(f.ex, "second", f.args(), ros.Options{})
		for i, err := range []error{
			nodeErr,
			failure(f.s.NewPublisher(f.node, "t", lossless)),
			failure(f.s.Subscribe(f.node, "", "t", lossless, func(executor.Job, M) {})),
			failure(f.s.NewService(f.node, "s", lossless, f.s.add)),
			failure(f.s.NewClient(f.node, "s", lossless)),
		} {
			if !errors.Is(err, executor.ErrWouldBlock) {
				f.Errorf("constructor %d in a callback: %v", i, err)
			}
		}
		pub.Close()
		if err := pub.Publish(job, f.s.Message("")); !errors.Is(err, executor.ErrClosed) {
			f.Errorf("Publish after Close: %v", err)
		}
	})
	testtool.Eventually(f, "the publisher leaves the graph", func() bool { return peer.do(order{Verb: countWriters, Name: "t"}) == 0 })
}

func (f *fixture[N, M, Req, Resp]) badInput() {
	f.start()
	var noMessage M
	var noRequest Req
	ignore := func(executor.Job, M) {}
	client := testtool.Must(f.s.NewClient(f.node, "s", ros.QoS{}))
	for cause, err := range map[string]error{
		"a b":             failure(f.s.NewPublisher(f.node, "a b", ros.QoS{})),
		`""`:              failure(f.s.NewPublisher(f.node, "", ros.QoS{})),
		`a\x00b`:          failure(f.s.NewPublisher(f.node, "a\x00b", ros.QoS{})),
		"a//b":            failure(f.s.Subscribe(f.node, "", "a//b", ros.QoS{}, ignore)),
		"9lives":          failure(f.s.NewClient(f.node, "9lives", ros.QoS{})),
		"Depth":           failure(f.s.NewPublisher(f.node, "t", ros.QoS{Depth: -1})),
		"callback is nil": failure(f.s.Subscribe(f.node, "", "t", ros.QoS{}, nil)),
		"service":         failure(f.s.NewService(f.node, "s", ros.QoS{}, nil)),
		"Phase":           failure(f.s.NewClient(f.node, "s", ros.QoS{}, executor.Phase(1))),
		"message is nil":  f.publisher("t", ros.QoS{}).Post(noMessage),
		"request is nil":  failure(client.CallWait(f.context(), noRequest)),
	} {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			f.Errorf("error %v, want an ErrInvalid that names %s", err, cause)
		}
	}
	testtool.Check(f.node.Close())
	if _, err := f.s.NewPublisher(f.node, "t", ros.QoS{}); !errors.Is(err, executor.ErrClosed) {
		f.Errorf("a publisher of a closed node: %v", err)
	}
}
