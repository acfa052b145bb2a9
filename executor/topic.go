package executor

import (
	"fmt"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// Topic carries messages of type T to the subscriptions of one executor. The
// package's documentation says who owns a message.
type Topic[T any] struct {
	ex            *Executor
	name          string
	subscriptions lockfree.List[*mailbox[T]]
	dropped       *func(T) // a pointer, so that a Topic stays comparable
	closed        atomic.Bool
	published     atomic.Uint64
	unheard       atomic.Uint64
}

// namedTopic is a Topic of any type.
type namedTopic interface {
	messageType() reflect.Type
}

func (*Topic[T]) messageType() reflect.Type { return reflect.TypeFor[T]() }

// NewTopic returns the executor's topic of that name, and creates it if there
// is none. It fails with [ErrTypeMismatch] if the topic has another type.
func NewTopic[T any](ex *Executor, name string) (*Topic[T], error) {
	fresh, err := NewPrivateTopic[T](ex, name)
	if err != nil {
		return nil, err
	}
	found, _ := ex.topics.LoadOrStore(name, fresh)
	t, ok := found.(*Topic[T])
	if !ok {
		return nil, fmt.Errorf("topic %q: %w: it carries %v, not %v", name, ErrTypeMismatch, found.messageType(), fresh.messageType())
	}
	return t, nil
}

// NewPrivateTopic creates a topic that only the returned value reaches. Its name
// is a label, which other topics of any type may share. Transports use it to
// give each of their readers a topic of its own.
func NewPrivateTopic[T any](ex *Executor, name string) (*Topic[T], error) {
	if err := checkName("topic", name); err != nil {
		return nil, err
	}
	t := &Topic[T]{ex: ex, name: name}
	if err := t.usable(); err != nil {
		return nil, err
	}
	return t, nil
}

// OnDrop has a function told when a message finds no subscription, and each time that one drops
// it. Others may still have it, so only on a private topic with one subscription is its memory then
// free. The function runs on any goroutine, and must not block. A topic has one: set it before
// anything else uses the topic.
func (t *Topic[T]) OnDrop(dropped func(message T)) { t.dropped = &dropped }

func (t *Topic[T]) lose(message T) {
	if t.dropped != nil && *t.dropped != nil {
		(*t.dropped)(message)
	}
}

// Name returns the topic's name.
func (t *Topic[T]) Name() string { return t.name }

// Publish sends a message from a callback. Each subscription runs as a child
// of that callback, at its priority, and gets this very message. If job is not
// that of the callback now running on this goroutine, for this topic's
// executor, Publish acts as [Topic.Post].
//
// It neither blocks nor allocates. It fails with [ErrClosed] or [ErrRunaway];
// a full subscription is no error, but drops and counts its oldest message.
func (t *Topic[T]) Publish(job Job, message T) error {
	if !t.ex.isRunning(&job) {
		return t.Post(message)
	}
	if t.closed.Load() {
		return t.usable()
	}
	sequence, heard := t.published.Add(1), false
	for _, m := range t.subscriptions.Items() {
		heard = m.adoptChild(message, sequence) || heard
	}
	if !heard {
		t.goUnheard(message)
	}
	if t.ex.w.job.cut {
		return ErrRunaway
	}
	return nil
}

// Post sends an outside message. For each subscription it starts a job, under
// the timing that the subscription declares, and inherits nothing. Outside
// messages to one subscription keep their order.
//
// It neither blocks nor allocates. It fails with [ErrClosed].
func (t *Topic[T]) Post(message T) error { return t.PostAt(message, NoDeadline) }

// PostAt is Post for a message that was received earlier: its jobs' release is
// that time on [Executor.Now]'s scale, kept between time zero and now.
func (t *Topic[T]) PostAt(message T, received time.Duration) error {
	if err := t.usable(); err != nil {
		return err
	}
	p := posted[T]{message, t.ex.clampToPast(received), t.published.Add(1)}
	heard := false
	for _, m := range t.subscriptions.Items() {
		heard = m.post(p) || heard
	}
	if !heard {
		t.goUnheard(message)
	}
	return nil
}

func (t *Topic[T]) goUnheard(message T) {
	t.unheard.Add(1)
	t.lose(message)
}

// Subscription is a callback that runs once for each message of a topic.
type Subscription struct{ *Entity }

// Subscribe adds a callback for the messages published from now on. [Depth],
// [Rank] and [Budget] apply to all of them; [MinInterarrival], [Deadline] and
// [Priority] give the timing of outside messages.
func (t *Topic[T]) Subscribe(name string, callback func(job Job, message T), options ...Option) (*Subscription, error) {
	m, err := t.newMailbox(KindSubscription, name, callback, options)
	if err != nil {
		return nil, err
	}
	if err := t.attach(m); err != nil {
		return nil, err
	}
	return &Subscription{m.e}, nil
}

// newMailbox returns a mailbox for the topic, which nobody sees until it is attached.
func (t *Topic[T]) newMailbox(kind Kind, name string, callback func(Job, T), options []Option) (*mailbox[T], error) {
	m, err := newMailbox(t.ex, kind, name, callback, options)
	if err != nil {
		return nil, err
	}
	m.e.topic, m.e.numbers, m.lost = t.name, &t.published, t.lose
	m.e.unlist = func() { t.subscriptions.Remove(m) }
	return m, nil
}

// attach shows a new mailbox to the worker, and then to publishers.
func (t *Topic[T]) attach(m *mailbox[T]) error {
	t.ex.ring(&m.e.bell)
	t.subscriptions.Add(m)
	if m.e.closed.Load() { // an observer can close it before it is listed
		t.subscriptions.Remove(m)
	}
	if err := t.usable(); err != nil { // checked last, since Close may have missed m
		m.e.Close()
		t.subscriptions.Remove(m)
		return err
	}
	return nil
}

// TopicStats are a topic's counts since its creation.
type TopicStats struct {
	Published uint64 // messages accepted
	Unheard   uint64 // those that found no subscription
}

// Stats returns the topic's counts.
func (t *Topic[T]) Stats() TopicStats {
	return TopicStats{Unheard: t.unheard.Load(), Published: t.published.Load()}
}

// Close ends the topic for all who hold it, closes its subscriptions as
// [Entity.Close] does, and frees its name.
func (t *Topic[T]) Close() {
	t.ex.topics.CompareAndDelete(t.name, t)
	t.closed.Store(true)
	for _, m := range t.subscriptions.Clear() {
		m.e.Close()
	}
}

func (t *Topic[T]) usable() error {
	switch {
	case t.closed.Load():
		return fmt.Errorf("topic %q is %w", t.name, ErrClosed)
	case t.ex.closed.Load():
		return fmt.Errorf("topic %q: %w", t.name, errExecutorClosed)
	}
	return nil
}
