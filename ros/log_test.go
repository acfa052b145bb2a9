package ros_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/rostest"
)

// screen is a console. If gate is not nil, a write waits for it to be closed.
type screen struct {
	testtool.Log[string]
	gate chan struct{}
}

func (s *screen) Write(line []byte) (int, error) {
	if s.gate != nil {
		<-s.gate
	}
	s.Add(string(line))
	return len(line), nil
}

func (s *screen) text() string { return strings.Join(s.Items(), "") }

func arguments(line string) ros.Args {
	args, _, err := ros.ParseArgs(strings.Fields(line))
	return testtool.Must(args, err)
}

func (r *rig) logging(line string) (*ros.Node, *screen) {
	s := new(screen)
	return r.with(ros.Options{Namespace: "robot", Console: s, Args: arguments(line)}), s
}

// realNode is on the monotonic clock, where the worker does none of the writing.
func realNode(t *testing.T, options ros.Options) *ros.Node {
	ex := testtool.Must(executor.New(executor.Options{}))
	node := testtool.Must(ros.NewNode(ex, "node", new(rostest.Network).NewProcess(), options))
	t.Cleanup(func() { ex.Close(); testtool.Check(node.Close()) })
	return node
}

func stepIn(node *ros.Node, f func()) {
	testtool.Must(node.Executor().After("test", 0, func(executor.Job) { f() }))
	testtool.Must(node.Executor().Step())
}

func discarded(node *ros.Node, reason string) int {
	return int(node.DiscardCounter("/rosout", reason).Load())
}

func TestLogGoesToTheConsoleAndRosout(t *testing.T) {
	r := newRig(t)
	node, console := r.logging("")
	log := node.Logger().With("arm", 2).WithGroup("scan")
	r.RunFor(1500 * ms)
	r.inCallback(func(executor.Job) {
		log.Debug("hidden")
		log.Warn("late", "age", 12*ms, "frame", "base \"link\"\n", slog.Group("at", "x", 0.5, "ok", true), "err", io.EOF, "raw", "\xff")
	})
	log.Log(t.Context(), slog.LevelError+4, "over")
	const text = `late arm=2 scan.age=12ms scan.frame="base \"link\"\n" scan.at.x=0.5 scan.at.ok=true scan.err=EOF scan.raw=` + "\ufffd"
	testtool.Equal(t, "the console", console.text(),
		"[WARN] [0000000001.500000000] [robot.special]: "+text+"\n[FATAL] [0000000001.500000000] [robot.special]: over arm=2\n")

	var heard []*rcl.Log
	testtool.Must(ros.Subscribe(r.peer, "", "/rosout", ros.QoS{TransientLocal: true}, func(_ executor.Job, m *rcl.Log) { heard = append(heard, m) }))
	if r.RunFor(0); len(heard) != 2 {
		t.Fatalf("a late subscriber hears %v", heard)
	}
	if m := heard[0]; m.Msg != text || m.Level != rcl.Log_WARN || m.Name != "robot.special" || m.Stamp.Sec != 1 ||
		!strings.HasSuffix(m.File, "log_test.go") || !strings.Contains(m.Function, t.Name()) || m.Line == 0 {
		t.Errorf("/rosout has %+v", m)
	}
}

func TestLogArguments(t *testing.T) {
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{severity}{x}")
	for line, want := range map[string]string{
		"":                  "INFO{x} ERROR{x} | 2",
		"--log-level DEBUG": "DEBUG{x} INFO{x} ERROR{x} | 3",
		"--log-level robot:=error --log-level debug":                  "ERROR{x} | 1",
		"--log-level robot.special:=info --log-level robot:=fatal":    "INFO{x} ERROR{x} | 2",
		"--log-level rob:=debug --disable-rosout-logs":                "INFO{x} ERROR{x} | 0",
		"--disable-stdout-logs --disable-external-lib-logs":           "| 2",
		"--disable-rosout-logs --enable-rosout-logs --log-level warn": "ERROR{x} | 1",
	} {
		r, heard := newRig(t), 0
		testtool.Must(ros.Subscribe(r.peer, "", "/rosout", ros.QoS{}, func(executor.Job, *rcl.Log) { heard++ }))
		node, console := r.logging("--ros-args " + line)
		for _, level := range []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelError} {
			node.Logger().Log(t.Context(), level, "x")
		}
		r.RunFor(0)
		testtool.Equal(t, line, fmt.Sprint(strings.ReplaceAll(console.text(), "\n", " "), "| ", heard), want)
	}
}

