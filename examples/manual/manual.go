// Package manual holds the code that the pages under docs show, so that it compiles.
// Each function stands alone and imports only public packages: a reader can copy it.
package manual

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/examples/robot/cart_interfaces/approach"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/trace"
	"github.com/takt-rt/takt/workload"
)

// Only the pages use these.
var _ = []any{
	mapScans, driveMotor,
	haltOnStop, mirror, fuseRanges, declareSpeed, warnOfSilence, serveApproach, keepNewest,
	brakeOnSilence, watchBrake, leastSlack, capture, serveMetrics, record,
}

func haltOnStop(node *ros.Node, commands *ros.Publisher[*geometry_msgs.Twist]) error {
	_, err := node.Executor().OnStop(executor.LastWord, "halt", func(job executor.Job) {
		_ = commands.Publish(job, new(geometry_msgs.Twist)) // it fails only once the node is closed
	})
	return err
}

func mirror(node *ros.Node, out *ros.Publisher[*sensor_msgs.JointState]) error {
	_, err := ros.Subscribe(node, "mirror", "joints", ros.QoS{}, func(job executor.Job, m *sensor_msgs.JointState) {
		reply := out.Loan()
		reply.Header.FrameId, reply.Name = m.Header.FrameId, m.Name
		for _, p := range m.Position {
			reply.Position = append(reply.Position, -p)
		}
		_ = out.Publish(job, reply) // it fails only once the node is closed
	}, ros.Borrow(), executor.MinInterarrival(10*time.Millisecond))
	return err
}

func fuseRanges(node *ros.Node, filter func(job executor.Job, left, right *sensor_msgs.Range)) error {
	left, right := fusion.From[*sensor_msgs.Range]("left", ros.QoS{}), fusion.From[*sensor_msgs.Range]("right", ros.QoS{})
	left.MinGap, right.MinGap = 10*time.Millisecond, 10*time.Millisecond
	_, err := fusion.Of2(node, "filter", fusion.Policy{Slop: 5 * time.Millisecond}, left, right, filter,
		executor.MinInterarrival(20*time.Millisecond))
	return err
}

func declareSpeed(node *ros.Node) (*ros.Parameter[float64], error) {
	limit, err := ros.Declare(node, "max_speed", 0.5, ros.Range(0, 2), ros.Description("in m/s"))
	if err != nil {
		return nil, err
	}
	limit.OnChange(func(_ executor.Job, speed float64) { node.Logger().Info("new limit", "speed", speed) })
	return limit, nil
}

func warnOfSilence(node *ros.Node) error {
	node.Logger().Info("ready", "port", "/dev/ttyUSB0")
	log := node.ThrottledLogger(time.Second)
	_, err := node.Executor().NewTimer("control", 10*time.Millisecond, func(job executor.Job) {
		log.LogAttrs(context.Background(), slog.LevelWarn, "no scan", slog.Uint64("cycle", job.Number))
	})
	return err
}

func serveApproach(node *ros.Node, pursue func(executor.Job, *approach.Goal)) error {
	_, err := action.NewServer(node, "approach", approach.Handlers{
		Accept: func(_ executor.Job, request *approach.Request) bool { return request.Distance > 0 },
		Step:   pursue,
	}, action.ServerOptions{
		MaxGoals: 1, Period: 250 * time.Millisecond,
		Cancel: []executor.Option{executor.MinInterarrival(100 * time.Millisecond)},
	})
	return err
}

func keepNewest(poses *executor.Topic[string]) error {
	var newest uint64
	_, err := poses.Subscribe("filter", func(job executor.Job, pose string) {
		if job.Sequence > newest {
			newest = job.Sequence
			fmt.Println("using", pose)
		}
	})
	return err
}

func brakeOnSilence(ex *executor.Executor, commands *executor.Topic[float64], brake func(executor.Job)) error {
	const patience = 100 * time.Millisecond
	silence, err := ex.NewOneShot("silence", patience, brake, executor.Stopped(), executor.MinInterarrival(patience))
	if err != nil {
		return err
	}
	_, err = commands.Subscribe("drive", func(executor.Job, float64) {
		_ = silence.Reset() // it fails only once the timer is closed
	}, executor.MinInterarrival(20*time.Millisecond))
	return err
}

func watchBrake(ex *executor.Executor, scan executor.Callback, steer func(executor.Job)) (*executor.Path, error) {
	brake, err := ex.NewTimer("brake", 20*time.Millisecond, steer, executor.Reads(scan))
	if err != nil {
		return nil, err
	}
	return ex.NewPath("stop", []executor.Callback{scan}, brake, 100*time.Millisecond)
}

func leastSlack(cost map[string]time.Duration) executor.Policy {
	return eventsqueue.Custom("least-slack", func(r eventsqueue.Release) eventsqueue.Key {
		return eventsqueue.Key(r.At + r.Deadline - cost[r.Root])
	})
}

func capture(ctx context.Context, ex *executor.Executor, file io.Writer) error {
	observed := workload.NewCapture(ex)
	if err := ex.Run(ctx); err != nil {
		return err
	}
	snapshot, err := observed.Snapshot()
	if err != nil {
		return err
	}
	_, err = snapshot.WriteTo(file)
	return err
}

func serveMetrics(node *ros.Node) (*metrics.Server, error) {
	return metrics.Serve("127.0.0.1:9464", metrics.NewCollector(node.Executor()), metrics.NewBridgeCollector(node))
}

func record(ctx context.Context, ex *executor.Executor) error {
	recorder, err := trace.NewRecorder(ex, trace.Options{Misses: &trace.MissOptions{Dir: "/var/lib/robot/misses"}})
	if err != nil {
		return err
	}
	return errors.Join(ex.Run(ctx), recorder.Close())
}
