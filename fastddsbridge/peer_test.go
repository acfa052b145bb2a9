package fastddsbridge_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

// Within a process Fast DDS bypasses its transports, so tests of those start greeters:
// the test binary, with these arguments and a name between them.
const greeterRole, localhostOnly = "greeter", "LocalhostOnly"

var latched = ros.QoS{TransientLocal: true}

// greeting takes several datagrams.
func greeting(name string) *std_msgs.String {
	return &std_msgs.String{Data: name + strings.Repeat(" ", 100_000)}
}

// greet publishes its name, and prints those of the others, until its standard input ends.
func greet(name string, options []string) error {
	ex := testtool.Must(executor.New(executor.Options{}))
	node, err := ros.NewNode(ex, name, fastddsbridge.Transport{LocalhostOnly: slices.Contains(options, localhostOnly)}, ros.Options{})
	if err != nil {
		return err
	}
	testtool.Must(ros.Subscribe(node, "", "/names", latched, func(_ executor.Job, m *std_msgs.String) {
		fmt.Println("heard", strings.TrimSpace(m.Data))
	}, executor.Depth(200)))
	testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](node, "/names", latched)).Post(greeting(name)))

	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	fmt.Println("ready")
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	defer fmt.Println("closed")
	return errors.Join(ex.Run(ctx), node.Close())
}

// start runs a command that ends in a greeter, and waits for that. It is ended gently,
// so that Fast DDS removes its files from /dev/shm.
func start(t *testing.T, command string, args ...string) *ddstest.Process {
	t.Helper()
	p := ddstest.Start(t, command, args...)
	t.Cleanup(func() { p.End(syscall.SIGTERM) })
	p.Expect(t, "ready")
	return p
}

func greeter(t *testing.T, args ...string) *ddstest.Process {
	t.Helper()
	return start(t, self, append([]string{greeterRole}, args...)...)
}

var self = testtool.Must(os.Executable())

func join(t *testing.T, via fastddsbridge.Transport, name string, options ros.Options) *ros.Node {
	t.Helper()
	node, err := ros.NewNode(ddstest.Running(t, executor.Options{}), name, via, options)
	if err != nil {
		t.Fatal(err)
	}
	return ddstest.Closing(t, node)
}

// listen returns the texts that arrive on a topic, trimmed.
func listen(node *ros.Node, topic string, qos ros.QoS) (*testtool.Log[string], *ros.Subscription) {
	texts := new(testtool.Log[string])
	return texts, testtool.Must(ros.Subscribe(node, "", topic, qos, func(_ executor.Job, m *std_msgs.String) {
		texts.Add(strings.TrimSpace(m.Data))
	}))
}

func names(t *testing.T, err error, causes ...string) {
	t.Helper()
	for _, cause := range causes {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error that names %s", err, cause)
		}
	}
}

func refused(t *testing.T, via fastddsbridge.Transport, causes ...string) {
	t.Helper()
	node, err := ros.NewNode(ddstest.Running(t, executor.Options{}), "n", via, ros.Options{})
	if err == nil {
		_ = node.Close()
	}
	names(t, err, causes...)
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), testtool.Patience)
	t.Cleanup(cancel)
	return ctx
}
