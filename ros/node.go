package ros

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/ros/transport"
)

// Node is one node of the ROS graph, whose callbacks run on one executor. Any
// goroutine may use it.
type Node struct {
	// The worker touches only atomics, lock-free queues and signals in this package.
	// Whatever may block happens on the goroutine that creates or closes an endpoint,
	// or on the node's janitor.

	ex       *executor.Executor
	host     seam.Host
	bell     *seam.Bell // the host's
	id       rosname.Node
	options  Options
	scope    *scope
	wire     transport.Node
	clock    *executor.ExternalClock // nil without simulated time
	reporter *reporter
	ledger   lockfree.Map[string, *account]
	discards lockfree.Map[string, *discardCount]
	ports    lockfree.List[*port]

	clerk      clerk
	parameters parameters
	log        *nodeLog

	// opening is held for reading while an endpoint is made, so that shutdown
	// misses none.
	opening sync.RWMutex
	ending

	wake        *rt.Signal  // the janitor's
	errands     rt.Errands  // the janitor's, also where the worker runs the clerk
	nudged      atomic.Bool // it is to make a round
	janitorDone chan struct{}
}

// NewNode joins the transport's network under the given name, which
// [Options.Args] may remap. The node must be closed. Several nodes may share an
// executor, and those of one network and enclave then reach each other directly.
//
// The node answers ROS's services for parameters, log levels and type descriptions,
// unless [Options.NoServices] is set. A service that the program creates under one of
// those names takes its place.
//
// If ex has an [executor.ExternalClock], the node sets it from /clock. If it has
// none and use_sim_time is true, NewNode fails; see [Clock].
func NewNode(ex *executor.Executor, name string, via transport.Transport, options Options) (*Node, error) {
	if err := checkCaller("node", name); err != nil {
		return nil, err
	}
	id, err := rosname.NewNode(name, options.Namespace, options.Args.parsed)
	if err != nil {
		return nil, invalid(err)
	}
	n, err := newNode(ex, id, via, options)
	if err != nil {
		return nil, fmt.Errorf("node %q: %w", id.FullName(), err)
	}
	if err := n.followClock(); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	n.log.advertise()
	if !options.NoServices {
		n.doWithout(slices.Concat(n.serveParameters(), n.log.serveLevels(), []error{n.serveTypes()})...)
	}
	n.doubtAtStart()
	return n, nil
}

func newNode(ex *executor.Executor, id rosname.Node, via transport.Transport, options Options) (*Node, error) {
	options, err := options.checked()
	switch {
	case err != nil:
		return nil, err
	case ex == nil:
		return nil, invalid(errors.New("the executor is nil"))
	case via == nil:
		return nil, invalid(errors.New("the transport is nil"))
	}
	n := &Node{ex: ex, host: seam.Of(ex), bell: seam.Of(ex).Bell(), id: id, options: options, wake: rt.NewSignal(), janitorDone: make(chan struct{})}
	if n.clock, _ = ex.Clock().(*executor.ExternalClock); n.clock == nil && options.Args.parsed.UseSimTime(id) {
		return nil, invalid(errors.New("use_sim_time is true, but the executor cannot follow /clock: " +
			"give it an *executor.ExternalClock as Options.Clock"))
	}
	if n.scope, err = enterScope(ex, via, cmp.Or(options.Args.parsed.Enclave, "/")); err != nil {
		return nil, err
	}
	n.errands.Wake = n.wake.Notify
	n.clerk.init(n)
	n.log = newLog(n)
	n.reporter = newReporter(n.log.logger, options.OnError)
	n.wire, err = n.scope.participant.NewNode(transport.NodeConfig{
		Name: id.Name, Namespace: id.Namespace, Via: via, Report: n.reporter.report, Degraded: n.scope.guest.Degrade,
	})
	if err != nil {
		n.clerk.close()
		n.reporter.close()
		return nil, errors.Join(err, n.scope.leave())
	}
	n.initParameters()
	n.prepareEnding()
	go n.janitor()
	return n, nil
}

// checkCaller refuses a worker. Creating anything in a middleware blocks, and
// may start threads, which would inherit the real-time core.
func checkCaller(what, name string) error {
	if rt.OnWorker() {
		return fmt.Errorf("%s %q: %w", what, name, onWorkerError{})
	}
	return nil
}

// onWorkerError is an ErrWouldBlock with the remedy that fits here.
type onWorkerError struct{}

func (onWorkerError) Error() string {
	return "a callback must not block: do this before the run, or on another goroutine"
}

func (onWorkerError) Unwrap() error { return executor.ErrWouldBlock }

// Name returns the node's name after remapping, with its namespace.
func (n *Node) Name() string { return n.id.FullName() }

// Executor returns the executor that runs the node's callbacks. Timers are made on it.
func (n *Node) Executor() *executor.Executor { return n.ex }

// Done returns a channel that is closed once the node has begun to close.
func (n *Node) Done() <-chan struct{} { return n.janitorDone }

// Resolve expands and remaps a topic's name, as the constructors do. From a callback
// it fails with [executor.ErrWouldBlock].
func (n *Node) Resolve(topic string) (string, error) { return n.resolveAside("topic", topic, false) }

// resolveAside is resolve for a caller that is not making an endpoint.
func (n *Node) resolveAside(what, given string, service bool) (name string, err error) {
	if err := checkCaller(what, given); err != nil {
		return "", err
	}
	n.opening.RLock() // keeps the transport's node open
	defer n.opening.RUnlock()
	if err = n.usable(); err == nil {
		name, err = n.resolve(given, service)
	}
	if err != nil {
		return "", fmt.Errorf("%s %q: %w", what, given, err)
	}
	return name, nil
}

// resolve expands and remaps the name of a topic or service.
func (n *Node) resolve(name string, service bool) (string, error) {
	if own, ok := n.wire.(transport.Resolver); ok {
		return own.Resolve(name, service)
	}
	kind := rosname.Topic
	if service {
		kind = rosname.Service
	}
	full, err := n.id.Resolve(name, kind)
	if err != nil {
		return "", invalid(err)
	}
	return full, nil
}

func (n *Node) usable() error {
	if n.closed.Load() {
		return fmt.Errorf("node %q is %w", n.Name(), executor.ErrClosed)
	}
	return nil
}
