package executor

import (
	"slices"
	"sync/atomic"
)

// Join is a callback that fuses topics. It keeps the latest message of each
// input, runs once it holds one of each, and then forgets them. It runs in the
// job of the message that completed the set.
//
// When an [ExternalClock] jumps backward it forgets what it holds, and what
// jobs from before the jump still bring it.
//
// Each input is an entity of [KindJoinInput] with the join's name and options.
// The topics must belong to one executor.
type Join struct {
	name       string
	inputs     []*Entity
	superseded atomic.Uint64
	forgotten  atomic.Uint64

	// Owned by the worker.
	holding []bool
	missing int
	fuse    func(Job)
	empty   []func() // each lets go of an input's message
}

// Join2 fuses two topics.
func Join2[A, B any](name string, a *Topic[A], b *Topic[B], callback func(job Job, a A, b B), options ...Option) (*Join, error) {
	var first A
	var second B
	return newJoin(name, callback != nil, options,
		func(job Job) { callback(job, take(&first), take(&second)) },
		input(a, &first), input(b, &second))
}

// Join3 fuses three topics.
func Join3[A, B, C any](name string, a *Topic[A], b *Topic[B], c *Topic[C], callback func(job Job, a A, b B, c C), options ...Option) (*Join, error) {
	var first A
	var second B
	var third C
	return newJoin(name, callback != nil, options,
		func(job Job) { callback(job, take(&first), take(&second), take(&third)) },
		input(a, &first), input(b, &second), input(c, &third))
}

// JoinAll fuses any number of topics of one type. The callback gets their
// messages in the order of the topics, in a slice that it must not keep.
func JoinAll[T any](name string, topics []*Topic[T], callback func(job Job, messages []T), options ...Option) (*Join, error) {
	latest := make([]T, len(topics))
	inputs := make([]joinInput, len(topics))
	for i, t := range topics {
		inputs[i] = input(t, &latest[i])
	}
	return newJoin(name, callback != nil, options, func(job Job) {
		defer clear(latest)
		callback(job, latest)
	}, inputs...)
}

// Join returns the join that the entity is an input of, or nil.
func (e *Entity) Join() *Join { return e.join }

// Inputs returns the entity of each input, for its statistics.
func (j *Join) Inputs() []*Entity { return slices.Clone(j.inputs) }

// Superseded counts the messages that a newer one replaced before the set was complete.
func (j *Join) Superseded() uint64 { return j.superseded.Load() }

// Forgotten counts the messages that were given up because time jumped backward.
func (j *Join) Forgotten() uint64 { return j.forgotten.Load() }

// Close closes every input, as [Entity.Close] does.
func (j *Join) Close() {
	for _, e := range j.inputs {
		e.Close()
	}
}

// joinInput is a topic of any type, and how to subscribe a join to it.
type joinInput struct {
	ex *Executor // nil for a nil topic
	// create makes the join's input i, which nobody sees until attach is called.
	create func(j *Join, i int, options []Option) (e *Entity, attach func() error, err error)
}

func input[T any](t *Topic[T], latest *T) joinInput {
	if t == nil {
		return joinInput{}
	}
	return joinInput{t.ex, func(j *Join, i int, options []Option) (*Entity, func() error, error) {
		m, err := t.newMailbox(KindJoinInput, j.name, func(job Job, message T) {
			if job.beforeJump() {
				j.forgotten.Add(1)
				return
			}
			*latest = message
			j.arrived(job, i)
		}, options)
		if err != nil {
			return nil, nil, err
		}
		m.e.join, j.empty = j, append(j.empty, func() { take(latest) })
		return m.e, func() error { return t.attach(m) }, nil
	}}
}

func newJoin(name string, hasCallback bool, options []Option, fuse func(Job), inputs ...joinInput) (*Join, error) {
	switch {
	case !hasCallback:
		return nil, invalid("join", name, "the callback is nil")
	case len(inputs) == 0:
		return nil, invalid("join", name, "it has no topic")
	case slices.ContainsFunc(inputs, func(in joinInput) bool { return in.ex == nil || in.ex != inputs[0].ex }):
		return nil, invalid("join", name, "its topics must be non-nil and belong to one executor")
	}
	j := &Join{name: name, holding: make([]bool, len(inputs)), missing: len(inputs), fuse: fuse}
	// An observer or a callback can reach the join through its first input, so
	// the join is complete before that is attached.
	var attachers []func() error
	for i, in := range inputs {
		e, attach, err := in.create(j, i, options)
		if err != nil {
			return nil, err
		}
		j.inputs, attachers = append(j.inputs, e), append(attachers, attach)
	}
	for i, attach := range attachers {
		if err := attach(); err != nil {
			for _, e := range j.inputs[:i] {
				e.Close()
			}
			return nil, err
		}
	}
	return j, nil
}

func (j *Join) arrived(job Job, i int) {
	if j.holding[i] {
		j.superseded.Add(1)
		return
	}
	j.holding[i] = true
	if j.missing--; j.missing == 0 {
		clear(j.holding)
		j.missing = len(j.holding)
		j.inputs[i].ex.w.run.Fused = true
		j.fuse(job)
	}
}

func (j *Join) forget() {
	if j.missing == len(j.holding) {
		return
	}
	j.forgotten.Add(uint64(len(j.holding) - j.missing))
	clear(j.holding)
	j.missing = len(j.holding)
	for _, empty := range j.empty {
		empty()
	}
}

func take[T any](p *T) T {
	var zero T
	v := *p
	*p = zero
	return v
}
