package conformance

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
)

// rclgo frees the C node, so the bridge's endpoints must go first.
func TestClosingRclgoFirstUnderTraffic(t *testing.T) {
	first := newRig(t)
	peer := conformance.StartPeer(t, first.args...)
	peer.Advertise("in", rclbridge.QoS{}, 0)
	peer.Flood("in")
	for i := range 10 {
		r := newRigIn(t, first.space)
		out := publisher(r.node, "out")
		sub := testtool.Must(rclbridge.Subscribe(r.node, "", "in", rclbridge.QoS{}, func(job executor.Job, m *text) {
			_ = out.Publish(job, m) // it is about to close
		}))
		testtool.Must(rclbridge.NewClient[*request, *response](r.node, "add", rclbridge.QoS{}))
		wait := r.run()
		r.await("traffic", func() bool { return sub.Stats().Runs > 100 })
		if i%2 == 0 {
			testtool.Check(r.ros.Close())
		} else {
			testtool.Check(r.ros.Context().Close())
		}
		if err := out.Post(&text{}); !errors.Is(err, executor.ErrClosed) {
			t.Errorf("Post: %v", err)
		}
		if _, err := rclbridge.NewNode(r.ex, r.ros, rclbridge.Options{}); !errors.Is(err, executor.ErrClosed) {
			t.Errorf("NewNode: %v", err)
		}
		if err := r.node.Spin(t.Context()); !errors.Is(err, executor.ErrClosed) {
			t.Errorf("Spin: %v", err)
		}
		r.ex.Close()
		testtool.Check(wait())
	}
}

func TestACallbackCannotFreeTheNode(t *testing.T) {
	r := newRig(t)
	pub := publisher(r.node, "t")
	testtool.Must(r.ex.After("rash", 0, func(executor.Job) { _ = r.ros.Close() }))
	var p *executor.PanicError
	if err := r.run()(); !errors.As(err, &p) || !strings.Contains(err.Error(), "a callback closed the rclgo node") {
		t.Errorf("Run: %v", err)
	}
	testtool.Check(pub.Post(&text{}))
	r.await("the publisher still works", func() bool { return r.only().Sent == 1 })
	testtool.Check(r.ros.Close())
}

func TestSpinEndsAndLeavesNoGoroutine(t *testing.T) {
	for name, end := range map[string]func(*rig, context.CancelFunc){
		"cancelled before": func(_ *rig, cancel context.CancelFunc) { cancel() },
		"cancelled during": func(r *rig, cancel context.CancelFunc) {
			testtool.Must(r.ex.After("end", 0, func(executor.Job) { cancel() }))
		},
		"executor closed": func(r *rig, _ context.CancelFunc) {
			testtool.Must(r.ex.After("end", 0, func(executor.Job) { r.ex.Close() }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			publisher(r.node, "t")
			listen(r.node, "t", lossless)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			end(r, cancel)
			if err := r.node.Spin(ctx); err != nil {
				t.Errorf("Spin: %v", err)
			}
			testtool.Check(r.node.Close())
			r.await("the bridge's goroutines end", func() bool {
				stacks := make([]byte, 1<<20)
				all := string(stacks[:runtime.Stack(stacks, true)])
				return !strings.Contains(all, "takt/ros.") && !strings.Contains(all, "takt/internal/transport/wire.") &&
					!strings.Contains(all, "takt/rclbridge.") && !strings.Contains(all, "rclgo.(*WaitSet)")
			})
		})
	}
}

func TestClockFollowsTheParameter(t *testing.T) {
	file := filepath.Join(t.TempDir(), "params.yaml")
	testtool.Check(os.WriteFile(file, []byte("/robot/*:\n  ros__parameters:\n    use_sim_time: true\n"), 0o600))
	for args, simulated := range map[string]bool{
		"":                                        false,
		"-p use_sim_time:=true":                   true,
		"-p use_sim_time:=false":                  false,
		"-p arm:use_sim_time:=true":               true,
		"-p leg:use_sim_time:=true":               false,
		"--params-file FILE":                      false,
		"--params-file FILE -r __ns:=/robot":      true,
		"--params-file FILE -r __ns:=/robot/left": false,
	} {
		ros := newROSNode("arm", strings.Fields("--ros-args "+strings.ReplaceAll(args, "FILE", file)))
		if got := rclbridge.Clock(ros) != nil; got != simulated {
			t.Errorf("with %q, simulated time is %v", args, got)
		}
		testtool.Check(ros.Context().Close())
	}
}
