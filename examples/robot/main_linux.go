package robot

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"

	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/transport"
)

// Main runs the robot as two processes: the controller, and the cart with the mission as its
// child. With -only it runs one of them. It stays on the transport local unless -network is given.
func Main(local, wide transport.Transport) {
	only := flag.String("only", "", "run one `role`, sensor or controller, and not both")
	network := flag.Bool("network", false, "leave loopback, and join the network that the ROS environment variables describe")
	sensorMetrics := flag.String("sensor-metrics", "127.0.0.1:9465", "serve the sensor's metrics on this `address`")
	app.Program{
		Name: "controller", Transport: local, Build: Controller, Metrics: "127.0.0.1:9464",
		Node: ros.Options{Namespace: "demo"}, // it keeps cmd_vel away from a real robot's
		Prepare: func(p *app.Program) error {
			if *network {
				p.Transport = wide
			}
			switch *only {
			case "controller":
			case "sensor":
				p.Name, p.Metrics, p.Build = "sensor", *sensorMetrics, both(Cart, Mission)
			case "":
				p.Build = both(Controller, startSensor)
			default:
				return errors.New("-only is sensor or controller")
			}
			return nil
		},
	}.Main()
}

func both(first, second func(*ros.Node) error) func(*ros.Node) error {
	return func(node *ros.Node) error {
		if err := first(node); err != nil {
			return err
		}
		return second(node)
	}
}

// startSensor runs this program again as the sensor. When either ends, so does the other.
// The sensor has a process group of its own, so that after Ctrl-C it still hears the controller stop it.
func startSensor(node *ros.Node) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(self, slices.Concat(os.Args[1:], []string{"--ros-args", "--", "-only=sensor", "-cpu=-1", "-capture="})...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	started, ended := make(chan error), make(chan struct{})
	go func() {
		defer close(ended)
		runtime.LockOSThread() // the sensor gets its Pdeathsig when this thread ends
		err := cmd.Start()
		if started <- err; err != nil {
			return
		}
		if err = cmd.Wait(); err != nil {
			err = fmt.Errorf("sensor: %w", err)
		}
		node.Executor().Stop(err)
	}()
	if err := <-started; err != nil {
		return err
	}
	node.OnClose(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended
		<-ended
	})
	return nil
}
