// Command idle is a node with nothing to do, on Cyclone DDS and on loopback. It has
// what a default rclcpp node has. scripts/bench measures what that costs.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

func main() {
	bare := flag.Bool("bare", false, "leave out the built-in services and /rosout")
	flag.Parse()
	if err := run(ros.Options{NoServices: *bare, NoRosout: *bare}); err != nil {
		log.Fatal(err)
	}
}

func run(options ros.Options) error {
	ex, err := executor.New(executor.Options{})
	if err != nil {
		return err
	}
	node, err := ros.NewNode(ex, "idle", ddsbridge.Transport{LocalhostOnly: true}, options)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if _, err = ros.Declare(node, "limit", 5, ros.Range(0, 10)); err == nil {
		node.Logger().Info("idle")
		err = ex.Run(ctx)
	}
	return errors.Join(err, node.Close())
}
