//go:build unix

package conformance

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

// lossless is a QoS under which a slow machine loses nothing.
var lossless = ros.QoS{KeepAll: true, Depth: 2000}

var namespaces atomic.Int64

// Namespace returns a ROS namespace that no other test has, in any process.
func Namespace() string { return fmt.Sprintf("/test_%d_%d", os.Getpid(), namespaces.Add(1)) }

// fixture is one case's executor and node, in a namespace of their own.
type fixture[N Node, M, Req, Resp comparable] struct {
	*testing.T
	s      *Suite[N, M, Req, Resp]
	space  string
	ex     *executor.Executor
	node   N
	free   func() // ends what the node was made of
	errors testtool.Log[error]
}

func (f *fixture[N, M, Req, Resp]) args(more ...string) []string {
	return append([]string{"--ros-args", "-r", "__ns:=" + f.space}, more...)
}

// open makes the executor and the node, and does not run them.
func (f *fixture[N, M, Req, Resp]) open(options executor.Options, args ...string) {
	ex := testtool.Must(executor.New(options))
	node, free, err := f.s.NewNode(ex, "takt", f.args(args...), ros.Options{OnError: f.errors.Add})
	if err != nil {
		f.Fatal(err)
	}
	release := func() {}
	if free != nil {
		release = sync.OnceFunc(free)
	}
	f.ex, f.node, f.free = ex, node, release
	f.Cleanup(func() {
		ex.Close()
		if err := node.Close(); err != nil {
			f.Errorf("closing the node: %v", err)
		}
		release()
		if f.Failed() {
			f.Logf("traffic: %+v\nreported: %v", node.Traffic(), f.errors.Items())
		}
	})
}

// run returns once the executor is running.
func (f *fixture[N, M, Req, Resp]) run() {
	ex, done := f.ex, make(chan error, 1)
	go func() { done <- ex.Run(context.Background()) }()
	f.Cleanup(func() {
		ex.Close()
		if err := <-done; err != nil {
			f.Errorf("Run: %v", err)
		}
	})
	// No timer would run before simulated time begins.
	topic := testtool.Must(executor.NewPrivateTopic[struct{}](ex, "started"))
	started := testtool.Must(topic.Subscribe("started", func(executor.Job, struct{}) {}))
	testtool.Check(topic.Post(struct{}{}))
	testtool.Eventually(f, "the run starts", func() bool { return started.Stats().Runs == 1 })
}

func (f *fixture[N, M, Req, Resp]) start(args ...string) {
	f.open(executor.Options{Policy: executor.Fixed}, args...)
	f.run()
}

func (f *fixture[N, M, Req, Resp]) peer() *Process {
	if f.s.Simulate == nil {
		return StartPeer(f.T, f.args()...)
	}
	peer, signals, err := f.s.Simulate(f.args())
	testtool.Check(err)
	return simulatePeer(f.T, peer, signals)
}

// neighbour runs a node on a second executor, which the middleware connects to the first.
func (f *fixture[N, M, Req, Resp]) neighbour(name string) *fixture[N, M, Req, Resp] {
	g := &fixture[N, M, Req, Resp]{T: f.T, s: f.s, space: f.space}
	g.start("-r", "__node:="+name)
	return g
}

func (f *fixture[N, M, Req, Resp]) ros() *ros.Node { return f.s.ROS(f.node) }

// inCallback returns once body has run as a root, and gives that root's job.
func (f *fixture[N, M, Req, Resp]) inCallback(body func(executor.Job), options ...executor.Option) executor.Job {
	f.Helper()
	var ran testtool.Log[executor.Job]
	testtool.Must(f.ex.After("test", 0, func(job executor.Job) {
		body(job)
		ran.Add(job)
	}, options...))
	return ran.Await(f, 1)[0]
}

func (f *fixture[N, M, Req, Resp]) publisher(topic string, qos ros.QoS) *ros.Publisher[M] {
	return testtool.Must(f.s.NewPublisher(f.node, topic, qos))
}

type arrival[M any] struct {
	job     executor.Job
	message M
}

// ear is a subscription that records what it hears.
type ear[M any] struct {
	*ros.Subscription
	arrivals testtool.Log[arrival[M]]
	texts    testtool.Log[string]
}

func (f *fixture[N, M, Req, Resp]) listen(topic string, qos ros.QoS, options ...executor.Option) *ear[M] {
	e := new(ear[M])
	e.Subscription = testtool.Must(f.s.Subscribe(f.node, "", topic, qos, func(job executor.Job, m M) {
		e.arrivals.Add(arrival[M]{job, m})
		e.texts.Add(f.s.Data(m))
	}, options...))
	return e
}

func (f *fixture[N, M, Req, Resp]) awaitMatched(matched func() int, n int) {
	f.Helper()
	testtool.Eventually(f, fmt.Sprintf("%d peers match", n), func() bool { return matched() >= n })
}

func (f *fixture[N, M, Req, Resp]) expect(log *testtool.Log[string], want ...string) {
	f.Helper()
	if got := log.Await(f, len(want)); !slices.Equal(got, want) {
		f.Errorf("heard %.20q, want %.20q", got, want)
	}
}

func (f *fixture[N, M, Req, Resp]) traffic(kind traffic.Kind, name string) traffic.Endpoint {
	f.Helper()
	for _, e := range f.node.Traffic().Endpoints {
		if e.Kind == kind && e.Name == f.space+"/"+name {
			return e
		}
	}
	f.Fatalf("the traffic has no %s %s", kind, name)
	return traffic.Endpoint{}
}

func (f *fixture[N, M, Req, Resp]) context() context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), testtool.Patience)
	f.Cleanup(cancel)
	return ctx
}

func numbered(prefix string, n int) []string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = fmt.Sprint(prefix, i)
	}
	return texts
}
