package main

import (
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestItGreetsEverySecond(t *testing.T) {
	rig := rostest.New(t, executor.Options{})
	if err := chat(rig.Node("hello", "--ros-args", "-p", "greeting:=hi")); err != nil {
		t.Fatal(err)
	}
	var heard []string
	_, err := ros.Subscribe(rig.Peer("ear"), "", "chatter", ros.QoS{}, func(_ executor.Job, m *std_msgs.String) {
		heard = append(heard, m.Data)
	})
	rig.RunFor(2 * time.Second)
	if err != nil || !slices.Equal(heard, []string{"hi", "hi", "hi"}) {
		t.Errorf("heard %q, error %v", heard, err)
	}
}
