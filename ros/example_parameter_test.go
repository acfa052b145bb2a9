package ros_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/rostest"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// exampleNode is a node in memory, on a manual clock.
func exampleNode(line ...string) *ros.Node {
	args, _, err := ros.ParseArgs(line)
	ex := must(executor.New(executor.Options{Clock: new(executor.ManualClock)}))
	return must(ros.NewNode(ex, "driver", new(rostest.Network).NewProcess(), ros.Options{Args: must(args, err), Console: os.Stdout}))
}

func ExampleDeclare() {
	node := exampleNode("--ros-args", "-p", "max_speed:=0.8")
	defer func() { _ = node.Close() }()

	limit, err := ros.Declare(node, "max_speed", 0.5, ros.Range(0, 2), ros.Description("in m/s"))
	if err != nil {
		panic(err)
	}
	limit.OnChange(func(_ executor.Job, speed float64) { fmt.Println("now", speed) })

	fmt.Println(limit.Get())
	fmt.Println(limit.Set(3))
	check(limit.Set(1.2))
	check(node.Executor().RunFor(0))
	// Output:
	// 0.8
	// parameter "max_speed": invalid argument: 3.0 is not in the range from 0.0 to 2.0
	// now 1.2
}

func ExampleNode_CheckParameters() {
	node := exampleNode()
	defer func() { _ = node.Close() }()
	low, high := must(ros.Declare(node, "low", 1)), must(ros.Declare(node, "high", 2))

	node.CheckParameters(func(p ros.Proposal) error {
		if low.Proposed(p) > high.Proposed(p) {
			return errors.New("low must not be above high")
		}
		return nil
	})

	client := must(ros.NewParameterClient(node, "/driver"))
	for _, settings := range [][]ros.Setting{{ros.NewSetting("low", 5)}, {ros.NewSetting("low", 5), ros.NewSetting("high", 9)}} {
		check(client.Set(executor.Job{}, settings, func(_ executor.Job, err error) { fmt.Println(low.Get(), err) }))
		check(node.Executor().RunFor(0))
	}
	// Output:
	// 1 node "/driver" refuses: parameter "low": invalid argument: low must not be above high
	// 5 <nil>
}

func ExampleNode_Logger() {
	node := exampleNode()
	defer func() { _ = node.Close() }()

	node.Logger().Info("ready", "port", "/dev/ttyUSB0")
	log := node.ThrottledLogger(time.Second)
	_, err := node.Executor().NewTimer("control", 10*time.Millisecond, func(job executor.Job) {
		log.LogAttrs(context.Background(), slog.LevelWarn, "no scan", slog.Uint64("cycle", job.Number))
	})

	check(errors.Join(err, node.Executor().RunFor(time.Second)))
	// Output:
	// [INFO] [0000000000.000000000] [driver]: ready port=/dev/ttyUSB0
	// [WARN] [0000000000.000000000] [driver]: no scan cycle=0
	// [WARN] [0000000001.000000000] [driver]: no scan cycle=100 suppressed=99
}
