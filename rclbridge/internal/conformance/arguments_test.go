package conformance

import (
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	"github.com/takt-rt/takt/ros"
)

func declared[T ros.ParameterType](t *testing.T, node *rclbridge.Node, name string, want T) {
	t.Helper()
	var zero T
	if p, err := ros.Declare(node.Node, name, zero); err != nil {
		t.Error(err)
	} else if !reflect.DeepEqual(p.Get(), want) {
		t.Errorf("%s is %#v, want %#v", name, p.Get(), want)
	}
}

func TestArgumentsOfRclgoReachTheNode(t *testing.T) {
	file, space := filepath.Join(t.TempDir(), "params.yaml"), conformance.Namespace()
	testtool.Check(os.WriteFile(file, []byte(`/**:
  ros__parameters:
    pid: {gains: [1.0, 0.1], limit: -.inf}
    names: ["a, b", "true", "é\t\"\\"]
    digits: "007"
    blank: ""
    flags: [true, false]
    ids: [1, -9007199254740993]
    "odd:name": 1
    speed: 1.0
/other:
  ros__parameters: {absent: 1}
`), 0o600))
	stock := newROSNode("arm", []string{
		"--ros-args", "-r", "__ns:=" + space, "--params-file", file, "-p", "speed:=2.0", "-p", "on:=true",
		"--log-level", "error", "--log-level", space[1:] + ".arm:=debug",
	})
	defer func() { testtool.Check(stock.Context().Close()) }()
	var reports testtool.Log[error]
	node := testtool.Must(rclbridge.NewNode(testtool.Must(executor.New(executor.Options{})), stock, rclbridge.Options{OnError: reports.Add}))
	declared(t, node, "pid.gains", []float64{1, 0.1})
	declared(t, node, "pid.limit", math.Inf(-1))
	declared(t, node, "names", []string{"a, b", "true", "é\t\"\\"})
	declared(t, node, "digits", "007")
	declared(t, node, "blank", "")
	declared(t, node, "flags", []bool{true, false})
	declared(t, node, "ids", []int64{1, -9007199254740993})
	declared(t, node, "speed", 2.0)
	declared(t, node, "on", true)
	declared(t, node, "absent", int64(0))
	if err := reports.Await(t, 1)[0]; !strings.Contains(err.Error(), `"odd:name" is ignored`) {
		t.Errorf("reported %v", err)
	}
	publishers := 0
	for _, p := range testtool.Must(stock.GetPublishersInfoByTopic("/rosout", true)) {
		if p.NodeNamespace == space {
			publishers++
		}
	}
	testtool.Equal(t, "publishers of /rosout, rcl's and the node's", publishers, 2)
	if !node.Logger().Enabled(t.Context(), slog.LevelDebug) {
		t.Error("the node's own log level is lost")
	}
}
