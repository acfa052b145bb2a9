package fusion

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

// Input is one topic of a fusion. Make it with [From], and then set any fields.
type Input[M comparable] struct {
	// Stamp reads a message's time. Default: the stamp of its header.
	Stamp func(M) builtin_interfaces.Time
	// MinGap is the least time between the stamps of two messages. It lets a policy
	// with a Slop settle a set sooner. Default: none is known.
	MinGap time.Duration

	topic     string
	qos       ros.QoS
	subscribe func(*ros.Node, string, string, ros.QoS, func(executor.Job, M), ...executor.Option) (*ros.Subscription, error)
}

// From names a topic, as in From[*sensor_msgs.Image]("image", qos).
func From[M ros.Message[T], T any](topic string, qos ros.QoS) Input[M] {
	return Input[M]{Stamp: headerStamp[M](), topic: topic, qos: qos, subscribe: ros.Subscribe[M, T]}
}

// headerStamp returns nil for a type without a header.
func headerStamp[M ros.Message[T], T any]() func(M) builtin_interfaces.Time {
	if reflect.TypeFor[T]().Kind() != reflect.Struct {
		return nil
	}
	field, ok := reflect.TypeFor[T]().FieldByName("Header")
	if !ok || field.Type != reflect.TypeFor[std_msgs.Header]() {
		return nil
	}
	return func(m M) builtin_interfaces.Time {
		header, _ := reflect.TypeAssert[*std_msgs.Header](reflect.ValueOf(m).Elem().FieldByIndex(field.Index).Addr())
		return header.Stamp
	}
}

// shelf is a queue of any type.
type shelf interface {
	prepare(depth int) (minGap time.Duration, err error)
	subscribe(node *ros.Node, name string, f *Fusion, index int, options []executor.Option) (*ros.Subscription, error)
	remove(from, to int)
	choose(index int) // for take
}

// queue holds the messages whose stamps the matcher has in the input's lane.
type queue[M comparable] struct {
	Input[M]
	held    []M
	chosen  int
	origins executor.Shelf // of what it holds, for paths
}

func (q *queue[M]) prepare(depth int) (time.Duration, error) {
	q.held = make([]M, 0, depth+1)
	switch {
	case q.Input.subscribe == nil:
		return 0, fmt.Errorf("%w: an input was not made by From", executor.ErrInvalid)
	case q.Stamp == nil:
		return 0, fmt.Errorf("%w: the messages of %q have no header: set the input's Stamp", executor.ErrInvalid, q.topic)
	case q.MinGap < 0:
		return 0, fmt.Errorf("%w: the MinGap of %q is negative", executor.ErrInvalid, q.topic)
	}
	return q.MinGap, nil
}

func (q *queue[M]) subscribe(node *ros.Node, name string, f *Fusion, index int, options []executor.Option) (*ros.Subscription, error) {
	return q.Input.subscribe(node, name, q.topic, q.qos, func(job executor.Job, m M) {
		if !f.admit(job) {
			job.Discard()
			return
		}
		stamp := q.Stamp(m)
		q.held = append(q.held, m)
		q.origins.Keep(job)
		f.matcher.add(index, time.Duration(ros.TimeOf(stamp).UnixNano()))
		for f.matcher.next() {
			f.fuse(job)
		}
	}, options...)
}

func (q *queue[M]) remove(from, to int) {
	q.held = slices.Delete(q.held, from, to)
	q.origins.Remove(from, to)
}

func (q *queue[M]) choose(index int) { q.chosen = index }

func (q *queue[M]) take(job executor.Job) M {
	m := q.held[q.chosen]
	q.origins.Use(job, q.chosen)
	q.remove(q.chosen, q.chosen+1)
	return m
}
