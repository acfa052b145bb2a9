package executor_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// narrator logs every call that it gets.
type narrator struct{ lines []string }

func (n *narrator) Watch(e *executor.Entity) executor.Hooks {
	say := func(format string, args ...any) { n.lines = append(n.lines, e.Name()+" "+fmt.Sprintf(format, args...)) }
	say("watched")
	return executor.Hooks{
		Ran: func(r *executor.CallbackRun) {
			say("run %d of job %d after %d, %v-%v", r.ID, r.JobID, r.ParentID, r.Start, r.End)
		},
		JobEnded: func(j *executor.JobEnd) { say("job %d ended at %v less %d", j.ID, j.End, j.Dropped) },
		Dropped:  func(d *executor.Drop) { say("dropped %d of %s: %v", d.Count, d.Root.Name(), d.Reason) },
		Closed:   func() { say("closed") },
	}
}

func TestAnObserverHearsEverythingInOrder(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	r.subscribe(x, "s", 2*ms, executor.Depth(1))
	var n narrator
	remove := r.Observe(&n)
	must(r.After("t", 0, func(job executor.Job) {
		r.clock.Advance(ms)
		check(x.Publish(job, 1))
		check(x.Publish(job, 2))
	}))
	r.expect(5*ms, "s:2@1")
	check(x.Post(3))
	check(x.Post(4))
	r.expect(0, "s:4@5")
	remove()
	check(x.Post(5))
	r.expect(0, "s:5@7")
	testtool.Equal(t, "calls", strings.Join(n.lines, "\n"), `s watched
t watched
s dropped 1 of t: overflow
t run 1 of job 1 after 0, 0s-1ms
s run 2 of job 1 after 1, 1ms-3ms
t job 1 ended at 3ms less 1
t closed
s dropped 1 of s: overflow
s run 3 of job 3 after 0, 5ms-7ms
s job 3 ended at 7ms less 0`)
}

func TestHooksMayUseTheExecutorAndInheritNothing(t *testing.T) {
	r := newRig(t, executor.Options{})
	x := r.topic("x")
	must(x.Subscribe("s", func(job executor.Job, _ int) { r.work("root="+job.Root.Name(), 0) }))
	timer := r.timer("t", ms, 0, nil)
	var remove func()
	remove = r.Observe(watchAll{Ran: func(run *executor.CallbackRun) {
		check(x.Publish(run.Job, 1))
		timer.Close()
		r.timer("new", 10*ms, 0, nil)
		remove()
	}})
	r.expect(5*ms, "t@0 new@0 root=s@0")
}
