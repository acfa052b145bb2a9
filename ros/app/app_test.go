//go:build unix

package app_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/app"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/workload"
)

const asProgram = "TAKT_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) == "" {
		m.Run()
		return
	}
	trouble := flag.String("trouble", "", "what goes wrong")
	app.Program{
		Name: "base", Transport: new(rostest.Network).NewProcess(), Node: ros.Options{Console: os.Stdout},
		Build: func(node *ros.Node) error { return build(node, *trouble) },
		Prepare: func(p *app.Program) error {
			if p.Executor.Grace = 50 * time.Millisecond; *trouble == "" || *trouble == "patient" {
				p.Executor.Grace = time.Hour
			}
			return nil
		},
	}.Main()
}

func build(node *ros.Node, trouble string) error {
	ex := node.Executor()
	testtool.Must(ex.OnStop(executor.LastWord, "last", func(executor.Job) { fmt.Println("last word") }))
	testtool.Must(ex.OnStop(executor.WindDown, "first", func(executor.Job) { fmt.Println("stopping") }))
	testtool.Must(ex.After("start", 0, func(executor.Job) {
		fmt.Println("running", node.Name(), ex.Clock() != nil)
		switch trouble {
		case "panic":
			panic("broken")
		case "stuck":
			select {}
		case "patient", "slow":
			ex.Hold("goal")
		case "cause":
			ex.Stop(io.EOF)
		case "fatal":
			node.Logger().Log(context.Background(), slog.LevelError+4, "no motor")
			os.Exit(3)
		}
	}, executor.Steady()))
	if trouble == "build" {
		return io.EOF
	}
	return nil
}

func launch(t *testing.T, line string) *ddstest.Process {
	t.Setenv(asProgram, "1")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{severity} {message}")
	return ddstest.Start(t, testtool.Must(os.Executable()), strings.Fields(line)...)
}

func TestASignalStopsTheProgramInOrder(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		p := launch(t, "--ros-args -r __ns:=/robot -p use_sim_time:=true")
		testtool.Equal(t, "the node and whether it is simulated", p.Expect(t, "running "), "/robot/base true")
		testtool.Equal(t, fmt.Sprint("the status after ", signal), p.End(signal), 0)
		p.Expect(t, "last word")
	}
}

func TestASecondSignalEndsItAtOnce(t *testing.T) {
	p := launch(t, "-trouble patient")
	p.Expect(t, "running")
	p.Signal(syscall.SIGINT)
	p.Expect(t, "stopping")
	time.Sleep(50 * time.Millisecond)
	testtool.Equal(t, "the status", p.End(syscall.SIGINT), 130)
}

func TestTheSignalThatLaunchPassesOnIsNoSecondOne(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the parent is known from /proc")
	}
	t.Setenv(asProgram, "1")
	parent := ddstest.Start(t, "sh", "-c", `"$2" -trouble patient & echo "child $!"; wait $!; echo "status $?"`, "ros2", "launch", testtool.Must(os.Executable()))
	child := testtool.Must(strconv.Atoi(parent.Expect(t, "child ")))
	parent.Expect(t, "running")
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGINT, syscall.SIGTERM} {
		testtool.Check(syscall.Kill(child, signal))
		time.Sleep(200 * time.Millisecond)
	}
	testtool.Equal(t, "the status", parent.Expect(t, "status "), "143")
}

func TestTheStopOutlivesTheReaderOfItsOutput(t *testing.T) {
	t.Setenv(asProgram, "1")
	cmd := exec.CommandContext(t.Context(), testtool.Must(os.Executable()))
	out := testtool.Must(cmd.StdoutPipe())
	testtool.Check(cmd.Start())
	testtool.Must(out.Read(make([]byte, 1)))
	if err := errors.Join(out.Close(), cmd.Process.Signal(syscall.SIGINT), cmd.Wait()); err != nil {
		t.Error(err)
	}
}

func TestExitStatus(t *testing.T) {
	for _, c := range []struct {
		line   string
		signal bool
		status int
		prints string
	}{
		{"-trouble panic", false, 1, "last word"},
		{"-trouble cause", false, 1, "last word"},
		{"-trouble fatal", false, 3, "FATAL no motor"},
		{"-trouble slow", true, 1, `ERROR the stop goes on without "goal"`},
		{"-trouble stuck", true, 1, ""},
		{"-trouble build", false, 1, "last word"},
		{"--metrics nowhere", false, 1, ""},
		{"--capture /nowhere/file", false, 1, ""},
		{"--cpu one", false, 2, ""},
		{"stray", false, 2, ""},
		{"-ros-args", false, 2, ""},
		{"--ros-args -r", false, 2, ""},
		{"--help", false, 0, ""},
	} {
		p := launch(t, c.line)
		if c.signal {
			p.Expect(t, "running")
			p.Signal(syscall.SIGINT)
		}
		if testtool.Equal(t, c.line, p.Wait(t), c.status); c.prints != "" {
			p.Expect(t, c.prints)
		}
	}
}

func TestTheCaptureHasTheRunAndNotTheStop(t *testing.T) {
	name := filepath.Join(t.TempDir(), "node.yaml")
	p := launch(t, "--capture "+name)
	p.Expect(t, "running")
	testtool.Equal(t, "the status", p.End(syscall.SIGINT), 0)
	if w := testtool.Must(workload.Load(name)); len(w.Callbacks) != 1 || w.Callbacks[0].Name != "start" || len(w.Gaps) > 0 {
		t.Errorf("the workload is %+v", w)
	}
}

func TestFlagsAndPrepareReachTheFields(t *testing.T) {
	flags, seen := flag.NewFlagSet("", flag.ContinueOnError), ""
	p := app.Program{
		Flags: flags, Arguments: true, Metrics: ":1", Executor: executor.Options{Realtime: &executor.Realtime{Priority: 9}},
		Prepare: func(p *app.Program) error {
			seen = fmt.Sprint(p.Executor.Realtime.CPU, p.Executor.Realtime.Priority, p.Metrics, p.Flags.Args())
			return io.EOF
		},
	}
	if err := p.Run(t.Context(), strings.Fields("--cpu 3 --ros-args -p a:=1 -- map.pgm")); !errors.Is(err, app.ErrUsage) || seen != "3 9:1[map.pgm]" {
		t.Errorf("Prepare saw %q, and Run gives %v", seen, err)
	}
	if err := p.Run(t.Context(), nil); !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), "has a flag") {
		t.Errorf("with flags of the same names: %v", err)
	}
}
