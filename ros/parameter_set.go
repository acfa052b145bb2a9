package ros

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// waitingChanges bounds the requests to set parameters that wait for the worker.
const waitingChanges = 64

var (
	errTooManyChanges = worded(executor.ErrBusy, "%d changes of parameters wait for the executor", waitingChanges)
	errNoMoreChanges  = fmt.Errorf("the node or its executor is %w", executor.ErrClosed)
	errCheckPanicked  = errors.New("a check has panicked")
)

// Proposal is an atomic set that has yet to be accepted. [Parameter.Proposed] reads it.
type Proposal struct{ assignments []assignment }

type assignment struct {
	to    *parameter
	value *rcl.ParameterValue
}

func (p Proposal) valueOf(of *parameter) *rcl.ParameterValue {
	for _, a := range slices.Backward(p.assignments) {
		if a.to == of {
			return a.value
		}
	}
	return of.value.Load()
}

// CheckParameters adds a check of each later change as a whole, for a rule that spans
// parameters. An error refuses the change, and the sender gets its text. The check runs
// in the callback that sets parameters, after those of [Check], and must not block.
func (n *Node) CheckParameters(check func(Proposal) error) { n.AddParameterCheck(check) }

// AddParameterCheck is CheckParameters for a check that can be removed. Neither call blocks.
func (n *Node) AddParameterCheck(judge func(Proposal) error) (remove func()) {
	c := &check{judge, n.expect("a check of its parameters")}
	n.parameters.checks.Add(c)
	return func() {
		n.parameters.checks.Remove(c)
		c.expected.Drop()
	}
}

// SetParameters changes the node's own parameters, all or none. It returns at once,
// and the change takes effect in a later callback, "NODE:parameters", after those that
// were asked for before. Any goroutine may call it. It allocates, and does not block.
//
// It fails if a parameter is not declared or is read-only, if a value has the wrong
// type or range, and with [executor.ErrBusy] while 64 changes wait. A check can refuse
// only later, so [Options.OnError] hears of that. [ParameterClient] gives the outcome.
func (n *Node) SetParameters(settings ...Setting) error {
	own := make([]rcl.Parameter, len(settings))
	for i, s := range settings {
		own[i] = *(*rcl.Parameter)(&s).Clone()
	}
	set := n.propose(own)
	if set.refusal != nil {
		return set.refusal
	}
	return n.submit([]atomicSet{set}, func(sets []atomicSet) {
		if err := sets[0].err(); err != nil {
			n.reporter.report(err)
		}
	})
}

// atomicSet is a proposal and its fate.
type atomicSet struct {
	Proposal
	refusal error // before the checks; it names the parameter
	veto    error // by the worker, which leaves the wording to err
	vetoed  []assignment
}

func (s *atomicSet) err() error {
	if s.veto == nil {
		return s.refusal
	}
	var names []string
	for _, a := range s.vetoed {
		names = append(names, strconv.Quote(a.to.name))
	}
	return fmt.Errorf("parameter %s: %w", strings.Join(names, ", "), s.veto)
}

// propose does all the checking that needs no worker. It keeps the settings.
func (n *Node) propose(settings []rcl.Parameter) (set atomicSet) {
	for i := range settings {
		a, err := n.proposeOne(&settings[i])
		if err != nil {
			return atomicSet{refusal: fmt.Errorf("parameter %q: %w", settings[i].Name, err)}
		}
		if a.to != nil {
			set.assignments = append(set.assignments, a)
		}
	}
	return set
}

// proposeOne returns no assignment for a read-only parameter that has the value already.
func (n *Node) proposeOne(setting *rcl.Parameter) (none assignment, _ error) {
	p, declared := n.parameters.table.Load(setting.Name)
	if !declared {
		return none, errNotDeclared
	}
	r := p.rules.Load()
	switch value := asType(&setting.Value, r.descriptor.Type); {
	case !r.descriptor.ReadOnly:
		return assignment{p, value}, r.admit(value)
	case value.Type != r.descriptor.Type || valueText(value) != valueText(p.value.Load()):
		return none, invalid(errors.New("it is read-only"))
	}
	return none, nil
}

// change is one request: atomic sets that stand or fall each by itself.
type change struct {
	sets []atomicSet
	next int
	at   time.Time
	done rt.Errand
}

// setter applies changes on the worker, one atomic set in each callback, so that
// loading a whole file holds up an urgent job no longer than one set does.
//
// While ready is above zero exactly one turn is on its way through the executor.
// Whoever has that turn owns current, also if the executor has refused or dropped it.
type setter struct {
	node *Node
	// These stand for a topic of turns, whose type every importer would compile anew.
	post  func() error
	close func()

	queue    *lockfree.Queue[*change]
	admitted atomic.Int64 // the changes that are not yet answered
	ready    atomic.Int64 // those of them in queue or current
	current  *change
}

