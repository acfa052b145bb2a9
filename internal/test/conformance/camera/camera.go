//go:build linux

// Package camera checks a DDS transport under large messages, between processes in network
// namespaces of their own. Each is the test binary, started again.
package camera

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/transport"
)

const (
	roleVariable = "TAKT_TEST_CAMERA_ROLE"
	commands     = 500
	frames       = 30
)

var latched = ros.QoS{TransientLocal: true}

// Main is for the start of TestMain. In a process that a test has started it plays a role on
// via, which must be the transport's default, and exits.
func Main(via transport.Transport) {
	name, _, _ := strings.Cut(os.Getenv(roleVariable), ",")
	build := map[string]func(*ros.Node) error{"robot": robot, "viewer": viewer, "motor": motor, "camera": camera}[name]
	if build == nil {
		return
	}
	app.Program{Name: name, Transport: via, Executor: executor.Options{OnFault: func(executor.Fault) {}}, Build: func(node *ros.Node) error {
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin) // it ends with the test
			node.Executor().Stop(nil)
		}()
		return build(node)
	}}.Main()
}

func imageQoS() ros.QoS {
	return ros.QoS{BestEffort: !strings.HasSuffix(os.Getenv(roleVariable), ",reliable")}
}

func start(t *testing.T, host ddstest.Host, role string, variables ...string) *ddstest.Process {
	p := ddstest.Start(t, "ip", host.Command(append(variables, roleVariable+"="+role, testtool.Must(os.Executable()))...)...)
	t.Cleanup(func() { p.End(syscall.SIGTERM) }) // gently, so that it leaves no shared memory
	return p
}

// SlowViewer has a viewer read images over a link of 2 Mbit/s, while a motor on the robot's own
// host reads its commands over UDP.
func SlowViewer(t *testing.T) {
	const udp = "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"
	for _, reliability := range []string{"best-effort", "reliable"} {
		t.Run(reliability, func(t *testing.T) {
			laptop, base := ddstest.TwoHosts(t)
			// The queue is longer than a socket's buffer, as that of Wi-Fi is.
			shape := base.Command(strings.Fields("tc qdisc add dev cable root tbf rate 2mbit burst 16kb limit 2mb")...)
			if out, err := exec.Command("ip", shape...).CombinedOutput(); err != nil {
				t.Skipf("this kernel cannot shape a link: %v: %s", err, out)
			}
			seeing, driving := start(t, laptop, "viewer,"+reliability, udp), start(t, base, "motor", udp)
			start(t, base, "robot,"+reliability, udp)
			report := driving.Expect(t, "the motor got ")
			if t.Log(report); !strings.HasPrefix(report, fmt.Sprint(commands, " ")) {
				t.Errorf("of %d commands the motor got %s", commands, report)
			}
			seeing.Expect(t, "seen ")
		})
	}
}

// LargeFrames sends best-effort images of 6 MB to an idle reader on the same host.
func LargeFrames(t *testing.T) {
	_, host := ddstest.TwoHosts(t)
	seeing := start(t, host, "viewer")
	start(t, host, "camera")
	for i := range frames {
		testtool.Equal(t, "the next frame", seeing.Expect(t, "seen "), fmt.Sprint(i))
	}
}

func awaitReaders(ctx context.Context, matched ...func() int) {
	for ctx.Err() == nil && slices.ContainsFunc(matched, func(count func() int) bool { return count() == 0 }) {
		time.Sleep(10 * time.Millisecond)
	}
	time.Sleep(time.Second) // for the readers to match in turn
}

func robot(node *ros.Node) error {
	ex, frame := node.Executor(), &sensor_msgs.Image{Data: make([]byte, 640*480*3)}
	images, imagesErr := ros.NewPublisher[*sensor_msgs.Image](node, "image", imageQoS())
	wheels, wheelsErr := ros.NewPublisher[*geometry_msgs.TwistStamped](node, "cmd_vel", ros.QoS{})
	if err := errors.Join(imagesErr, wheelsErr); err != nil {
		return err
	}
	ex.Go("start", func(ctx context.Context) error {
		awaitReaders(ctx, images.Matched, wheels.Matched)
		_, filming := ex.NewTimer("film", 100*time.Millisecond, func(job executor.Job) { _ = images.Publish(job, frame) }, executor.Limit(60))
		_, driving := ex.NewTimer("drive", 10*time.Millisecond, func(job executor.Job) {
			m := wheels.Loan()
			m.Header.Stamp, m.Twist.Linear.X = ros.Stamp(node.Now()), float64(job.Number+1)
			_ = wheels.Publish(job, m) // the motor counts them
		}, executor.Limit(commands), executor.Depth(commands), executor.Phase(500*time.Millisecond))
		return errors.Join(filming, driving)
	})
	return nil
}

func motor(node *ros.Node) error {
	var ages []time.Duration
	_, err := ros.Subscribe(node, "", "cmd_vel", ros.QoS{Depth: commands}, func(_ executor.Job, m *geometry_msgs.TwistStamped) {
		if ages = append(ages, time.Since(ros.TimeOf(m.Header.Stamp))); m.Twist.Linear.X == commands {
			slices.Sort(ages)
			fmt.Printf("the motor got %d with a median age of %v, and %v at most\n", len(ages), ages[len(ages)/2], ages[len(ages)-1])
		}
	})
	return err
}

func viewer(node *ros.Node) error {
	seen, err := ros.NewPublisher[*std_msgs.UInt32](node, "seen", latched)
	if err == nil {
		_, err = ros.Subscribe(node, "", "image", imageQoS(), func(job executor.Job, m *sensor_msgs.Image) {
			fmt.Println("seen", m.Step)
			_ = seen.Publish(job, &std_msgs.UInt32{Data: m.Step}) // the test misses the next frame otherwise
		}, ros.Borrow())
	}
	return err
}

// camera sends each frame once the last has been seen, so that its reader is idle.
func camera(node *ros.Node) error {
	pixels := make([]byte, 1920*1080*3)
	images, err := ros.NewPublisher[*sensor_msgs.Image](node, "image", imageQoS())
	if err != nil {
		return err
	}
	node.Executor().Go("start", func(ctx context.Context) error {
		awaitReaders(ctx, images.Matched)
		return images.Post(&sensor_msgs.Image{Data: pixels})
	})
	_, err = ros.Subscribe(node, "", "seen", latched, func(job executor.Job, m *std_msgs.UInt32) {
		if m.Data+1 < frames {
			_ = images.Publish(job, &sensor_msgs.Image{Step: m.Data + 1, Data: pixels}) // the test misses it otherwise
		}
	})
	return err
}
