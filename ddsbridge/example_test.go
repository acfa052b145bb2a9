package ddsbridge_test

import (
	"context"
	"log"
	"os"
	"os/signal"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
)

// A node that drives ahead while its range sensor sees free space.
func Example() {
	if err := drive(); err != nil {
		log.Fatal(err)
	}
}

func drive() error {
	args, _, err := ros.ParseArgs(os.Args[1:])
	if err != nil {
		return err
	}
	options := ros.Options{Args: args}
	ex, err := executor.New(executor.Options{Clock: ros.Clock("driver", options)})
	if err != nil {
		return err
	}
	node, err := ros.NewNode(ex, "driver", ddsbridge.Transport{}, options)
	if err != nil {
		return err
	}
	defer func() { _ = node.Close() }()

	commands, err := ros.NewPublisher[*geometry_msgs.Twist](node, "cmd_vel", ros.QoS{})
	if err != nil {
		return err
	}
	_, err = ros.Subscribe(node, "steer", "range", ros.QoS{BestEffort: true},
		func(job executor.Job, m *sensor_msgs.Range) {
			command := new(geometry_msgs.Twist)
			if m.Range > 0.5 {
				command.Linear.X = 0.2
			}
			_ = commands.Publish(job, command)
		}, executor.MinInterarrival(20*time.Millisecond))
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	return ex.Run(ctx)
}
