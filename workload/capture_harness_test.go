package workload_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// liveNode is an executor on a manual clock, under capture. Its times are in milliseconds.
type liveNode struct {
	testing.TB
	ex      *executor.Executor
	clock   *executor.ManualClock
	capture *workload.Capture
}

func millis(n int) time.Duration { return time.Duration(n) * time.Millisecond }

// made is for constructors whose arguments the test knows to be good.
func made[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newLiveNode(t testing.TB, policy executor.Policy) *liveNode {
	n := &liveNode{TB: t, clock: new(executor.ManualClock)}
	n.ex = made(executor.New(executor.Options{Policy: policy, Clock: n.clock}))
	t.Cleanup(n.ex.Close)
	n.capture = workload.NewCapture(n.ex)
	return n
}

func (n *liveNode) check(err error) {
	n.Helper()
	if err != nil {
		n.Fatal(err)
	}
}

func (n *liveNode) topic(name string) *executor.Topic[int] {
	return made(executor.NewTopic[int](n.ex, name))
}

// does returns a callback that takes that long and publishes those topics.
func (n *liveNode) does(took int, topics ...string) func(executor.Job) {
	var outputs []*executor.Topic[int]
	for _, name := range topics {
		outputs = append(outputs, n.topic(name))
	}
	return func(job executor.Job) {
		n.clock.Advance(millis(took))
		for _, topic := range outputs {
			if err := topic.Publish(job, 0); err != nil {
				n.Error(err)
			}
		}
	}
}

func (n *liveNode) timer(name string, period int, callback func(executor.Job), options ...executor.Option) *executor.Timer {
	return made(n.ex.NewTimer(name, millis(period), callback, options...))
}

func (n *liveNode) subscribe(name, topic string, callback func(executor.Job), options ...executor.Option) *executor.Subscription {
	return made(n.topic(topic).Subscribe(name, func(job executor.Job, _ int) { callback(job) }, options...))
}

func (n *liveNode) join(name, a, b string, callback func(executor.Job)) *executor.Join {
	return made(executor.Join2(name, n.topic(a), n.topic(b), func(job executor.Job, _, _ int) { callback(job) }))
}

func (n *liveNode) runTo(at int) {
	n.Helper()
	n.check(n.ex.RunFor(max(0, millis(at)-n.ex.Now())))
}

// post sends an outside message at each time.
func (n *liveNode) post(topic string, times ...int) {
	for _, at := range times {
		n.runTo(at)
		n.check(n.topic(topic).PostAt(0, millis(at)))
	}
	n.runTo(times[len(times)-1])
}

// expect compares the snapshot with a workload file, and checks that it has
// exactly the gaps and notes that begin as given, after "gap: " or "note: ".
func (n *liveNode) expect(file string, remarks ...string) {
	n.Helper()
	s, err := n.capture.Snapshot()
	n.check(err)
	text := written(n, s)
	w := parsed(n, text)
	if !slices.EqualFunc(w.Gaps, s.Gaps, func(gap workload.Gap, what string) bool { return gap == workload.Gap{What: what} }) {
		n.Errorf("the file has the gaps %+v, and the snapshot %q", w.Gaps, s.Gaps)
	}
	w.Gaps = nil
	if got, want := written(n, w), written(n, parsed(n, file)); got != want {
		n.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	var got []string
	for _, gap := range s.Gaps {
		got = append(got, "gap: "+gap)
	}
	for _, note := range s.Notes {
		got = append(got, "note: "+note)
	}
	if !slices.EqualFunc(got, remarks, strings.HasPrefix) {
		n.Errorf("got the remarks\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(remarks, "\n"))
	}
	if !strings.Contains(text, "# Observed times are not guaranteed worst cases") || strings.Contains(text, "# INCOMPLETE") != (len(s.Gaps) > 0) {
		n.Errorf("the header is wrong:\n%s", text)
	}
}
