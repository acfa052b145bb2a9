package action

import (
	"context"

	"github.com/takt-rt/takt/executor"
)

// builder makes a row of things that can be closed, and stops at the first failure.
type builder struct {
	made []interface{ Close() }
	err  error
}

func build[T interface{ Close() }](b *builder, create func() (T, error)) (thing T) {
	if b.err == nil {
		if thing, b.err = create(); b.err == nil {
			b.made = append(b.made, thing)
		}
	}
	return thing
}

// inbox is an executor.Topic whose one subscription runs each message. Like courier it is an
// interface, so that the executor's generics are compiled here and not in each program.
type inbox interface {
	Publish(job executor.Job, run func(executor.Job)) error
}

func newInbox(b *builder, ex *executor.Executor, name string, options ...executor.Option) inbox {
	topic := build(b, func() (*executor.Topic[func(executor.Job)], error) {
		return executor.NewPrivateTopic[func(executor.Job)](ex, name)
	})
	build(b, func() (*executor.Subscription, error) {
		return topic.Subscribe(name, func(job executor.Job, run func(executor.Job)) { run(job) }, options...)
	})
	return topic
}

func (b *builder) closeAll() {
	for _, thing := range b.made {
		thing.Close()
	}
}

// closeAside is closeAll for a node that is closing, which must not linger once for each endpoint.
func (b *builder) closeAside(ex *executor.Executor, name string) {
	ex.Go(name+":close", func(context.Context) error {
		b.closeAll()
		return nil
	})
}
