// Package rostest tests whole ROS nodes without a middleware, and checks transports.
//
// A [Rig] is an executor on a manual clock and a network in memory. Messages cross
// that network as CDR bytes and arrive at once, so a test takes no real time and
// gives the same result on every run. [Suite] is for those who write a transport.
package rostest

import (
	"sync"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

// Rig is what a node's unit test needs. It closes everything when the test ends.
type Rig struct {
	// Executor runs the callbacks of every node, the peers' too.
	Executor *executor.Executor
	// Clock is the executor's. A callback advances it to take time.
	Clock *executor.ManualClock
	// Network connects the nodes.
	Network *Network

	t       testing.TB
	process *Process

	mu     sync.Mutex
	errors []error
}

// New returns a rig whose executor has the given options, but a manual clock.
func New(t testing.TB, options executor.Options) *Rig {
	t.Helper()
	r := &Rig{Clock: new(executor.ManualClock), Network: new(Network), t: t}
	r.process, options.Clock = r.Network.NewProcess(), r.Clock
	var err error
	if r.Executor, err = executor.New(options); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Executor.Close)
	return r
}

// Node makes a node of the process under test. Such nodes reach each other
// directly. args is a command line, such as "--ros-args", "-r", "scan:=lidar".
func (r *Rig) Node(name string, args ...string) *ros.Node {
	r.t.Helper()
	return r.NodeIn(r.process, name, args...)
}

// Peer makes a node that stands for another process: what it sends is encoded, and
// starts a job under the receiver's own timing.
func (r *Rig) Peer(name string, args ...string) *ros.Node {
	r.t.Helper()
	return r.NodeIn(r.Network.NewProcess(), name, args...)
}

// NodeIn makes a node of the given process, which the test can freeze or kill.
func (r *Rig) NodeIn(process *Process, name string, args ...string) *ros.Node {
	r.t.Helper()
	parsed, _, err := ros.ParseArgs(args)
	if err != nil {
		r.t.Fatal(err)
	}
	node, err := ros.NewNode(r.Executor, name, process, ros.Options{Args: parsed, OnError: r.note, Linger: -1, Console: r.t.Output()})
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() {
		if err := node.Close(); err != nil {
			r.t.Error(err)
		}
	})
	return node
}

// RunFor is [executor.Executor.RunFor], and ends the test if that fails.
func (r *Rig) RunFor(d time.Duration) {
	r.t.Helper()
	if err := r.Executor.RunFor(d); err != nil {
		r.t.Fatal(err)
	}
}

// RunUntil runs what is ready, without moving the clock, until done holds. It waits
// in real time for the node's own goroutines, and ends the test after a minute.
func (r *Rig) RunUntil(done func() bool) {
	r.t.Helper()
	testtool.Eventually(r.t, "the condition of RunUntil", func() bool {
		r.RunFor(0)
		return done()
	})
}

// Stop takes the executor through its stop, as a signal would, and returns what Run would.
// The clock moves no faster than real time, so that the nodes' own goroutines keep up.
// The peers stop too: see [Listen] for what the nodes say last.
func (r *Rig) Stop() error {
	r.Executor.Stop(nil)
	for step := time.Duration(0); ; step = time.Millisecond {
		err := r.Executor.RunFor(step)
		select {
		case <-r.Executor.Done():
			return err
		case <-time.After(time.Millisecond):
		}
	}
}

// Errors returns what the nodes have told [ros.Options.OnError], which also goes to
// the test's log. Reports come in real time, and are complete once a node is closed.
func (r *Rig) Errors() []error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.errors[:len(r.errors):len(r.errors)]
}

func (r *Rig) note(err error) {
	r.t.Log(err)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.errors = append(r.errors, err)
}