func TestTheConsolesFormatHasEscapes(t *testing.T) {
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", `\x1b[1m{severity}\t{message}\n\r\a\b\q`)
	node, console := newRig(t).logging("")
	node.Logger().Info(`C:\new`)
	testtool.Equal(t, "the console", console.text(), "\x1b[1mINFO\tC:\\new\n\r\a\b\\q\n")
}

func TestTheLevelChangesAtRunTime(t *testing.T) {
	r := newRig(t)
	node, _ := r.logging("--ros-args --log-level warn")
	least := func() (level slog.Level) {
		for level = slog.LevelDebug; !node.Logger().Enabled(t.Context(), level); {
			level += 4
		}
		return level
	}
	for _, c := range []struct {
		name    string
		level   uint32
		refusal string
		want    slog.Level
	}{
		{"robot", 40, "", slog.LevelError}, {"robot.special", 10, "", slog.LevelDebug}, {"robot.special", 0, "", slog.LevelError},
		{"robot", 25, "25 is no level", slog.LevelError}, {"rob", 10, `logger is "robot.special"`, slog.LevelError},
	} {
		result := ask[*rcl.SetLoggerLevels_Response](r, r.peer, "robot/special/set_logger_levels",
			&rcl.SetLoggerLevels_Request{Levels: []rcl.LoggerLevel{{Name: c.name, Level: c.level}}}).Results[0]
		if result.Successful != (c.refusal == "") || !strings.Contains(result.Reason, c.refusal) || least() != c.want {
			t.Errorf("%+v gives %+v, and the level %v", c, result, least())
		}
	}
	node.SetLogLevel(slog.LevelInfo)
	levels := ask[*rcl.GetLoggerLevels_Response](r, r.peer, "robot/special/get_logger_levels", &rcl.GetLoggerLevels_Request{Names: []string{"", "robot", "robot.special", "other"}})
	testtool.Equal(t, "levels", fmt.Sprint(least(), levels.Levels), "INFO [{ 30} {robot 40} {robot.special 20} {other 0}]")
}

func TestAMismatchIsAWarningOfTheNode(t *testing.T) {
	r := newRig(t)
	heard := rostest.Listen[*rcl.Log](r.Rig, "/rosout")
	node, console := r.logging("--ros-args -r t:=/t")
	listen(node, ros.QoS{})
	publisher(r.peer, ros.QoS{BestEffort: true})
	line := console.Await(t, 1)[0]
	if m := heard(); !strings.Contains(line, "[WARN]") || len(m) != 1 || !strings.Contains(m[0].Msg, "reliability") {
		t.Errorf("the console has %q, and /rosout %v", line, m)
	}
}

// slowScreen is a console that a program's exit would overtake.
type slowScreen struct{ screen }

func (s *slowScreen) Write(line []byte) (int, error) {
	time.Sleep(5 * ms)
	return s.screen.Write(line)
}

func TestACallbacksLastLinesAreWrittenBeforeItCanExit(t *testing.T) {
	for name, last := range map[string]func(*ros.Node){
		"FATAL": func(n *ros.Node) { n.Logger().Log(t.Context(), slog.LevelError+4, "last") },
		"Close": func(n *ros.Node) { n.Logger().Error("last"); testtool.Check(n.Close()) },
	} {
		console := new(slowScreen)
		node := realNode(t, ros.Options{Console: console})
		stepIn(node, func() {
			node.Logger().Info("first")
			last(node)
			if lines := console.Items(); len(lines) != 2 || !strings.Contains(lines[1], "last") {
				t.Errorf("%s: the console has %q", name, lines)
			}
		})
	}
}

