//go:build unix

package conformance

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	tdi "github.com/takt-rt/takt/ros/msgs/type_description_interfaces"
)

// The bodies of these cases are not generic, so that they are compiled once.

func (f *fixture[N, M, Req, Resp]) parameters() {
	f.start("-p", "speed:=1.5")
	checkParameters(f.context(), f, f.ros(), f.neighbour("tuner").ros(), f.occupy)
}

func (f *fixture[N, M, Req, Resp]) log() {
	f.start("--log-level", "warn", "--disable-stdout-logs")
	log := f.ros().Logger()
	f.inCallback(func(executor.Job) {
		log.Info("hidden")
		log.Warn("from a callback", "n", 1)
	})
	checkRosout(f, f.ros(), f.neighbour("listener").ros())
}

func (f *fixture[N, M, Req, Resp]) typeDescription() {
	f.start()
	checkTypeDescription(f.context(), f, f.ros(), f.neighbour("asker").ros())
}

// insist repeats a call until it is answered. That a service is ready does not yet
// mean that it has discovered the client.
func insist(ctx context.Context, call func(context.Context) error) error {
	for {
		brief, cancel := context.WithTimeout(ctx, time.Second)
		err := call(brief)
		if cancel(); !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil {
			return err
		}
	}
}

func checkParameters(ctx context.Context, t testing.TB, node, tuner *ros.Node, occupy func() (release func())) {
	var events testtool.Log[string]
	testtool.Must(ros.Subscribe(tuner, "", "/parameter_events", lossless, func(_ executor.Job, e *rcl.ParameterEvent) {
		if e.Node == node.Name() && len(e.ChangedParameters) == 2 {
			events.Add(ros.Setting(e.ChangedParameters[1]).String())
		}
	}))
	speed := testtool.Must(ros.Declare(node, "speed", 0.5, ros.Range(0, 2)))
	frames := testtool.Must(ros.Declare(node, "tf.frames", []string{"map"}))
	for _, from := range []*ros.Node{tuner, node} {
		client := testtool.Must(ros.NewParameterClient(from, node.Name()))
		testtool.Check(client.WaitReady(ctx))
		set := func(x float64) error {
			return insist(ctx, func(ctx context.Context) error {
				return client.SetWait(ctx, ros.NewSetting("tf.frames", []string{from.Name()}), ros.NewSetting("speed", x))
			})
		}
		if err := set(3); !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), `"speed"`) || frames.Get()[0] == from.Name() {
			t.Errorf("a set out of range gives %v, and leaves %q", err, frames.Get())
		}
		testtool.Equal(t, "the command line's value", speed.Get(), 1.5)
		testtool.Eventually(t, "an event", func() bool {
			testtool.Check(set(1.5))
			return slices.Contains(events.Items(), "speed:=1.5")
		})
		testtool.Equal(t, "the value that was set", frames.Get()[0], from.Name())
		if from == tuner {
			release := occupy()
			dump(ctx, t, client, `speed:=1.5 tf.frames:=["`+from.Name()+`"] use_sim_time:=false`)
			release()
		}
	}
}

// dump reads every parameter.
func dump(ctx context.Context, t testing.TB, client *ros.ParameterClient, want string) {
	var got []string
	err := insist(ctx, func(ctx context.Context) error {
		names, err := client.ListWait(ctx)
		if err != nil {
			return err
		}
		settings, err := client.GetWait(ctx, names...)
		for _, s := range settings {
			got = append(got, s.String())
		}
		return err
	})
	if err != nil || strings.Join(got, " ") != want {
		t.Errorf("while the worker is busy, a dump gives %q and %v", got, err)
	}
}

func checkRosout(t testing.TB, node, listener *ros.Node) {
	for _, from := range []*ros.Node{listener, node} {
		var heard testtool.Log[*rcl.Log]
		testtool.Must(ros.Subscribe(from, "", "/rosout", ros.QoS{TransientLocal: true, Depth: 1000}, func(_ executor.Job, m *rcl.Log) {
			if m.Name == strings.ReplaceAll(node.Name()[1:], "/", ".") {
				heard.Add(m)
			}
		}))
		testtool.Eventually(t, "a line", func() bool { // on a slow machine the first may outlive its lifespan
			node.Logger().Warn("from a callback", "n", 1)
			time.Sleep(50 * time.Millisecond)
			return len(heard.Items()) > 0
		})
		if m := heard.Items()[0]; m.Msg != "from a callback n=1" || m.Level != rcl.Log_WARN || !strings.HasSuffix(m.File, "builtins.go") {
			t.Errorf("/rosout has %+v", m)
		}
	}
}

func checkTypeDescription(ctx context.Context, t testing.TB, node, asker *ros.Node) {
	client, err := ros.NewClient[*tdi.GetTypeDescription_Request, *tdi.GetTypeDescription_Response](asker, node.Name()+"/get_type_description", ros.QoS{})
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skipf("the transport lacks the service's type: %v", err)
	}
	testtool.Check(testtool.Must(client, err).WaitReady(ctx))
	event := new(rcl.ParameterEvent).ROSType()
	var answer *tdi.GetTypeDescription_Response
	testtool.Check(insist(ctx, func(ctx context.Context) (err error) {
		answer, err = client.CallWait(ctx, &tdi.GetTypeDescription_Request{TypeHash: event.Hash, IncludeTypeSources: true})
		return err
	}))
	if !answer.Successful || answer.TypeDescription.TypeDescription.TypeName != event.Name || len(answer.TypeSources) != 4 {
		t.Errorf("the answer is %+v", answer)
	}
}
