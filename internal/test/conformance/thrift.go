//go:build unix

package conformance

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

// These cases are about what an endpoint holds and what it leaves.

func (f *fixture[N, M, Req, Resp]) closedClient() {
	const calls = 5
	f.start()
	f.peer().Serve("add")
	client := testtool.Must(f.s.NewClient(f.node, "add", ros.QoS{}, executor.Timeout(testtool.Patience)))
	f.reach(client)
	received := func() uint64 { return f.traffic(traffic.Client, "add").Received }
	before, replies := received(), 0
	closer := testtool.Must(executor.NewPrivateTopic[struct{}](f.ex, "close"))
	closing := testtool.Must(closer.Subscribe("close", func(executor.Job, struct{}) { client.Close() }, executor.Priority(9)))
	f.inCallback(func(job executor.Job) {
		testtool.Must(f.ex.After("wait", 0, func(executor.Job) { // after the requests, and before any reply
			for end := time.Now().Add(testtool.Patience); received() < before+calls && time.Now().Before(end); {
				time.Sleep(time.Millisecond)
			}
			testtool.Check(closer.Post(struct{}{})) // this overtakes the replies
		}, executor.Priority(1)))
		for range calls {
			testtool.Check(client.Call(job, f.s.Request(1, 2), func(executor.Job, Resp, error) { replies++ }))
		}
	}, executor.Priority(1))
	testtool.Eventually(f, "the close", func() bool { return closing.Stats().Runs == 1 && f.traffic(traffic.Client, "add").Closed })
	f.inCallback(func(executor.Job) { testtool.Equal(f, "replies", replies, 0) })
	stacks := make([]byte, 1<<20)
	testtool.Eventually(f, "no goroutine waits for a packet", func() bool {
		runtime.GC() // for the links of earlier cases
		return !strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "wire.reclaim")
	})
	runtime.KeepAlive(client)
}

func (f *fixture[N, M, Req, Resp]) manyPublishers() {
	if f.s.Simulate != nil {
		f.Skip("a transport in memory has no threads")
	}
	f.start()
	senders := func() (n int) {
		for _, t := range threads() {
			if t.name == "takt-send" {
				n++
			}
		}
		return n
	}
	var all []*ros.Publisher[M]
	for i := range 200 {
		all = append(all, f.publisher(fmt.Sprint("t", i), ros.QoS{}))
	}
	f.inCallback(func(job executor.Job) {
		for _, pub := range all {
			testtool.Check(pub.Publish(job, f.s.Message("m")))
		}
	})
	for i := range all {
		testtool.Eventually(f, "each message is sent", func() bool { return f.traffic(traffic.Publisher, fmt.Sprint("t", i)).Sent == 1 })
	}
	testtool.Eventually(f, "four sending threads at most", func() bool { return senders() <= 4 })
}
