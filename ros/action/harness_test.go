package action_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/traffic"
)

const ms = time.Millisecond

type (
	request   = tif.Fibonacci_Goal
	result    = tif.Fibonacci_Result
	feedback  = tif.Fibonacci_Feedback
	goal      = action.Goal[*request, *result, *feedback]
	handlers  = action.Handlers[*request, *result, *feedback]
	server    = action.Server[*request, *result, *feedback]
	client    = action.Client[*request, *result, *feedback]
	callbacks = action.Callbacks[*result, *feedback]
)

// rig has a client, and a node for its server in another process.
type rig struct {
	*testing.T
	*rostest.Rig
	far        *rostest.Process
	near, host *ros.Node
	client     *client
	log        []string
}

func newRig(t *testing.T, options action.ClientOptions) *rig {
	return newRigUnder(t, executor.Fixed, options)
}

func newRigUnder(t *testing.T, policy executor.Policy, options action.ClientOptions) *rig {
	r := &rig{T: t, Rig: rostest.New(t, executor.Options{Policy: policy})}
	r.far = r.Network.NewProcess()
	r.near, r.host = r.Node("near"), r.NodeIn(r.far, "host")
	r.client = testtool.Must(action.NewClient[*request](r.near, "count", options))
	return r
}

func (r *rig) serve(h handlers, options action.ServerOptions) *server {
	return testtool.Must(action.NewServer(r.host, "count", h, options))
}

func (r *rig) note(parts ...string) { r.log = append(r.log, fmt.Sprint(r.Clock.Now(), parts)) }

func (r *rig) send(job executor.Job, order int32) *action.Handle {
	return testtool.Must(r.client.Send(job, &request{Order: order}, callbacks{
		Accepted:      func(executor.Job) { r.note("accepted") },
		Feedback:      func(_ executor.Job, f *feedback) { r.note(fmt.Sprint(f.Sequence)) },
		CancelRefused: func(_ executor.Job, err error) { r.note("not cancelled:", err.Error()) },
		Done: func(_ executor.Job, result *result, err error) {
			if result == nil {
				r.note(err.Error())
			} else {
				r.note(fmt.Sprint(result.Sequence), fmt.Sprint(err))
			}
		},
	}))
}

func (r *rig) expect(want ...string) {
	r.Helper()
	if !slices.Equal(r.log, want) {
		r.Errorf("got %q\nwant %q", r.log, want)
	}
	r.log = nil
}

// counting counts up to the order, one step at a time.
func counting() handlers {
	counts := map[*goal]int32{}
	return handlers{
		Accept: func(_ executor.Job, q *request) bool { return q.Order > 0 },
		Step: func(job executor.Job, g *goal) {
			switch counts[g]++; {
			case g.Canceling():
				testtool.Check(g.Canceled(job, &result{Sequence: []int32{counts[g]}}))
			case counts[g] == g.Request.Order:
				testtool.Check(g.Succeed(job, &result{Sequence: []int32{counts[g]}}))
			default:
				testtool.Check(g.Feedback(job, &feedback{Sequence: []int32{counts[g]}}))
			}
		},
	}
}

// keeping hands each goal to the test.
func keeping(goals *[]*goal) handlers {
	return handlers{Start: func(_ executor.Job, g *goal) { *goals = append(*goals, g) }}
}

func discards(node *ros.Node, reason string) uint64 {
	all := node.Traffic().Discards
	return all[slices.IndexFunc(all, func(d traffic.Discard) bool { return d.Name == "/count" && d.Reason == reason })].Count
}

// apart is a client and a server on executors of their own, so that one can stop.
type apart struct {
	*rig
	home *executor.Executor // the client's; the rig's is the server's
}

func newApart(t *testing.T, server executor.Options) *apart {
	r := &rig{T: t, Rig: rostest.New(t, server)}
	a := &apart{r, testtool.Must(executor.New(executor.Options{Clock: r.Clock}))}
	r.host, r.near = r.Node("host"), testtool.Must(ros.NewNode(a.home, "near", r.Network.NewProcess(), ros.Options{Console: t.Output()}))
	t.Cleanup(func() {
		a.home.Close()
		testtool.Check(r.near.Close())
	})
	r.client = testtool.Must(action.NewClient[*request](r.near, "count", action.ClientOptions{}))
	return a
}

// talk lets both sides run what is ready, while they are open.
func (a *apart) talk() {
	for range 6 {
		_, _ = a.home.RunFor(0), a.Executor.RunFor(0) // the tests look at the outcomes
	}
}
