//go:build unix

package wholenode

import (
	_ "embed" // for the peer's source
	"os/exec"
	"strings"
	"syscall"

	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros/action"
	"github.com/takt-rt/takt/ros/lifecycle"
)

//go:embed testdata/rclcpp_peer.cpp
var peerSource string

func (f *fixture) rclcpp() {
	ddstest.NeedROS(f, f.rmw, "rclcpp_action", "rclcpp_lifecycle", "example_interfaces")
	f.Setenv("RMW_IMPLEMENTATION", f.rmw)
	program := ddstest.RclcppPeer(f, peerSource)

	peer, node := ddstest.Start(f, program, "serve", "--ros-args", "-r", "__ns:="+f.space), f.node("client")
	f.manage(node, "peer")
	f.useCounting(node, func() { peer.End(syscall.SIGKILL) }, action.ErrServerGone)

	f.space += "/reverse"
	_, l := f.managed()
	peer = ddstest.Start(f, program, "use", "--ros-args", "-r", "__ns:="+f.space)
	testtool.Equal(f, "what rclcpp saw", peer.Expect(f, "saw "), "active; succeeded 1 2 3; rejected; feedback canceled")
	testtool.Equal(f, "state", l.State(), lifecycle.Active)
}

func (f *fixture) command() {
	ddstest.NeedROS(f, f.rmw, "ros2action", "ros2lifecycle", "example_interfaces")
	f.Setenv("RMW_IMPLEMENTATION", f.rmw)
	node, _ := f.managed()
	for _, c := range [][2]string{
		{"lifecycle set --no-daemon --spin-time 3 NODE configure", "Transitioning successful"},
		{"lifecycle list --no-daemon --spin-time 3 NODE", "- activate [3] Start: inactive Goal: activating"},
		{"lifecycle get --no-daemon --spin-time 3 NODE", "inactive [2]"},
		{"node info --no-daemon --spin-time 3 NODE", "Action Servers: " + f.space + "/count: example_interfaces/action/Fibonacci"},
		{"action send_goal " + f.space + `/count example_interfaces/action/Fibonacci {"order":3}`, "- 1 - 2 - 3 Goal finished with status: SUCCEEDED"},
	} {
		var out []byte
		// A command that has not discovered the node in time fails, and changes nothing.
		for range 3 {
			var err error
			if out, err = exec.CommandContext(f.context(), "ros2", strings.Fields(strings.ReplaceAll(c[0], "NODE", node.Name()))...).CombinedOutput(); err == nil {
				break
			}
		}
		if !strings.Contains(strings.Join(strings.Fields(string(out)), " "), c[1]) {
			f.Errorf("ros2 %s lacks %q:\n%s", c[0], c[1], out)
		}
	}
}
