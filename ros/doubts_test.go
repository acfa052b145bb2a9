package ros_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestABareRemappingAppliesWithAWarning(t *testing.T) {
	r := newRig(t)
	node, console := r.logging("__ns:=/robot2 cmd_vel:=cmd_vel_test")
	testtool.Equal(t, "the topic", testtool.Must(node.Resolve("cmd_vel")), "/robot2/cmd_vel_test")
	if lines := console.Items(); len(lines) != 2 || !strings.Contains(lines[1], "[WARN]") || !strings.Contains(lines[1], "--ros-args -r cmd_vel:=cmd_vel_test") {
		t.Errorf("the console has %q", lines)
	}
}

// warned runs a node until it has logged lines with these texts, in order, and no others.
func warned(t *testing.T, clock executor.Clock, options ros.Options, build func(*ros.Node), texts ...string) {
	t.Parallel()
	console := new(screen)
	options.Console = console
	node := testtool.Must(ros.NewNode(ddstest.Running(t, executor.Options{Clock: clock}), "node", new(rostest.Network).NewProcess(), options))
	build(node)
	console.Await(t, len(texts))
	testtool.Check(node.Close())
	for i, line := range console.Items() {
		if i >= len(texts) || !strings.Contains(line, texts[i]) {
			t.Errorf("line %d is %q, want %q", i, line, texts)
		}
	}
}

func TestValuesThatHaveNoEffectAreToldOf(t *testing.T) {
	warned(t, nil, ros.Options{Args: arguments("--ros-args -p sped:=2 -p node:gain:=1 -p gain:=2")}, func(node *ros.Node) {
		testtool.Equal(t, "gain", testtool.Must(ros.Declare(node, "gain", 0)).Get(), 1)
	}, "-p node:gain:=1 wins over the later -p gain:=2", `not declared a parameter "sped"`)
}

func TestWhatIsMeantForNoNodeIsToldOf(t *testing.T) {
	line := "--ros-args -r node:__node:=driver -r driver:a:=b -r drivre:a:=b -p driver:x:=1"
	for _, file := range [][2]string{{"whole.yaml", "/robot/driver planner"}, {"wild.yaml", "/**"}, {"bare.yaml", "/** driver"}} {
		var text string
		for nodes := range strings.FieldsSeq(file[1]) {
			text += nodes + ": {ros__parameters: {x: 1}}\n"
		}
		name := filepath.Join(t.TempDir(), file[0])
		testtool.Check(os.WriteFile(name, []byte(text), 0o600))
		line += " --params-file " + name
	}
	warned(t, nil, ros.Options{Namespace: "robot", Args: arguments(line)}, func(*ros.Node) {},
		"-r drivre:a:=b: what it has for drivre reaches no node of this program; this node is /robot/driver", "-p driver:x:=1: ", "bare.yaml: what it has for driver reaches no node")
}

func TestTheWrongClockIsToldOf(t *testing.T) {
	warned(t, new(executor.ExternalClock), ros.Options{Args: arguments("--ros-args -p use_sim_time:=false")}, func(*ros.Node) {},
		"use_sim_time is false, but the node's executor follows /clock", "/clock, which has not moved yet")
}
