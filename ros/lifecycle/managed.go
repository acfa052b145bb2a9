package lifecycle

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

// NewTimer is [executor.Executor.NewTimer] for a timer that starts when the node becomes
// active, and stops when it no longer is. If it is started by hand in another state, its
// callback is not called.
func (l *Lifecycle) NewTimer(name string, period time.Duration, callback func(job executor.Job), options ...executor.Option) (*executor.Timer, error) {
	var guarded func(executor.Job)
	if callback != nil {
		guarded = func(job executor.Job) {
			if l.State() == Active {
				callback(job)
			}
		}
	}
	timer, err := l.node.Executor().NewTimer(name, period, guarded, append([]executor.Option{executor.Stopped()}, options...)...)
	if err != nil {
		return nil, err
	}
	l.timers.change(func(all []*executor.Timer) []*executor.Timer { return append(all, timer) })
	if l.State() == Active {
		err = timer.Start()
	}
	return timer, err
}

// voice says what a node's managed publishers send.
type voice uint32

const (
	silent voice = iota
	// postsOnly lets Shutdown be heard, but no subscription that would undo what it says.
	postsOnly
	audible
)

func voiceAfter(e edge, activeAtStop bool) voice {
	switch {
	case e.to == ShuttingDown && (e.from == Active || activeAtStop):
		return postsOnly
	case e.to == Activating || e.to == Active || e.to == Deactivating:
		return audible
	}
	return silent
}

// hears reports whether what is published with job is sent. A node that was active when
// the stop began has the last word too.
func (l *Lifecycle) hears(job executor.Job) bool {
	if v := voice(l.voice.Load()); v == audible || v == postsOnly && job.Root == nil {
		return true
	}
	return job.Root != nil && l.stop.wasActive.Load() && l.node.Executor().Stage() == executor.LastWord
}

// Publisher is like a [ros.Publisher] that is silent unless its node is active, or is on its
// way into or out of that state, or was active when the stop began and now has its
// [executor.LastWord]. What it holds back is counted as the node's discards.
type Publisher[M comparable] struct {
	inner    *ros.Publisher[M]
	life     *Lifecycle
	silenced *ros.Counter
}

// NewPublisher is [ros.NewPublisher] for a managed node.
func NewPublisher[M ros.Message[T], T any](l *Lifecycle, topic string, qos ros.QoS) (*Publisher[M], error) {
	p, err := ros.NewPublisher[M](l.node, topic, qos)
	if err != nil {
		return nil, err
	}
	return &Publisher[M]{p, l, l.node.DiscardCounter(p.Topic(), "inactive")}, nil
}

// Publish is [ros.Publisher.Publish]. Being silent is no error.
func (p *Publisher[M]) Publish(job executor.Job, message M) error {
	if !p.life.hears(job) {
		p.silenced.Add(1)
		return nil
	}
	return p.inner.Publish(job, message)
}

// Post is Publish outside a callback.
func (p *Publisher[M]) Post(message M) error { return p.Publish(executor.Job{}, message) }

// Loan is [ros.Publisher.Loan]. It allocates while the publisher is silent.
func (p *Publisher[M]) Loan() M { return p.inner.Loan() }

// Matched is [ros.Publisher.Matched].
func (p *Publisher[M]) Matched() int { return p.inner.Matched() }

// OnEvent is [ros.Publisher.OnEvent].
func (p *Publisher[M]) OnEvent(name string, callback func(job executor.Job, event ros.Event), options ...executor.Option) error {
	return p.inner.OnEvent(name, callback, options...)
}

// Topic is [ros.Publisher.Topic].
func (p *Publisher[M]) Topic() string { return p.inner.Topic() }

// Close is [ros.Publisher.Close].
func (p *Publisher[M]) Close() { p.inner.Close() }

// timers is a list that the worker reads without a lock.
type timers struct {
	list atomic.Pointer[[]*executor.Timer]
}

func (t *timers) all() []*executor.Timer {
	if list := t.list.Load(); list != nil {
		return *list
	}
	return nil
}

// change replaces the list with what edit makes of a copy.
func (t *timers) change(edit func([]*executor.Timer) []*executor.Timer) {
	for {
		old := t.list.Load()
		if t.list.CompareAndSwap(old, new(edit(slices.Clone(t.all())))) {
			return
		}
	}
}
