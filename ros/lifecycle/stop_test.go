package lifecycle_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/lifecycle"
	"github.com/takt-rt/takt/ros/msgs/bond"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
)

// talker is a managed node whose callbacks publish their names.
type talker struct {
	*rig
	out   *lifecycle.Publisher[*std_msgs.String]
	heard func() []*std_msgs.String
}

func newTalker(t *testing.T, change func(*talker, *lifecycle.Callbacks), transitions ...string) *talker {
	k := new(talker)
	callbacks := lifecycle.Callbacks{
		Deactivate: func(job executor.Job) error { return k.say(job, "deactivate") },
		Shutdown: func(_ context.Context, from lifecycle.State) error {
			return k.say(executor.Job{}, "shutdown-"+from.String())
		},
	}
	change(k, &callbacks)
	k.rig = newRig(t, callbacks)
	k.out, k.heard = testtool.Must(lifecycle.NewPublisher[*std_msgs.String](k.Lifecycle, "out", ros.QoS{})), rostest.Listen[*std_msgs.String](k.Rig, "/out")
	for _, label := range transitions {
		k.ask(0, label)
	}
	return k
}

func (k *talker) say(job executor.Job, text string) error {
	return k.out.Publish(job, &std_msgs.String{Data: text})
}

func (k *talker) said() (text string) {
	for _, m := range k.heard() {
		text += m.Data + " "
	}
	return text + k.State().String()
}

func TestTheStopTakesANodeToFinalized(t *testing.T) {
	active := []string{"configure", "activate"}
	for name, c := range map[string]struct {
		change      func(*talker, *lifecycle.Callbacks)
		transitions []string
		want        string
	}{
		"active":        {func(*talker, *lifecycle.Callbacks) {}, active, "deactivate shutdown-inactive finalized"},
		"inactive":      {func(*talker, *lifecycle.Callbacks) {}, active[:1], "finalized"},
		"unconfigured":  {func(*talker, *lifecycle.Callbacks) {}, nil, "finalized"},
		"only Shutdown": {func(_ *talker, c *lifecycle.Callbacks) { c.Deactivate = nil }, active, "shutdown-active finalized"},
		"Deactivate fails": {func(_ *talker, c *lifecycle.Callbacks) {
			c.Deactivate = func(executor.Job) error { return io.EOF }
		}, active, "shutdown-active finalized"},
		"Deactivate panics": {func(_ *talker, c *lifecycle.Callbacks) {
			c.Deactivate = func(executor.Job) error { panic(io.EOF) }
		}, active, "shutdown-unconfigured finalized"},
		"Shutdown panics": {func(_ *talker, c *lifecycle.Callbacks) {
			c.Shutdown = func(context.Context, lifecycle.State) error { panic(io.EOF) }
		}, active, "deactivate unconfigured"},
		"a callback would undo Shutdown": {func(k *talker, c *lifecycle.Callbacks) {
			c.Shutdown = func(ctx context.Context, _ lifecycle.State) error {
				ran := make(chan error, 1)
				testtool.Must(k.Executor.After("steer", 0, func(job executor.Job) { ran <- k.say(job, "drive") }))
				return errors.Join(<-ran, ctx.Err())
			}
		}, active, "deactivate finalized"},
	} {
		k := newTalker(t, c.change, c.transitions...)
		testtool.Check(k.Stop())
		testtool.Equal(t, name, k.said(), c.want)
	}
}

func TestANodeStaysActiveUntilOtherWorkHasWoundDown(t *testing.T) {
	k := newTalker(t, func(*talker, *lifecycle.Callbacks) {}, "configure", "activate")
	k.Executor.Go("driver", func(ctx context.Context) error {
		<-ctx.Done()
		if err := k.ChangeWait(context.Background(), lifecycle.Deactivate); !errors.Is(err, lifecycle.ErrNotAllowed) {
			t.Errorf("a request during the stop: %v", err)
		}
		return k.say(executor.Job{}, "brake")
	})
	testtool.Check(k.Stop())
	testtool.Equal(t, "the end", k.said(), "brake deactivate shutdown-inactive finalized")
}

func TestOnlyANodeThatWasActiveHasTheLastWord(t *testing.T) {
	for i, want := range []string{"finalized", "deactivate shutdown-inactive halt finalized"} {
		k := newTalker(t, func(*talker, *lifecycle.Callbacks) {}, []string{"configure", "activate"}[:i+1]...)
		testtool.Must(k.Executor.OnStop(executor.LastWord, "halt", func(job executor.Job) { testtool.Check(k.say(job, "halt")) }))
		testtool.Check(k.Stop())
		testtool.Equal(t, "the end", k.said(), want)
	}
}

