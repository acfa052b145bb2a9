package executor_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
)

func TestBadArgumentsAreNamed(t *testing.T) {
	r, other := newRig(t, executor.Options{}), newRig(t, executor.Options{})
	ex, x, service := r.Executor, r.topic("x"), r.service("s", 0)
	tick, hear := func(executor.Job) {}, func(executor.Job, int) {}
	fuse := func(executor.Job, int, int) {}
	for _, c := range []struct {
		mentions string
		err      error
	}{
		{"period is zero", errOf(ex.NewTimer("t", 0, tick))},
		{"ten years", errOf(ex.NewTimer("t", 1<<62, tick))},
		{"-1ms is negative", errOf(ex.NewOneShot("t", -ms, tick))},
		{"callback is nil", errOf(ex.NewTimer("t", ms, nil))},
		{"callback is nil", errOf(ex.After("t", ms, nil))},
		{"callback is nil", errOf(x.Subscribe("s", nil))},
		{"callback is nil", errOf(executor.NewService[int, int](ex, "s", nil))},
		{"callback is nil", errOf(executor.Join2("j", x, x, nil))},
		{"callback is nil", r.client(service).Call(executor.Job{}, 0, nil)},
		{"function is nil", service.PostAt(0, 0, nil)},
		{"service is nil", errOf(executor.NewClient[int, int](ex, "c", nil))},
		{"not empty", errOf(ex.NewTimer("", ms, tick))},
		{"UTF-8", errOf(executor.NewTopic[int](ex, "\xff"))},
		{"Depth 0", errOf(x.Subscribe("s", hear, executor.Depth(0)))},
		{"Depth 1048577", errOf(x.Subscribe("s", hear, executor.Depth(1<<20+1)))},
		{"Deadline is zero", errOf(x.Subscribe("s", hear, executor.Deadline(0)))},
		{"Limit 0", errOf(ex.NewTimer("t", ms, tick, executor.Limit(0)))},
		{"Phase does not apply to a subscription", errOf(x.Subscribe("s", hear, executor.Phase(ms)))},
		{"Rank does not apply to a timer", errOf(ex.NewTimer("t", ms, tick, executor.Rank(1)))},
		{"Timeout does not apply", errOf(executor.Join2("j", x, x, fuse, executor.Timeout(ms)))},
		{"one executor", errOf(executor.Join2("j", x, other.topic("y"), fuse))},
		{"non-nil", errOf(executor.Join2("j", x, nil, fuse))},
		{"no topic", errOf(executor.JoinAll("j", nil, func(executor.Job, []int) {}))},
		{"no period", must(ex.NewOneShot("t", ms, tick)).SetPeriod(ms)},
		{"period is zero", must(ex.NewTimer("t", ms, tick)).SetPeriod(0)},
		{"negative", ex.RunFor(-ms)},
		{"ManualClock", must(executor.New(executor.Options{})).RunFor(ms)},
		{"nil pointer", errOf(executor.New(executor.Options{Clock: (*executor.ManualClock)(nil)}))},
		{"not stepped", errOf(must(executor.New(executor.Options{Realtime: &executor.Realtime{}})).Step())},
	} {
		t.Run(c.mentions, func(t *testing.T) { wantErr(t, c.err, executor.ErrInvalid, c.mentions) })
	}
}

func TestOneTopicCannotHaveTwoTypes(t *testing.T) {
	r := newRig(t, executor.Options{})
	r.topic("x")
	wantErr(t, errOf(executor.NewTopic[time.Time](r.Executor, "x")), executor.ErrTypeMismatch, `"x"`, "int", "time.Time")
}

func TestOnlyOneGoroutineRunsAnExecutor(t *testing.T) {
	r := newRig(t, executor.Options{})
	again := func() []error { return []error{r.Run(t.Context()), errOf(r.Step()), r.RunFor(ms)} }
	inside := make(chan []error, 1)
	r.once("t", ms, func(executor.Job) { inside <- again() })
	stop := start(t, r.Executor)
	for _, err := range append(receive(t, inside), again()...) {
		wantErr(t, err, executor.ErrRunning)
	}
	check(stop())
	for _, err := range again() {
		wantErr(t, err, executor.ErrClosed)
	}
}

func TestNothingWorksOnAClosedExecutor(t *testing.T) {
	r := newRig(t, executor.Options{})
	x, timer, service := r.topic("x"), r.timer("t", ms, 0, nil), r.service("s", 0)
	client := r.client(service)
	r.Close()
	for _, err := range []error{
		x.Post(1), x.Publish(executor.Job{}, 1), errOf(x.Subscribe("s", func(executor.Job, int) {})),
		timer.Start(), timer.Stop(), timer.Reset(), timer.SetPeriod(ms),
		service.PostAt(1, 0, func(int, error) {}), errOf(service.CallWait(t.Context(), 1)),
		client.Call(executor.Job{}, 1, r.onReply), errOf(client.CallWait(t.Context(), 1)),
		errOf(executor.NewTopic[int](r.Executor, "y")), errOf(r.NewTimer("t", ms, func(executor.Job) {})),
		errOf(executor.NewClient(r.Executor, "c", service)),
	} {
		wantErr(t, err, executor.ErrClosed)
	}
}

// Programs may compare these, as they could in the first release.
func TestValuesStayComparable(t *testing.T) {
	for _, typ := range []reflect.Type{
		reflect.TypeFor[executor.Topic[int]](), reflect.TypeFor[executor.Service[int, int]](), reflect.TypeFor[executor.Responder[int]](),
		reflect.TypeFor[executor.Job](), reflect.TypeFor[executor.Mode](), reflect.TypeFor[executor.Realtime](),
	} {
		if !typ.Comparable() {
			t.Errorf("%v is not comparable", typ)
		}
	}
}
