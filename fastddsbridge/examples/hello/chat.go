package main

import (
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

// chat names no middleware, so it runs on any transport, and in a test.
func chat(node *ros.Node) error {
	log := node.Logger()
	greeting, err := ros.Declare(node, "greeting", "hello")
	if err != nil {
		return err
	}
	out, err := ros.NewPublisher[*std_msgs.String](node, "chatter", ros.QoS{})
	if err != nil {
		return err
	}
	_, err = ros.Subscribe(node, "listen", "chatter", ros.QoS{}, func(_ executor.Job, m *std_msgs.String) {
		log.Info("heard", "text", m.Data)
	}, executor.MinInterarrival(100*time.Millisecond))
	if err != nil {
		return err
	}
	_, err = node.Executor().NewTimer("talk", time.Second, func(job executor.Job) {
		m := out.Loan()
		m.Data = greeting.Get()
		_ = out.Publish(job, m) // it fails only once the node is closed
	})
	return err
}
