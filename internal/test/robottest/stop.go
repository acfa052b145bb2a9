//go:build unix

package robottest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/examples/robot"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/transport"
)

const (
	stops = 100
	// sideBySide is how many robots run at once, since most of a run is waiting for discovery.
	sideBySide = 4
)

func lastCommandIsZero(t *testing.T, via transport.Transport) {
	var lanes sync.WaitGroup
	for lane := range sideBySide {
		lanes.Go(func() {
			for i := lane; i < stops && !t.Failed(); i += sideBySide {
				t.Run(fmt.Sprint(i), func(t *testing.T) { stopOnce(t, via, i) })
			}
		})
	}
	lanes.Wait()
}

// stopOnce signals a controller at a random moment: while it drives, or one time in ten while
// it is being brought up.
func stopOnce(t *testing.T, via transport.Transport, i int) {
	random, space := rand.New(rand.NewPCG(uint64(i), 1)), fmt.Sprint("/stop", i)
	controller := launch(t, "-only controller --ros-args --log-level error -r __ns:="+space)
	ex := ddstest.Running(t, executor.Options{Grace: -1, OnFault: func(executor.Fault) {}})
	node := ddstest.Closing(t, testtool.Must(ros.NewNode(ex, "sensor", via, ros.Options{Namespace: space, Console: t.Output(), Linger: -1})))
	var speeds testtool.Log[float64]
	commands := testtool.Must(ros.Subscribe(node, "", "cmd_vel", ros.QoS{Depth: 1000}, func(_ executor.Job, m *geometry_msgs.Twist) { speeds.Add(m.Linear.X) }))
	testtool.Check(errors.Join(robot.Cart(node), robot.Mission(node)))

	controller.Expect(t, space)
	drove := func() bool { return slices.ContainsFunc(speeds.Items(), func(x float64) bool { return x != 0 }) }
	if i%10 == 0 {
		testtool.Eventually(t, "the controller is found", func() bool { return commands.Matched() > 0 })
	} else {
		testtool.Eventually(t, "the cart drives", drove)
	}
	time.Sleep(time.Duration(random.Int64N(int64(100 * time.Millisecond))))
	testtool.Equal(t, "the exit status", controller.End([]syscall.Signal{syscall.SIGINT, syscall.SIGTERM}[i%2]), 0)
	testtool.Eventually(t, "all that it sent has come", func() bool { return commands.Matched() == 0 && commands.Stats().Waiting == 0 })
	commands.Close()
	if heard := speeds.Items(); drove() && heard[len(heard)-1] != 0 {
		t.Errorf("the commands were %v", heard)
	}
}
