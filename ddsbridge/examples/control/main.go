// Control is a small robot in two processes that talk over DDS on the loopback
// interface. One is a simulated cart with two range sensors, and a mission. The other
// is a managed controller, which the mission brings up and asks, through an action, to
// stop half a metre from a wall. Each serves Prometheus metrics. Ctrl-C ends both.
//
// With -only it runs one of the two. It also takes --ros-args.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

var (
	only              = flag.String("only", "", "run one `role`, sensor or controller, and not both")
	cpu               = flag.Int("cpu", -1, "run the controller under SCHED_FIFO on this `core`")
	network           = flag.Bool("network", false, "leave loopback, and join the network that the ROS environment variables describe")
	controllerMetrics = flag.String("metrics", "127.0.0.1:9464", "serve the controller's metrics on this `address`")
	sensorMetrics     = flag.String("sensor-metrics", "127.0.0.1:9465", "serve the sensor's metrics on this `address`")
)

func main() {
	log.SetFlags(0)
	args, rest, err := ros.ParseArgs(os.Args[1:])
	_ = flag.CommandLine.Parse(rest) // it exits on an error
	if err == nil && (flag.NArg() > 0 || *only != "" && *only != "sensor" && *only != "controller") {
		err = errors.New("control takes only flags, and -only is sensor or controller")
	}
	if err != nil {
		log.Print(err)
		flag.Usage()
		os.Exit(2)
	}
	if err := start(args); err != nil {
		log.Fatal(err)
	}
}

func start(args ros.Args) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The namespace keeps cmd_vel away from a real robot's.
	options := ros.Options{Namespace: "demo", Args: args}
	if *only == "sensor" {
		return role{name: "sensor", build: newCart, beside: mission, metrics: *sensorMetrics}.run(ctx, options)
	}
	r := role{name: "controller", build: newController, metrics: *controllerMetrics}
	if *cpu != -1 {
		r.realtime = &executor.Realtime{CPU: *cpu}
	}
	if *only == "controller" {
		return r.run(ctx, options)
	}
	return besideSensor(ctx, func(ctx context.Context) error { return r.run(ctx, options) })
}

// besideSensor calls run while this program runs again as the sensor. When
// either ends, so does the other.
func besideSensor(ctx context.Context, run func(context.Context) error) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	cmd := exec.CommandContext(ctx, self, append([]string{"-only=sensor"}, os.Args[1:]...)...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	ended := make(chan error)
	go func() {
		runtime.LockOSThread() // the sensor gets its Pdeathsig when this thread ends
		err := cmd.Run()
		if ctx.Err() != nil {
			err = nil
		} else if err != nil {
			err = fmt.Errorf("sensor: %w", err)
		}
		cancel()
		ended <- err
	}()
	err = run(ctx)
	cancel()
	return errors.Join(err, <-ended)
}
