// Package app is the main function of a program that is one ROS 2 node:
//
//	func main() { app.Main("base", fastddsbridge.Transport{}, build) }
//
// It reads --ros-args and the flags below beside the program's own, chooses the clock,
// makes the executor and the node, runs them until a signal, and stops them in order.
//
//	--cpu N            run the callbacks under SCHED_FIFO on that core
//	--metrics ADDRESS  serve Prometheus metrics
//	--capture FILE     write the workload that was observed, for takt analyze
//
// It uses only the public API of takt, so a program that needs something else, such as
// several nodes or executors, can do the same by hand.
package app

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/transport"
)

// echoTime is how soon after a signal another counts as the same one. The timeout command,
// for one, signals its child and then its whole group.
const echoTime = 25 * time.Millisecond

// Main is [Program.Main] for a program that needs no options.
func Main(name string, via transport.Transport, build func(node *ros.Node) error) {
	Program{Name: name, Transport: via, Build: build}.Main()
}

// Program describes a node's program. Name, Transport and Build are needed.
type Program struct {
	// Name is the node's before remapping, and by default the executor's.
	Name      string
	Transport transport.Transport
	// Build makes the node's endpoints and timers, before the run. Start what blocks with
	// [executor.Executor.Go].
	Build func(node *ros.Node) error

	// Executor has its clock from use_sim_time unless it names one. Without an OnFault the
	// node logs the faults, but for drops, and those of timing once in 5 s at most.
	Executor executor.Options
	// Node gets its Args from the command line.
	Node ros.Options
	// Metrics and Capture are the defaults of those flags.
	Metrics, Capture string

	// Flags has the program's own, and gains those of this package. Main's default is
	// [flag.CommandLine].
	Flags *flag.FlagSet
	// Arguments allows some that are no flags, which are then in Flags.Args.
	Arguments bool
	// Prepare is called once the command line has been read into the fields, and may change
	// them. Its error counts as one of usage.
	Prepare func(*Program) error
}

// Main runs the program on os.Args, and exits. SIGINT, SIGTERM or SIGHUP begins the stop,
// and a second signal ends the process at once. The exit status is
//
//	0        after a stop that went well
//	1        after any error, a panic, or a stop that did not end in time
//	2        for a bad command line
//	128 + N  after a second signal, N
func (p Program) Main() {
	if p.Flags == nil {
		p.Flags = flag.CommandLine
	}
	err := p.Run(untilSignal(), os.Args[1:])
	if err == nil || errors.Is(err, flag.ErrHelp) {
		os.Exit(0)
	}
	fmt.Fprintf(os.Stderr, "%s: %v\n", p.Name, err)
	if errors.Is(err, ErrUsage) {
		os.Exit(2)
	}
	os.Exit(1)
}

func untilSignal() context.Context {
	// In "node | tee log" Ctrl-C ends the reader first, and a log line must not end the stop.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, stop := context.WithCancel(context.Background())
	forwarded := launched()
	go func() {
		<-signals
		first := time.Now()
		stop()
		for s := range signals {
			switch number, _ := s.(syscall.Signal); {
			case number == syscall.SIGHUP: // a terminal that closes sends several, and nobody is impatient then
			case time.Since(first) <= echoTime:
			case number == syscall.SIGINT && forwarded:
				forwarded = false
			default:
				os.Exit(128 + int(number))
			}
		}
	}()
	return ctx
}

// launched reports whether the parent is ros2 launch. Without a terminal that passes a SIGINT
// on, at its leisure, also to children that have had it with their group.
func launched() bool {
	line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", os.Getppid())) // without /proc it is taken not to be
	return bytes.Contains(line, []byte("ros2\x00launch\x00"))
}
