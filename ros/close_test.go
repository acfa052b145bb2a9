package ros_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestCloseHooksRunOnceAndCanStillSend(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"the node closes":   func(*rig) {},
		"the executor ends": func(r *rig) { r.Executor.Close() },
	} {
		r := newRig(t)
		pub, heard := publisher(r.node, ros.QoS{}), rostest.Listen[*std_msgs.Int32](r.Rig, "/t")
		say := func(n int) func() { return func() { testtool.Check(pub.Post(number(n))) } }
		r.node.OnClose(say(2))
		r.node.OnClose(say(9))()
		r.node.OnClose(say(1))
		if end(r); r.Executor.Stopping() {
			testtool.Eventually(t, "the hooks", func() bool { return len(heard()) == 2 })
		}
		testtool.Check(r.node.Close())
		late := false
		r.node.OnClose(func() { late = true })
		if got := heard(); len(got) != 2 || fmt.Sprint(*got[0], *got[1], late) != "{1} {2} true" {
			t.Errorf("%s: heard %v, and a late hook ran: %v", name, got, late)
		}
	}
}

func TestNoPostFollowsTheLastWord(t *testing.T) {
	r := newRig(t)
	motor, other, heard := publisher(r.node, ros.QoS{}), publisher(r.node, ros.QoS{}), rostest.Listen[*std_msgs.Int32](r.Rig, "/t")
	testtool.Must(r.Executor.OnStop(executor.LastWord, "halt", func(job executor.Job) { testtool.Check(motor.Publish(job, number(0))) }))
	testtool.Check(r.Stop())
	if err := motor.Post(number(1)); !errors.Is(err, executor.ErrClosed) || other.Post(number(2)) != nil || len(heard()) != 2 {
		t.Errorf("a later post gives %v, and the topic has had %v", err, heard())
	}
}
