package ros_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

func (r *rig) recorder(events *[]string) func(executor.Job, ros.Event) {
	return func(_ executor.Job, e ros.Event) {
		*events = append(*events, fmt.Sprint(r.Clock.Now(), " ", e.Kind, " ", e.Matched))
	}
}

func TestEventsTellOfASensorThatDies(t *testing.T) {
	r, qos := newRig(t), ros.QoS{Deadline: 30 * ms}
	var events []string
	sensor, l := publisher(r.peer, qos), listen(r.node, qos)
	testtool.Check(l.OnEvent("", r.recorder(&events)))
	r.RunFor(100 * ms) // no deadline runs before the first message
	for i := range 5 {
		testtool.Check(sensor.Post(number(i)))
		r.RunFor(25 * ms)
	}
	r.RunFor(45 * ms)
	r.far.Kill()
	r.RunFor(0)
	spare := publisher(r.node, qos)
	testtool.Check(spare.Post(number(0)))
	r.RunFor(30 * ms)
	l.Close()
	r.RunFor(100 * ms)
	want := []string{
		"0s peer came 1", "230ms deadline missed 1", "260ms deadline missed 1", "270ms liveliness lost 0", "270ms peer went 0",
		"270ms peer came 1", "300ms deadline missed 1",
	}
	if !slices.Equal(events, want) {
		t.Errorf("events %q, want %q", events, want)
	}
}

func TestABusyWorkerIsNoMissedDeadlineOfTheSensor(t *testing.T) {
	r, qos := newRig(t), ros.QoS{Deadline: 30 * ms}
	var events []string
	sensor := publisher(r.peer, qos)
	testtool.Check(listen(r.node, qos).OnEvent("", r.recorder(&events)))
	testtool.Check(sensor.Post(number(0)))
	r.RunFor(0)
	r.inCallback(func(executor.Job) {
		for i := range 5 {
			r.Clock.Advance(20 * ms)
			testtool.Check(sensor.Post(number(i)))
		}
	})
	r.RunFor(29 * ms)
	if want := []string{"0s peer came 1"}; !slices.Equal(events, want) {
		t.Errorf("events %q, want %q", events, want)
	}
}

func TestAPublisherHearsOfItsOwnMissedDeadline(t *testing.T) {
	r := newRig(t)
	var events []string
	pub := publisher(r.node, ros.QoS{Deadline: 10 * ms})
	testtool.Check(pub.OnEvent("", r.recorder(&events)))
	if err := pub.OnEvent("", r.recorder(&events)); !errors.Is(err, executor.ErrInvalid) {
		t.Errorf("a second callback: %v", err)
	}
	listen(r.peer, ros.QoS{})
	testtool.Check(pub.Post(number(0)))
	r.RunFor(15 * ms)
	if want := []string{"0s peer came 1", "10ms deadline missed 1"}; !slices.Equal(events, want) {
		t.Errorf("events %q, want %q", events, want)
	}
}

func TestAGapBehindALongCallbackIsStillTold(t *testing.T) {
	r, qos := newRig(t), ros.QoS{Deadline: 30 * ms}
	var events []string
	sensor := publisher(r.peer, qos)
	testtool.Check(listen(r.node, qos).OnEvent("", r.recorder(&events)))
	testtool.Check(sensor.Post(number(0)))
	r.RunFor(0)
	r.inCallback(func(executor.Job) {
		r.Clock.Advance(31 * ms)
		testtool.Check(sensor.Post(number(1)))
	})
	r.RunFor(0)
	if want := []string{"0s peer came 1", "31ms deadline missed 1"}; !slices.Equal(events, want) {
		t.Errorf("events %q, want %q", events, want)
	}
}
