// Package wirenode is the node that the wire benchmarks measure, on any transport.
// Its other end is ddsbridge/bench/peer.
package wirenode

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/transport"
)

type message = std_msgs.UInt8MultiArray

// Main is the body of a program. via must keep its traffic on this machine.
func Main(via transport.Transport) {
	realtime := probe.RealtimeFlags()
	var s settings
	flag.DurationVar(&s.length, "duration", 0, "run a 1 kHz loop for this long while taking /ping; without it, echo /ping to /pong until a signal")
	flag.DurationVar(&s.work, "work", 0, "with the loop, how long each message's callback computes")
	flag.BoolVar(&s.scraped, "scrape", false, "with the loop, fetch the metrics ten times a second")
	borrow := flag.Bool("borrow", false, "borrow the messages")
	flag.Parse()
	if *borrow {
		s.options = append(s.options, ros.Borrow())
	}
	if err := run(via, realtime, s); err != nil {
		log.Fatal(err)
	}
}

type settings struct {
	length, work time.Duration
	scraped      bool
	options      []executor.Option
}

func run(via transport.Transport, realtime *executor.Realtime, s settings) (err error) {
	ex, err := executor.New(executor.Options{Realtime: realtime})
	if err != nil {
		return err
	}
	node, err := ros.NewNode(ex, "bench", via, ros.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if s.length > 0 {
		return loop(ctx, node, s)
	}
	pong, err := ros.NewPublisher[*message](node, "pong", ros.QoS{})
	if err != nil {
		return err
	}
	// The driver counts what does not come back.
	if _, err = ros.Subscribe(node, "", "ping", ros.QoS{}, func(job executor.Job, m *message) { _ = pong.Publish(job, m) }, s.options...); err != nil {
		return err
	}
	return ex.Run(ctx)
}
