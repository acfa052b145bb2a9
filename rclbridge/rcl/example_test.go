package rcl_test

import (
	"context"
	"log"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/rclbridge/rcl"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func ExampleTransport() {
	ex := must(executor.New(executor.Options{}))
	node, err := ros.NewNode(ex, "talker", rcl.Transport{}, ros.Options{})
	if err != nil {
		log.Fatal(err)
	}
	out := must(ros.NewPublisher[*std_msgs.String](node, "chatter", ros.QoS{}))
	must(ex.NewTimer("talk", time.Second, func(job executor.Job) {
		_ = out.Publish(job, &std_msgs.String{Data: "hello"}) // it fails only once it is closed
	}))
	log.Print(ex.Run(context.Background()), node.Close())
}
