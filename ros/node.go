package ros

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/internal/rosname"
	"github.com/takt-rt/takt/internal/rt"
	"github.com/takt-rt/takt/ros/transport"
)

const (
	// pollPeriod is how old a count of peers may be when a callback reads it.
	pollPeriod = 100 * time.Millisecond
	// declaringTime is how long into the run a node has to declare its parameters,
	// before it is warned of values that found none.
	declaringTime = time.Second
)

// Node is one node of the ROS graph, whose callbacks run on one executor. Any
// goroutine may use it.
type Node struct {
	// The worker touches only atomics, lock-free queues and signals in this package.
	// Whatever may block happens on the goroutine that creates or closes an endpoint,
	// or on the node's janitor.

	ex       *executor.Executor
	host     *inside.Host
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
	console    *console
	logs       atomic.Pointer[nodeLog] // nil until it is needed
	logEnded   atomic.Bool             // nobody writes the lines of callbacks any more

	// opening is held for reading while an endpoint is made, so that shutdown
	// misses none.
	opening  sync.RWMutex
	closed   atomic.Bool
	shutDown func() error // runs once; later callers wait for the first

	wake        *rt.Signal            // the janitor's
	toClose     lockfree.Board[*port] // what callbacks have closed
	janitorDone chan struct{}
}

// NewNode joins the transport's network under the given name, which
// [Options.Args] may remap. The node must be closed. Several nodes may share an
// executor, and those of one network and enclave then reach each other directly.
//
// The node answers ROS's parameter services and ~/get_type_description, unless
// [Options.NoServices] is set. A service that the program creates under one of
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
	if !options.NoServices {
		n.doWithout(append(n.serveParameters(), n.serveTypes())...)
	}
	for _, rule := range options.Args.parsed.Bare {
		n.Logger().Warn(fmt.Sprintf("the remapping %s is applied, but ROS has deprecated that form: write --ros-args -r %[1]s", rule))
	}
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
	n := &Node{ex: ex, host: inside.Open(ex), id: id, options: options, wake: rt.NewSignal(), janitorDone: make(chan struct{})}
	if n.clock, _ = ex.Clock().(*executor.ExternalClock); n.clock == nil && options.Args.parsed.UseSimTime(id) {
		return nil, invalid(errors.New("use_sim_time is true, but the executor cannot follow /clock: " +
			"give it an *executor.ExternalClock as Options.Clock"))
	}
	if n.scope, err = enterScope(ex, via, cmp.Or(options.Args.parsed.Enclave, "/")); err != nil {
		return nil, err
	}
	n.reporter = newReporter(id.FullName(), options.OnError)
	n.wire, err = n.scope.participant.NewNode(transport.NodeConfig{
		Name: id.Name, Namespace: id.Namespace, Via: via, Report: n.reporter.report, Degraded: n.scope.guest.Degrade,
	})
	if err != nil {
		n.reporter.close()
		return nil, errors.Join(err, n.scope.leave())
	}
	n.clerk.init(n)
	n.initParameters()
	n.console = newConsole(options.Console)
	n.shutDown = sync.OnceValue(n.release)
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

// Close closes every endpoint, waits up to [Options.Linger] for what is still to
// be sent, and leaves the network. The executor stays open. From a callback Close
// returns nil at once, and the rest follows on another goroutine. Elsewhere it
// waits for that, also when it is called again.
func (n *Node) Close() error {
	n.closed.Store(true)
	for _, p := range n.ports.Items() {
		p.halt()
	}
	n.wake.Notify()
	if rt.OnWorker() {
		return nil
	}
	return n.shutDown()
}

func (n *Node) release() error {
	<-n.janitorDone
	n.closeParameters()
	n.closeLog()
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

// janitor does for callbacks what they must not do themselves.
func (n *Node) janitor() {
	defer close(n.janitorDone)
	var nextRound time.Duration
	for warned := false; !n.closed.Load(); n.wake.Rest(nextRound) {
		n.toClose.Answer(func(p *port) { go p.close() })
		if n.wake.Knocked() {
			n.wake.Answer()
			n.clerk.Collect()
		}
		if rt.Now() < nextRound {
			continue
		}
		n.tendPorts()
		if !warned && !n.clerk.inline && n.ex.Now() >= declaringTime && n.parameters.setter.Load() != nil {
			n.warnOfUnused()
			warned = true
		}
		nextRound = rt.Now() + pollPeriod
	}
	go n.shutDown() //nolint:errcheck // a Close outside a callback returns it
}

func (n *Node) tendPorts() {
	for _, p := range n.ports.Items() {
		if !p.builtIn { // nobody asks for its peers, and it needs no executor
			p.poll()
			if n.executorEnded() {
				p.abandonArrivals()
			}
		}
		p.reportLosses(false)
	}
}

func (n *Node) executorEnded() bool {
	select {
	case <-n.ex.Done():
		return true
	default:
		return false
	}
}