func TestTheStopEndsASlowConfigure(t *testing.T) {
	k := newTalker(t, func(_ *talker, c *lifecycle.Callbacks) {
		c.Configure = func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }
	})
	testtool.Check(k.Change(lifecycle.Configure, nil))
	k.RunFor(0)
	testtool.Check(k.Stop())
	testtool.Equal(t, "the end", k.said(), "finalized")
}

func TestARaisedErrorDeactivatesAndIsProcessed(t *testing.T) {
	var causes testtool.Log[error]
	k := newTalker(t, func(_ *talker, c *lifecycle.Callbacks) {
		c.Error = func(_ context.Context, cause error) error { causes.Add(cause); return nil }
	}, "configure", "activate")
	for _, want := range []string{"4:deactivating 42:errorprocessing 60:unconfigured", "2:cleaningup 22:errorprocessing 60:unconfigured"} {
		for range 50 {
			k.RaiseError(executor.Job{}, io.EOF)
		}
		k.RunUntil(func() bool { return len(k.events) == 3 })
		testtool.Equal(t, "events", strings.Join(k.events, " "), want)
		k.ask(0, "configure")
	}
	if got := causes.Items(); len(got) != 2 || !errors.Is(got[0], io.EOF) || k.said() != "deactivate inactive" {
		t.Errorf("Error got %v, and the node said %q", got, k.said())
	}
}

func TestConfigureMayDeclareAgain(t *testing.T) {
	var r *rig
	var gain *ros.Parameter[float64]
	var changes []string
	round := 0
	r = newRig(t, lifecycle.Callbacks{Configure: func(context.Context) (err error) {
		round++
		if gain, err = ros.Declare(r.node, "gain", 1.0, ros.Range(0, 2*round)); err == nil {
			own := round
			gain.OnChange(func(_ executor.Job, x float64) { changes = append(changes, fmt.Sprint(own, ":", x)) })
		}
		return err
	}})
	r.ask(0, "configure")
	testtool.Check(gain.Set(2))
	r.ask(0, "cleanup")
	testtool.Equal(t, "the second time", r.ask(0, "configure"), "1:configuring 10:inactive true")
	testtool.Equal(t, "its value", gain.Get(), 2)
	testtool.Check(gain.Set(4))
	r.RunFor(0)
	testtool.Equal(t, "changes", fmt.Sprint(changes), "[1:2 2:4]")
}

type console struct{ testtool.Log[string] }

func (c *console) Write(line []byte) (int, error) { c.Add(string(line)); return len(line), nil }

func TestBesideAPausedSimulatorTheBondHoldsAndALateConfigureIsInTime(t *testing.T) {
	args, _, err := ros.ParseArgs(strings.Fields("--ros-args -p early:=1 -p late:=1 -p misspelt:=1"))
	ex, network, log := ddstest.Running(t, executor.Options{Clock: new(executor.ExternalClock)}), new(rostest.Network), new(console)
	node := ddstest.Closing(t, testtool.Must(ros.NewNode(ex, "arm", network.NewProcess(), ros.Options{Args: testtool.Must(args, err), Console: log})))
	testtool.Must(ros.Declare(node, "early", 0))
	l := testtool.Must(lifecycle.New(node, lifecycle.Callbacks{Configure: func(context.Context) error {
		_, err := ros.Declare(node, "late", 0)
		return err
	}}, lifecycle.Options{}))
	var beats testtool.Log[bool]
	testtool.Must(ros.Subscribe(node, "", "bond", ros.QoS{}, func(_ executor.Job, m *bond.Status) { beats.Add(m.Active) }))
	time.Sleep(1300 * ms)
	testtool.Check(errors.Join(l.ChangeWait(t.Context(), lifecycle.Configure), l.ChangeWait(t.Context(), lifecycle.Activate)))
	testtool.Equal(t, "heartbeats", fmt.Sprint(beats.Await(t, 3)[:3]), "[true true true]")
	testtool.Eventually(t, "a warning", func() bool { return strings.Contains(fmt.Sprint(log.Items()), `"misspelt"`) })
	testtool.Equal(t, "warnings of parameters", strings.Count(fmt.Sprint(log.Items()), "not declared"), 1)
}
