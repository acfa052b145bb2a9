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

// inbox makes a topic whose one subscription is the named callback.
func inbox[T any](b *builder, ex *executor.Executor, name string, callback func(executor.Job, T), options ...executor.Option) *executor.Topic[T] {
	topic := build(b, func() (*executor.Topic[T], error) { return executor.NewPrivateTopic[T](ex, name) })
	build(b, func() (*executor.Subscription, error) { return topic.Subscribe(name, callback, options...) })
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
