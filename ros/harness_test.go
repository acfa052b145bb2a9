package ros_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/traffic"
)

const ms = time.Millisecond

// rig is a node under test and a peer, in memory. The conformance suite checks
// the same promises over real middleware.
type rig struct {
	*testing.T
	*rostest.Rig
	node, peer *ros.Node
	far        *rostest.Process // the peer's
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, Rig: rostest.New(t, executor.Options{})}
	r.far = r.Network.NewProcess()
	r.node, r.peer = r.Node("node"), r.NodeIn(r.far, "peer")
	return r
}

// with makes a node of its own process with the given options.
func (r *rig) with(options ros.Options) *ros.Node {
	node := testtool.Must(ros.NewNode(r.Executor, "special", r.Network.NewProcess(), options))
	r.Cleanup(func() { testtool.Check(node.Close()) })
	return node
}

func (r *rig) inCallback(f func(executor.Job)) {
	testtool.Must(r.Executor.After("test", 0, f))
	r.RunFor(0)
}

func (r *rig) reported(text string) bool { return mentions(r.Errors(), text) }

func mentions(errs []error, text string) bool {
	return slices.ContainsFunc(errs, func(err error) bool { return strings.Contains(err.Error(), text) })
}

func counts(node *ros.Node, kind traffic.Kind, name string) traffic.Endpoint {
	all := node.Traffic().Endpoints
	return all[slices.IndexFunc(all, func(e traffic.Endpoint) bool { return e.Kind == kind && e.Name == name })]
}

func number(n int) *std_msgs.Int32 { return &std_msgs.Int32{Data: int32(n)} }

func publisher(node *ros.Node, qos ros.QoS) *ros.Publisher[*std_msgs.Int32] {
	return testtool.Must(ros.NewPublisher[*std_msgs.Int32](node, "t", qos))
}

type listener struct {
	*ros.Subscription
	got  []int
	jobs []executor.Job
}

func listen(node *ros.Node, qos ros.QoS, options ...executor.Option) *listener {
	l := new(listener)
	l.Subscription = testtool.Must(ros.Subscribe(node, "", "t", qos, func(job executor.Job, m *std_msgs.Int32) {
		l.got, l.jobs = append(l.got, int(m.Data)), append(l.jobs, job)
	}, options...))
	return l
}

func (r *rig) expect(got []int, want ...int) {
	r.Helper()
	if !slices.Equal(got, want) {
		r.Errorf("got %v, want %v", got, want)
	}
}