func TestAStuckConsoleCannotKeepAFatalCallback(t *testing.T) {
	console := &screen{gate: make(chan struct{})}
	node := realNode(t, ros.Options{Console: console})
	stepIn(node, func() { node.Logger().Log(t.Context(), slog.LevelError+4, "last") })
	close(console.gate)
	console.Await(t, 1)
}

func TestThrottleIsPerStatement(t *testing.T) {
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{message}")
	r := newRig(t)
	node, console := r.logging("")
	log := node.ThrottledLogger(time.Second)
	testtool.Must(r.Executor.NewTimer("tick", 250*ms, func(job executor.Job) {
		log.Info("a", "n", job.Number)
		if job.Number > 0 {
			log.Info("b")
		}
	}))
	r.RunFor(time.Second)
	testtool.Equal(t, "the console", console.text(), "a n=0\nb\na n=4 suppressed=3\n")
	testtool.Equal(t, "throttled", discarded(node, "throttled"), 6)
}

func TestAStuckConsoleBlocksNoCallback(t *testing.T) {
	console := &screen{gate: make(chan struct{})}
	node := realNode(t, ros.Options{Console: console})
	log, p := node.Logger(), testtool.Must(ros.Declare(node, "p", 1))
	stepIn(node, func() {
		log.Info(strings.Repeat("x", 5000))
		for range 999 {
			log.Info("line")
		}
	})
	for i := range 200 { // more than may wait, so the clerk must be at work too
		testtool.Eventually(t, "a change is taken", func() bool { return p.Set(i) == nil })
		testtool.Must(node.Executor().Step())
	}
	close(console.gate)
	testtool.Check(node.Close())
	testtool.Equal(t, "dropped", discarded(node, "overflow"), 1000-256)
	testtool.Equal(t, "truncated", discarded(node, "truncated"), 1)
	testtool.Equal(t, "written", strings.Count(console.text(), "]: line\n"), 255)
	if text := console.text(); !strings.Contains(text, "dropped=744") || !strings.Contains(text, " "+strings.Repeat("x", 1024)+"...\n") {
		t.Errorf("the console does not tell of the losses: %.100s", text)
	}
}

func TestLoggingInACallbackDoesNotAllocate(t *testing.T) {
	console := &screen{gate: make(chan struct{})}
	defer close(console.gate)
	node := realNode(t, ros.Options{Console: console})
	plain, throttled, frame := node.Logger().With("arm", 1).WithGroup("g"), node.ThrottledLogger(time.Nanosecond), strings.Repeat("a b", 2)
	stepIn(node, func() {
		// The average leaves out the few allocations of the goroutine that is stuck.
		if n := testing.AllocsPerRun(120, func() {
			plain.LogAttrs(context.Background(), slog.LevelInfo, "all", slog.String("s", frame), slog.Float64("x", 0.25),
				slog.Duration("d", 1500*ms), slog.Time("t", time.Now()), slog.Int("n", 1<<40))
			throttled.Warn("constants", "n", 3)
		}); n != 0 {
			t.Errorf("two lines allocate %v times", n)
		}
	})
	testtool.Equal(t, "dropped", discarded(node, "overflow"), 0)
}

func TestLogAfterClose(t *testing.T) {
	console := new(screen)
	node := realNode(t, ros.Options{Console: console})
	stepIn(node, func() { node.Logger().Info("last words") })
	testtool.Check(node.Close())
	node.Logger().Info("goodbye")
	stepIn(node, func() { node.Logger().Info("too late") })
	if lines := console.Items(); len(lines) != 2 || !strings.Contains(lines[0], "last words") || discarded(node, "closed") != 1 {
		t.Errorf("the console has %q, and the counts are %v", lines, node.Traffic().Discards)
	}
}

type brokenConsole struct{}

func (brokenConsole) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestAFailingConsoleIsCounted(t *testing.T) {
	node := realNode(t, ros.Options{Console: brokenConsole{}})
	node.Logger().Info("x")
	testtool.Equal(t, "failures", discarded(node, "console_failed"), 1)
}
