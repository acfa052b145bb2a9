//go:build unix

package wholenode

import (
	"context"
	_ "embed" // for the peer's source
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

//go:embed testdata/rclcpp_parameters.cpp
var parametersSource string

// tuned runs a node with parameters, which logs its speed five times a second.
func (f *fixture) tuned() (*ros.Node, *ros.Parameter[float64]) {
	node := ddstest.Closing(f, testtool.Must(ros.NewNode(ddstest.Running(f, executor.Options{}), "tuned", f.via,
		ros.Options{Namespace: f.space, Console: io.Discard, OnError: func(err error) { f.Log(err) }})))
	speed, log := testtool.Must(ros.Declare(node, "speed", 0.5, ros.Range(0, 2), ros.Description("metres a second"))), node.Logger()
	testtool.Must(ros.Declare(node, "frame", "odom"))
	testtool.Must(ros.Declare(node, "pid.gains", []float64{1, 0.25}))
	testtool.Must(node.Executor().NewTimer("report", 200*time.Millisecond, func(executor.Job) { log.Warn("speed is", "unit", "m/s") }))
	return node, speed
}

func (f *fixture) file(text string) string {
	name := filepath.Join(f.TempDir(), "parameters.yaml")
	testtool.Check(os.WriteFile(name, []byte(text), 0o600))
	return name
}

func (f *fixture) rclcppParameters() {
	ddstest.NeedROS(f, f.rmw, "rclcpp")
	f.Setenv("RMW_IMPLEMENTATION", f.rmw)
	program := ddstest.RclcppPeer(f, parametersSource)
	node, speed := f.tuned()
	line := []string{"--ros-args", "-r", "__ns:=" + f.space}

	saw := ddstest.Start(f, program, append([]string{"use"}, line...)...).Expect(f, "saw ")
	testtool.Equal(f, "what rclcpp saw", saw, "0.5 of 4 up to 2; double_array; 0 odom; speed; 30 speed is unit=m/s")
	testtool.Equal(f, "the speed that it set", speed.Get(), 1.5)

	// rclcpp gets a command line, and must make of it what takt does.
	line = append(line, "-p", "a:=1", "--params-file", f.file(fmt.Sprintf(
		"%s:\n  peer:\n    ros__parameters: {a: 2, b: 2, pid: {p: 1.0, q: {r: x}}}\n/**:\n  ros__parameters: {b: 3, c: 3}\n/*/peer:\n  ros__parameters: {d: 4}\n",
		f.space)), "-p", "b:=4", "-p", "c:=4")
	for i, text := range strings.Fields(`y OFF tRue 'true' ~ null +7 010 0x1F 09 0o7 0b1 1_000 9223372036854775808 1e3 1. -.5 0x1.8 -.inf inf
		.NaN 1e999 1,5 2024-01-02 "" [1,2] [1.0,2e0] [no,yes] [a,'1']`) {
		line = append(line, "-p", fmt.Sprintf("v%d:=%s", i, text))
	}
	var heard testtool.Log[string]
	testtool.Must(ros.Subscribe(node, "", "/rosout", ros.QoS{TransientLocal: true, Depth: 1000}, func(_ executor.Job, m *rcl_interfaces.Log) { heard.Add(m.Msg) }))
	ddstest.Start(f, program, append([]string{"serve"}, line...)...)
	client := testtool.Must(ros.NewParameterClient(node, "peer"))
	testtool.Check(client.WaitReady(f.context()))
	testtool.Eventually(f, "rclcpp's log", func() bool { return slices.Contains(heard.Items(), "from rclcpp") })
	f.sameValues(client, line)

	testtool.Check(client.SetWait(f.context(), ros.NewSetting("limit", 7)))
	if err := client.SetWait(f.context(), ros.NewSetting("limit", 11)); !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), "range") {
		f.Errorf("a set out of range gives %v", err)
	}
	testtool.Equal(f, "the limit", testtool.Must(client.GetWait(f.context(), "limit"))[0].String(), "limit:=7")
	if _, err := client.GetWait(f.context(), "limit", "none"); !errors.Is(err, executor.ErrInvalid) {
		f.Errorf("a missing parameter gives %v", err)
	}
	if names := testtool.Must(client.ListWait(f.context())); !slices.Contains(names, "pid.q.r") {
		f.Errorf("the list is %q", names)
	}
}

func (f *fixture) sameValues(client *ros.ParameterClient, line []string) {
	args := testtool.Must(rosname.ParseArgs(line))
	ctx, cancel := context.WithTimeout(f.Context(), testtool.Patience)
	defer cancel()
	for name, given := range args.Overrides(testtool.Must(rosname.NewNode("peer", "", args))) {
		ours := ros.Setting{Name: name, Value: given[len(given)-1].Value}
		if theirs, err := client.GetWait(ctx, name); err != nil || theirs[0].String() != ours.String() {
			f.Errorf("%s is %v to takt, and %v to rclcpp (%v)", given[len(given)-1].Origin, ours, theirs, err)
		}
	}
}

// ros2 runs the command, and returns its output if that has the words of want.
func (f *fixture) ros2(line, want string) string {
	f.Helper()
	var out []byte
	for range 3 { // it may not have discovered the node in time
		out, _ = exec.CommandContext(f.context(), "ros2", strings.Fields(line+" --no-daemon --spin-time 3")...).CombinedOutput()
		if strings.Contains(strings.Join(strings.Fields(string(out)), " "), want) {
			return string(out)
		}
	}
	f.Errorf("ros2 %s lacks %q:\n%s", line, want, out)
	return ""
}

func (f *fixture) commandParameters() {
	ddstest.NeedROS(f, f.rmw, "ros2param", "ros2node", "ros2topic")
	f.Setenv("RMW_IMPLEMENTATION", f.rmw)
	node, speed := f.tuned()
	name := node.Name()
	f.ros2("node info "+name, "Publishers: /parameter_events: rcl_interfaces/msg/ParameterEvent /rosout: rcl_interfaces/msg/Log "+
		"Service Servers: "+name+"/describe_parameters: rcl_interfaces/srv/DescribeParameters")
	f.ros2("param list "+name, "frame pid.gains speed use_sim_time")
	f.ros2("param describe "+name+" speed", "Description: metres a second Constraints: Min value: 0.0 Max value: 2.0")
	dumped := f.ros2("param dump "+name, "frame: odom pid: gains: - 1.0 - 0.25 speed: 0.5 use_sim_time: false")
	f.ros2("param set "+name+" speed 2.5", `Setting parameter failed: parameter "speed"`)
	f.ros2("param set "+name+" speed 1.5", "Set parameter successful")
	f.ros2("param get "+name+" speed", "Double value is: 1.5")
	f.ros2("param load "+name+" "+f.file(dumped), "Set parameter speed successful Set parameter use_sim_time successful")
	testtool.Equal(f, "the speed after loading the dump", speed.Get(), 0.5)
	f.ros2("topic echo /rosout rcl_interfaces/msg/Log --once --filter m.name=='"+strings.ReplaceAll(name[1:], "/", ".")+"'", "msg: speed is unit=m/s")
}
