package ros_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestAnArrivalBehindAStuckCallbackIsReportedOverdue(t *testing.T) {
	const deadline = 5 * time.Millisecond
	network, faults := new(rostest.Network), make(chan executor.Fault, 100)
	ex := testtool.Must(executor.New(executor.Options{OnFault: func(f executor.Fault) { faults <- f }, StuckAfter: -1}))
	node := testtool.Must(ros.NewNode(ex, "stuck", network.NewProcess(), ros.Options{}))
	other := testtool.Must(executor.New(executor.Options{}))
	sender := testtool.Must(ros.NewNode(other, "sender", network.NewProcess(), ros.Options{}))
	heard := make(chan int32, 2)
	testtool.Must(ros.Subscribe(node, "steer", "scan", ros.QoS{}, func(_ executor.Job, m *std_msgs.Int32) { heard <- m.Data },
		executor.Deadline(deadline), executor.ReportOverdue()))
	out := testtool.Must(ros.NewPublisher[*std_msgs.Int32](sender, "scan", ros.QoS{}))
	entered, leave := make(chan struct{}), make(chan struct{})
	testtool.Must(ex.After("stuck", 0, func(executor.Job) {
		close(entered)
		<-leave
	}))
	go func() { _ = ex.Run(t.Context()) }()
	defer func() { _, _ = node.Close(), sender.Close() }()
	<-entered
	time.Sleep(3 * deadline)
	sent := ex.Now()
	testtool.Check(out.Post(&std_msgs.Int32{Data: 1}))
	testtool.Check(out.Post(&std_msgs.Int32{Data: 2}))
	select {
	case f := <-faults:
		if f.Kind != executor.FaultOverdue || f.Entity.Name() != "steer" || f.Deadline < sent+deadline {
			t.Errorf("sent at %v, and reported at %v: %v", sent, f.At, f)
		}
	case <-time.After(time.Minute):
		t.Error("nothing was reported")
	}
	close(leave)
	testtool.Equal(t, "the messages afterwards", [2]int32{<-heard, <-heard}, [2]int32{1, 2})
}
