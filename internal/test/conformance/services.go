//go:build unix

package conformance

import (
	"context"
	"errors"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

type reply struct {
	job executor.Job
	sum int64
	err error
}

// call records the reply to a+b.
func (f *fixture[N, M, Req, Resp]) call(c *ros.Client[Req, Resp], job executor.Job, a, b int64, replies *testtool.Log[reply]) {
	testtool.Check(c.Call(job, f.s.Request(a, b), func(job executor.Job, response Resp, err error) {
		r := reply{job: job, err: err}
		if err == nil {
			r.sum = f.s.Sum(response)
		}
		replies.Add(r)
	}))
}

// reach calls until an answer comes. That a service is ready does not yet mean
// that it has discovered the client.
func (f *fixture[N, M, Req, Resp]) reach(c *ros.Client[Req, Resp]) {
	f.Helper()
	if err := c.WaitReady(f.context()); err != nil {
		f.Fatal(err)
	}
	testtool.Eventually(f, "an answer from "+c.Service(), func() bool {
		ctx, cancel := context.WithTimeout(f.Context(), 500*time.Millisecond)
		defer cancel()
		response, err := c.CallWait(ctx, f.s.Request(40, 2))
		return err == nil && f.s.Sum(response) == 42
	})
}

func (f *fixture[N, M, Req, Resp]) remoteClient() {
	f.start("-r", "given:=add")
	var roots testtool.Log[*executor.Entity]
	service := testtool.Must(f.s.NewService(f.node, "given", ros.QoS{}, func(job executor.Job, request Req) (Resp, error) {
		roots.Add(job.Root)
		return f.s.add(job, request)
	}))
	peer := f.peer()
	for i := range int64(20) {
		if sum := peer.Call("add", i, 100); sum != i+100 {
			f.Errorf("%d + 100 = %d", i, sum)
		}
	}
	if roots.Items()[0] != service.Entity {
		f.Error("a remote request is not a root")
	}
}

func (f *fixture[N, M, Req, Resp]) remoteService() {
	const calls = 50
	f.start()
	var keys testtool.Log[eventsqueue.Key]
	client := testtool.Must(f.s.NewClient(f.node, "add", lossless, executor.Timeout(testtool.Patience)))
	f.ex.Observe(keyRecorder{&keys, client.Service() + ":reply", "test"})
	if client.Ready() {
		f.Error("ready with no service")
	}
	f.peer().Serve("add")
	f.reach(client)

	var replies testtool.Log[reply]
	f.inCallback(func(job executor.Job) {
		if _, err := client.CallWait(f.context(), f.s.Request(0, 0)); !errors.Is(err, executor.ErrWouldBlock) {
			f.Errorf("CallWait in a callback: %v", err)
		}
		for i := range int64(calls) {
			testtool.Check(client.Call(job, f.s.Request(i, 1000), func(_ executor.Job, response Resp, err error) {
				testtool.Check(err)
				replies.Add(reply{sum: f.s.Sum(response) - i})
			}))
		}
	}, executor.Priority(7))
	for _, r := range replies.Await(f, calls) {
		if r.sum != 1000 {
			f.Errorf("a reply is off by %d: it belongs to another call", r.sum-1000)
		}
	}
	got := keys.Await(f, 1+calls)
	for _, key := range got {
		if key != got[0] {
			f.Fatalf("a reply ran at key %v, and its caller at %v", key, got[0])
		}
	}
}

// keyRecorder records the priority of each run of two callbacks.
type keyRecorder struct {
	keys          *testtool.Log[eventsqueue.Key]
	first, second string
}

func (r keyRecorder) Watch(e *executor.Entity) (hooks executor.Hooks) {
	if e.Name() == r.first || e.Name() == r.second {
		hooks.Ran = func(run *executor.CallbackRun) { r.keys.Add(run.Key) }
	}
	return hooks
}

func (f *fixture[N, M, Req, Resp]) localCall() {
	f.start()
	client := testtool.Must(f.s.NewClient(f.node, "add", ros.QoS{}))
	service := testtool.Must(f.s.NewService(f.node, "add", ros.QoS{}, f.s.add))
	var replies testtool.Log[reply]
	caller := f.inCallback(func(job executor.Job) { f.call(client, job, 2, 3, &replies) })
	if r := replies.Await(f, 1)[0]; r.err != nil || r.sum != 5 || r.job.Root != caller.Root {
		f.Errorf("reply %+v, want 5 in the caller's job", r)
	}
	if sent := f.traffic(traffic.Client, "add").Sent; sent != 0 || service.Stats().Received != 1 {
		f.Errorf("%d requests went out, and the service has %+v", sent, service.Stats())
	}
}

func (f *fixture[N, M, Req, Resp]) deferred() {
	f.start()
	refusal := errors.New("negative")
	testtool.Must(f.s.NewDeferredService(f.node, "add", ros.QoS{}, func(job executor.Job, request Req, r executor.Responder[Resp]) {
		if a, _ := f.s.Operands(request); a < 0 {
			testtool.Check(r.Fail(job, refusal))
			return
		}
		testtool.Must(f.ex.After("later", time.Millisecond, func(job executor.Job) { testtool.Check(r.Send(job, testtool.Must(f.s.add(job, request)))) }))
	}))
	peer := f.peer()
	if sum := peer.Call("add", 1, 2); sum != 3 {
		f.Errorf("1 + 2 = %d", sum)
	}
	if sum, err := peer.try(order{Verb: call, Name: "add", A: -1}); err == nil {
		f.Errorf("a failed handler answered %d", sum)
	}
	if err := f.errors.Await(f, 1)[0]; !errors.Is(err, refusal) || f.traffic(traffic.Service, "add").Lost[traffic.Unanswered] != 1 {
		f.Errorf("reported %v", err)
	}
}

func (f *fixture[N, M, Req, Resp]) deadService() {
	const calls = 1000
	f.start()
	client := testtool.Must(f.s.NewClient(f.node, "add", lossless, executor.Timeout(50*time.Millisecond)))
	peer := f.peer()
	peer.Serve("add")
	testtool.Check(client.WaitReady(f.context()))
	peer.Kill()
	var replies testtool.Log[reply]
	f.inCallback(func(job executor.Job) {
		for range calls {
			f.call(client, job, 1, 1, &replies)
		}
	})
	for _, r := range replies.Await(f, calls) {
		if !errors.Is(r.err, executor.ErrTimeout) {
			f.Fatalf("reply %+v, want a timeout", r)
		}
	}
	if s := client.Stats(); s.Timeouts != calls || s.Waiting != 0 {
		f.Errorf("stats %+v", s)
	}
}