// openSetter gives the node its callback, unless it has it.
func (n *Node) openSetter() (err error) {
	if err := n.usable(); err != nil || n.parameters.setter.Load() != nil {
		return err
	}
	s, name := &setter{node: n, queue: lockfree.NewQueue(waitingChanges, func(*change) {})}, n.Name()+":parameters"
	turns, err := executor.NewPrivateTopic[*setter](n.ex, name)
	if err != nil {
		return err
	}
	s.post, s.close = func() error { return turns.Post(s) }, turns.Close
	turns.OnDrop((*setter).abandon)
	_, err = turns.Subscribe(name, func(job executor.Job, s *setter) { s.turn(job) },
		slices.Concat(n.options.ParameterTiming, []executor.Option{executor.Housekeeping(), executor.Depth(1)})...)
	if err != nil || !n.parameters.setter.CompareAndSwap(nil, s) || n.closed.Load() {
		s.close()
	}
	return err
}

// closeParameters ends the callback and the clerk, and counts the changes that they leave.
func (n *Node) closeParameters() {
	s := n.parameters.setter.Load()
	if s != nil {
		s.close()
	}
	if n.clerk.close(); s != nil && s.admitted.Load() > 0 {
		n.DiscardCounter(n.Name()+":parameters", "closed").Add(uint64(s.admitted.Load()))
	}
}

// submit has the worker decide on the sets, and then the clerk call done.
func (n *Node) submit(sets []atomicSet, done func([]atomicSet)) error {
	c, s := &change{sets: sets}, n.parameters.setter.Load()
	switch {
	case n.closed.Load() || n.executorEnded():
		return errNoMoreChanges
	case !c.seek():
		n.clerk.errands.Hand(&rt.Errand{Value: func() { done(sets) }})
		return nil
	case s.admitted.Add(1) > waitingChanges:
		s.admitted.Add(-1)
		return errTooManyChanges
	}
	c.done.Value = func() {
		s.admitted.Add(-1)
		n.announceChange(c)
		done(sets)
	}
	if s.queue.Push(c); s.ready.Add(1) == 1 {
		s.pass()
	}
	return nil
}

// seek moves on to a set that has something to assign, and reports whether there is one.
func (c *change) seek() bool {
	for c.next < len(c.sets) && len(c.sets[c.next].assignments) == 0 {
		c.next++
	}
	return c.next < len(c.sets)
}

func (s *setter) pass() {
	if s.post() != nil {
		s.abandon()
	}
}

// take returns the next set, which is refused for cause unless the caller decides otherwise.
func (s *setter) take(cause error) *atomicSet {
	if s.current == nil {
		s.current, _ = s.queue.Pop() // ready counts it only once it is there
	}
	set := &s.current.sets[s.current.next]
	set.veto, set.vetoed = cause, set.assignments
	return set
}

// advance ends the set that was taken, and reports whether another waits.
func (s *setter) advance() bool {
	c := s.current
	if c.next++; c.seek() {
		return true
	}
	c.at, s.current = s.node.Now(), nil
	s.node.clerk.errands.Hand(&c.done)
	return s.ready.Add(-1) > 0
}

func (s *setter) abandon() {
	for more := true; more; more = s.advance() {
		s.take(errNoMoreChanges)
	}
}

// turn is the callback. It allocates only what the program's own functions do, and
// for a refusal.
func (s *setter) turn(job executor.Job) {
	if s.node.closed.Load() {
		s.abandon()
		return
	}
	set, table := s.take(errCheckPanicked), &s.node.parameters
	defer func() {
		if s.advance() {
			s.pass()
		}
	}()
	for i, a := range set.assignments {
		if a.to.checked != nil {
			a.to.checked.Meet()
		}
		if err := a.to.rules.Load().check(a.value); err != nil {
			set.veto, set.vetoed = err, set.assignments[i:i+1]
			return
		}
	}
	for _, check := range table.checks.Items() {
		check.expected.Meet()
		if err := check.run(set.Proposal); err != nil {
			set.veto = invalid(err)
			return
		}
	}
	set.veto = nil
	table.version.Add(1)
	for _, a := range set.assignments {
		a.to.value.Store(a.value)
	}
	table.version.Add(1)
	for _, a := range set.assignments {
		for _, listener := range a.to.listeners.Items() {
			if a.to.value.Load() == a.value { // the set may name it twice
				listener.expected.Meet()
				listener.hear(job, a.value)
			}
		}
	}
}

// announceChange publishes what a request has changed, as one event.
func (n *Node) announceChange(c *change) {
	event := new(rcl.ParameterEvent)
	for _, set := range c.sets {
		if cmp.Or(set.refusal, set.veto) != nil {
			continue
		}
		for _, a := range set.assignments {
			event.ChangedParameters = append(event.ChangedParameters, rcl.Parameter{Name: a.to.name, Value: *a.value})
		}
	}
	if len(event.ChangedParameters) > 0 {
		n.announce(event, c.at)
	}
}

func (n *Node) announce(event *rcl.ParameterEvent, at time.Time) {
	event.Node, event.Stamp = n.Name(), Stamp(at)
	n.parameters.events.post(event)
}
