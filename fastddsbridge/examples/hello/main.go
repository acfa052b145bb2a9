// Hello is a ROS 2 node that talks on the topic chatter, and logs what it hears there.
// Start it twice, or beside `ros2 topic echo /chatter`. It takes --ros-args.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/ros"
)

var (
	cpu     = flag.Int("cpu", -1, "run under SCHED_FIFO on this `core`")
	network = flag.Bool("network", false, "leave this machine, and join the network that the ROS environment variables describe")
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	args, rest, err := ros.ParseArgs(os.Args[1:])
	if err != nil {
		return err
	}
	_ = flag.CommandLine.Parse(rest) // it exits on an error
	options := ros.Options{Args: args}
	scheduling := executor.Options{Clock: ros.Clock("hello", options)}
	if *cpu >= 0 {
		scheduling.Realtime = &executor.Realtime{CPU: *cpu}
	}
	ex, err := executor.New(scheduling)
	if err != nil {
		return err
	}
	node, err := ros.NewNode(ex, "hello", fastddsbridge.Transport{LocalhostOnly: !*network}, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	if err := chat(node); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return ex.Run(ctx)
}
