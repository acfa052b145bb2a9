package ros

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// port is the part that all endpoints share: a name, a link and a life.
type port struct {
	// Fixed once the endpoint is made.
	node     *Node
	kind     traffic.Kind
	name     string // fully qualified and remapped
	qos      QoS
	types    carried
	in, out  transport.Type
	builtIn  bool           // the node has it without the program's asking
	server   *builtInServer // of such a service
	account  *account
	link     transport.Link // nil if making it failed
	stop     func()         // closes its entities, as Entity.Close does; may be nil
	leave    func()         // takes it out of the scope; may be nil
	tearDown func() error   // runs once; later callers wait for the first

	inlet
	outlet
	losses losses

	closed  atomic.Bool
	closer  rt.Errand
	local   atomic.Int64                     // peers in the scope
	status  atomic.Pointer[transport.Status] // the link's latest
	watcher atomic.Pointer[watcher]

	linkMu sync.Mutex
	linked bool // the link is open
}

// open makes an endpoint. build fills the port in, and may leave it half made
// when it fails.
func (n *Node) open(kind traffic.Kind, name string, qos QoS, build func(*port) error) error {
	if n == nil {
		return fmt.Errorf("%s %q: %w: the node is nil", kind, name, executor.ErrInvalid)
	}
	if err := checkCaller(kind.String(), name); err != nil {
		return err
	}
	return n.openPort(kind, name, qos, func(p *port) error {
		p.account.asked.Store(true)
		if kind == traffic.Service {
			n.scope.displaceBuiltIn(p.name)
		}
		return build(p)
	})
}

// openBuiltIn is open for the clerk, which on a manual clock is the worker.
func (n *Node) openBuiltIn(kind traffic.Kind, name string, qos QoS, build func(*port) error) error {
	return n.openPort(kind, name, qos, func(p *port) error {
		p.builtIn = true
		return build(p)
	})
}

func (n *Node) openPort(kind traffic.Kind, name string, qos QoS, build func(*port) error) error {
	n.opening.RLock()
	defer n.opening.RUnlock()
	p, err := n.newPort(kind, name, qos)
	if err == nil {
		if err = build(p); err != nil {
			_ = p.tearDown() // the first error is the cause
		}
	}
	if err != nil {
		return fmt.Errorf("%s %q: %w", kind, name, err)
	}
	if n.ports.Add(p); kind == traffic.Service {
		n.scope.served.Add(p)
	}
	n.nudge()
	return nil
}

func (n *Node) newPort(kind traffic.Kind, name string, qos QoS) (*port, error) {
	if err := n.usable(); err != nil {
		return nil, err
	}
	qos, err := checkedQoS(qos, kind)
	if err != nil {
		return nil, err
	}
	resolved, err := n.resolve(name, kind == traffic.Service || kind == traffic.Client)
	if err != nil {
		return nil, err
	}
	p := &port{node: n, kind: kind, name: resolved, qos: qos, account: n.accountOf(kind, resolved)}
	p.account.enter(p)
	p.status.Store(new(transport.Status))
	p.closer.Value = func() { go p.close() }
	p.tearDown = sync.OnceValue(p.release)
	return p, nil
}

// connect opens the link. e gives the types and depths, and the rest is filled in.
func (p *port) connect(e transport.Endpoint) error {
	n := p.node
	e.Kind, e.Name, e.QoS, e.MaxSize = p.kind, p.name, p.qos, n.options.MaxMessageSize
	if p.in, p.out = e.In, e.Out; p.kind != traffic.Subscription {
		e.OutDepth = max(e.OutDepth, n.options.outboxDepth())
	}
	if p.kind == traffic.Publisher && n.options.OutboxDepth == 0 {
		e.BurstDepth, e.BurstBytes = burstDepth, burstBytes
	}
	if e.Seldom = p.builtIn && !n.clerk.inline; e.Bell == nil {
		e.Bell = n.bell
	}
	e.Changed, e.Incompatible = p.changed, p.mismatch
	e.WrongType = func(err error) { n.reporter.report(fmt.Errorf("%s: %w: %w", p.name, executor.ErrTypeMismatch, err)) }
	link, err := n.wire.Open(e)
	if err != nil {
		return err
	}
	p.account.mu.Lock()
	p.link, p.inDepth = link, e.InDepth
	p.account.mu.Unlock()
	p.linkMu.Lock()
	p.linked = true
	p.linkMu.Unlock()
	p.poll()
	return nil
}

func (p *port) mismatch(policy string) {
	p.node.reporter.report(&QoSError{Name: p.name, Policy: policy})
}

func (p *port) changed() {
	p.poll()
	p.node.nudge()
}

// poll reads the link's status, for callbacks to see.
func (p *port) poll() {
	p.linkMu.Lock()
	defer p.linkMu.Unlock()
	if !p.linked {
		return
	}
	old, now := p.status.Load(), p.link.Status()
	// Errors need not be comparable, so a status that has any is always stored.
	if now.Unfit == nil && now.Causes == [traffic.NumReasons]error{} && now == *old {
		return
	}
	p.status.Store(new(now))
	if now.Unfit != nil && old.Unfit == nil {
		p.node.reporter.report(fmt.Errorf("%s %q: %w", p.kind, p.name, now.Unfit))
	}
	p.tellChanges()
}

// matched counts the peers, near and far.
func (p *port) matched() int {
	if p.closed.Load() {
		return 0
	}
	if !rt.OnWorker() {
		p.poll()
	}
	return p.peers()
}

// peers is matched as last seen.
func (p *port) peers() int {
	status, local := p.status.Load(), int(p.local.Load())
	if p.builtInPeer() != nil {
		local++
	}
	if status.IncludesOwn {
		return max(local, status.Matched)
	}
	return local + status.Matched
}

// addLocal counts peers of the scope that came or went.
func (p *port) addLocal(n int64) {
	p.local.Add(n)
	p.tellChanges()
}

func (p *port) usable() error {
	if p.closed.Load() {
		return fmt.Errorf("%s %q is %w", p.kind, p.name, executor.ErrClosed)
	}
	return nil
}

func (p *port) invalid(fault string) error {
	return fmt.Errorf("%s %q: %w: %s", p.kind, p.name, executor.ErrInvalid, fault)
}

// halt is the part of closing that a worker may do.
func (p *port) halt() {
	p.closed.Store(true)
	if p.stop != nil {
		p.stop()
	}
	if w := p.watcher.Load(); w != nil {
		w.close()
	}
}

func (p *port) close() {
	if rt.OnWorker() {
		p.halt()
		p.node.errands.Hand(&p.closer)
	} else if err := p.tearDown(); err != nil {
		p.node.reporter.report(err)
	}
}

func (p *port) release() (err error) {
	p.halt()
	if p.leave != nil {
		p.leave()
	}
	if p.link != nil {
		p.poll() // for the causes of its last losses
		p.linkMu.Lock()
		p.linked = false
		p.linkMu.Unlock()
		p.node.host.RemoveSource(p)
		p.seal()
		if err = p.link.Close(p.node.options.Linger); err != nil {
			err = fmt.Errorf("closing %s %q: %w", p.kind, p.name, err)
		}
		p.abandonArrivals()
		p.reportLosses(true)
	}
	p.node.ports.Remove(p)
	p.node.scope.served.Remove(p)
	p.account.leave(p)
	return err
}
