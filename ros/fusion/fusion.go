// Package fusion runs a callback on messages of several topics whose time stamps
// belong together, as ROS's message_filters does.
//
// Each input is a subscription, and the callback runs in the job of the message that
// settles a set. What is held is bounded, and what finds no partner is counted. When
// simulated time jumps back, all that is held is forgotten. Fusing allocates nothing
// beyond the messages, which the callback may keep.
package fusion

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

const (
	defaultDepth = 10
	maxDepth     = 1 << 16
)

// Policy says which messages belong together. The zero value asks for equal stamps.
type Policy struct {
	// Slop, if positive, fuses the messages whose stamps lie closest together, as
	// long as they differ by no more than this. The sets are those of
	// message_filters' ApproximateTime with that maximum interval. A set is settled
	// once no later message could improve it, so declare [Input.MinGap], or it waits
	// for the next message of the input whose stamp is earliest.
	Slop time.Duration
	// Depth bounds the messages that each input holds while they wait for partners.
	// Default 10.
	Depth int
}

// Fusion is a callback on several topics. Any goroutine may use it.
type Fusion struct {
	inputs    []*ros.Subscription
	unmatched atomic.Uint64
	discards  *ros.Counter // the node's count

	// Owned by the worker.
	matcher matcher
	shelves []shelf
	jumps   uint64
	fuse    func(executor.Job)
}

// Of2 fuses two topics. name is that of its callbacks in metrics and traces, and the
// options apply to each input, as in [ros.Subscribe]. It blocks as that does.
func Of2[A, B comparable](node *ros.Node, name string, policy Policy, a Input[A], b Input[B],
	callback func(job executor.Job, a A, b B), options ...executor.Option,
) (*Fusion, error) {
	first, second := &queue[A]{Input: a}, &queue[B]{Input: b}
	return open(node, name, policy, callback != nil, options, func(job executor.Job) {
		callback(job, first.take(job), second.take(job))
	}, first, second)
}

// Of3 is [Of2] for three topics.
func Of3[A, B, C comparable](node *ros.Node, name string, policy Policy, a Input[A], b Input[B], c Input[C],
	callback func(job executor.Job, a A, b B, c C), options ...executor.Option,
) (*Fusion, error) {
	first, second, third := &queue[A]{Input: a}, &queue[B]{Input: b}, &queue[C]{Input: c}
	return open(node, name, policy, callback != nil, options, func(job executor.Job) {
		callback(job, first.take(job), second.take(job), third.take(job))
	}, first, second, third)
}

// Of4 is [Of2] for four topics.
func Of4[A, B, C, D comparable](node *ros.Node, name string, policy Policy, a Input[A], b Input[B], c Input[C], d Input[D],
	callback func(job executor.Job, a A, b B, c C, d D), options ...executor.Option,
) (*Fusion, error) {
	first, second, third, fourth := &queue[A]{Input: a}, &queue[B]{Input: b}, &queue[C]{Input: c}, &queue[D]{Input: d}
	return open(node, name, policy, callback != nil, options, func(job executor.Job) {
		callback(job, first.take(job), second.take(job), third.take(job), fourth.take(job))
	}, first, second, third, fourth)
}

// OfAll is [Of2] for any number of topics of one type. The callback gets their
// messages in the order of the inputs, in a slice that it must not keep.
func OfAll[M comparable](node *ros.Node, name string, policy Policy, inputs []Input[M],
	callback func(job executor.Job, messages []M), options ...executor.Option,
) (*Fusion, error) {
	queues, shelves, set := make([]queue[M], len(inputs)), make([]shelf, len(inputs)), make([]M, len(inputs))
	for i, input := range inputs {
		queues[i].Input, shelves[i] = input, &queues[i]
	}
	return open(node, name, policy, callback != nil, options, func(job executor.Job) {
		for i := range queues {
			set[i] = queues[i].take(job)
		}
		defer clear(set)
		callback(job, set)
	}, shelves...)
}

func open(node *ros.Node, name string, policy Policy, hasCallback bool, options []executor.Option,
	fuse func(executor.Job), shelves ...shelf,
) (*Fusion, error) {
	policy.Depth = cmp.Or(policy.Depth, defaultDepth)
	var fault string
	switch {
	case node == nil:
		fault = "the node is nil"
	case name == "":
		fault = "it has no name"
	case !hasCallback:
		fault = "the callback is nil"
	case len(shelves) < 2:
		fault = "it needs two inputs or more"
	case policy.Slop < 0:
		fault = fmt.Sprintf("Slop %v is negative", policy.Slop)
	case policy.Depth < 0 || policy.Depth > maxDepth:
		fault = fmt.Sprintf("Depth %d is not between 1 and %d", policy.Depth, maxDepth)
	case slices.ContainsFunc(options, func(o executor.Option) bool { return o.String() == ros.Borrow().String() }):
		fault = "it holds messages, and so cannot borrow them"
	}
	if fault != "" {
		return nil, fmt.Errorf("fusion %q: %w: %s", name, executor.ErrInvalid, fault)
	}
	f := &Fusion{discards: node.DiscardCounter(name, "unmatched"), shelves: shelves, fuse: fuse}
	f.matcher = newMatcher(policy, len(shelves), f.discard, func(input, index int) { f.shelves[input].choose(index) })
	var failure error
	for i, s := range shelves { // all are ready before the first can run
		var err error
		f.matcher.lanes[i].minGap, err = s.prepare(policy.Depth)
		failure = errors.Join(failure, err)
	}
	for i := 0; i < len(shelves) && failure == nil; i++ {
		var sub *ros.Subscription
		if sub, failure = shelves[i].subscribe(node, name, f, i, options); failure == nil {
			f.inputs = append(f.inputs, sub)
		}
	}
	if failure != nil {
		f.Close()
		return nil, fmt.Errorf("fusion %q: %w", name, failure)
	}
	return f, nil
}

// Inputs returns the subscription of each input, for its statistics and events.
func (f *Fusion) Inputs() []*ros.Subscription { return slices.Clone(f.inputs) }

// Unmatched counts the messages that were given up without a partner. The node's
// metrics have the count too.
func (f *Fusion) Unmatched() uint64 { return f.unmatched.Load() }

// Close closes every input.
func (f *Fusion) Close() {
	for _, sub := range f.inputs {
		sub.Close()
	}
}

// admit forgets what a jump of the clock has outdated, and reports whether the job's
// own message is still good.
func (f *Fusion) admit(job executor.Job) bool {
	jumps, outdated := job.Jumps()
	if jumps != f.jumps {
		f.jumps = jumps
		f.matcher.forget()
	}
	if outdated {
		f.count(1)
	}
	return !outdated
}

func (f *Fusion) discard(input, from, to int) {
	f.shelves[input].remove(from, to)
	f.count(to - from)
}

func (f *Fusion) count(n int) {
	f.unmatched.Add(uint64(n))
	f.discards.Add(uint64(n))
}
