package ros

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// ending is what a node needs in order to close.
type ending struct {
	closed   atomic.Bool // Close has been called
	halted   atomic.Bool // and the hooks have run, and no callback starts any more
	hooks    lockfree.List[*closeHook]
	hooksDue atomic.Bool
	runHooks func()       // runs once; later callers wait for the first
	shutDown func() error // the same
}

type closeHook struct {
	taken atomic.Bool
	run   func()
}

func (h *closeHook) runOnce() {
	if !h.taken.Swap(true) {
		h.run()
	}
}

func (n *Node) prepareEnding() {
	n.shutDown = sync.OnceValue(n.release)
	n.runHooks = sync.OnceFunc(func() {
		n.hooksDue.Store(true)
		for _, h := range slices.Backward(n.hooks.Clear()) {
			h.runOnce()
		}
	})
	go func() {
		select {
		case <-n.ex.Done():
			n.nudge()
			n.runHooks()
		case <-n.Done():
		}
	}()
}

// OnClose adds a hook for what is built on the node and must end with it. It runs once:
// when the node is closed or its executor has ended, or at once if that has happened. The
// node's endpoints still send, and the latest hook runs first.
//
// The hook runs on an ordinary goroutine, or in the callback of the node's executor that
// called Close. So it may do what a callback may, but not close the node. To act while
// callbacks still run, use [executor.Executor.OnStop].
func (n *Node) OnClose(hook func()) (remove func()) {
	h := &closeHook{run: hook}
	if n.hooks.Add(h); n.hooksDue.Load() {
		h.runOnce()
	}
	return func() {
		h.taken.Store(true)
		n.hooks.Remove(h)
	}
}

// Close closes every endpoint, waits up to [Options.Linger] for what is still to
// be sent, and leaves the network. The executor stays open. Close waits for all that,
// also when it is called again.
//
// From a callback it waits only until the lines that are logged have been written, for a
// second at most, since the program may be about to exit. It then returns nil, and the
// rest follows on another goroutine. [executor.Executor.Stop] is the better way to end
// a program from there.
func (n *Node) Close() error {
	switch {
	case n.closed.Swap(true):
	case rt.OnWorker() && !n.host.OnWorker() && len(n.hooks.Items()) > 0:
		go n.halt() // the hooks must be able to wait for the node's own callbacks
	default:
		n.halt()
	}
	if !rt.OnWorker() {
		return n.shutDown()
	}
	if n.log.unwritten.Load() > 0 {
		n.log.flushWithin(logPatience, nil)
	}
	return nil
}

func (n *Node) halt() {
	n.runHooks()
	for _, p := range n.ports.Items() {
		p.halt()
	}
	n.halted.Store(true)
	n.wake.Notify()
}

func (n *Node) release() error {
	<-n.janitorDone
	n.closeParameters()
	n.log.close()
	n.opening.Lock()
	ports := n.ports.Clear()
	n.opening.Unlock()
	// Side by side, so that the node lingers once and not once an endpoint.
	errs := make([]error, len(ports))
	var group sync.WaitGroup
	for i, p := range ports {
		group.Go(func() { errs[i] = p.tearDown() })
	}
	group.Wait()
	errs = append(errs, n.wire.Close(), n.scope.leave())
	n.resignClock()
	n.reporter.close()
	return errors.Join(errs...)
}
