package conformance

import (
	"context"
	"slices"
	"testing"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	srv "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/srv"
	std_msgs "github.com/takt-rt/takt/rclbridge/internal/msgs/std_msgs/msg"
	"github.com/takt-rt/takt/rclbridge/internal/rcltest"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

type (
	text     = std_msgs.String
	request  = srv.AddTwoInts_Request
	response = srv.AddTwoInts_Response
)

var suite = conformance.Suite[*rclbridge.Node, *text, *request, *response]{
	Domain: 20,
	NewNode: func(ex *executor.Executor, name string, args []string, options rclbridge.Options) (*rclbridge.Node, func(), error) {
		stock := newROSNode(name, args)
		free := func() { testtool.Check(stock.Context().Close()) }
		node, err := rclbridge.NewNode(ex, stock, options)
		if err != nil {
			free()
		}
		return node, free, err
	},
	ROS:                func(n *rclbridge.Node) *ros.Node { return n.Node },
	NewPublisher:       rclbridge.NewPublisher[*text],
	Subscribe:          rclbridge.Subscribe[*text],
	NewService:         rclbridge.NewService[*request, *response],
	NewDeferredService: rclbridge.NewDeferredService[*request, *response],
	NewClient:          rclbridge.NewClient[*request, *response],

	Message:  func(data string) *text { return &text{Data: data} },
	Data:     func(m *text) string { return m.Data },
	Request:  func(a, b int64) *request { return &request{A: a, B: b} },
	Operands: func(r *request) (int64, int64) { return r.A, r.B },
	Response: func(sum int64) *response { return &response{Sum: sum} },
	Sum:      func(r *response) int64 { return r.Sum },

	NewPeer: func(args []string) (conformance.Peer, error) { return newStockPeer(args), nil },
}

func TestMain(m *testing.M) {
	rcltest.Prepare(suite.Domain)
	suite.Main(m)
}

func TestAgainstStockRclgo(t *testing.T) { suite.Run(t) }

// lossless is a QoS under which a slow machine loses nothing.
var lossless = rclbridge.QoS{KeepAll: true, Depth: 2000}

// newROSNode makes a node in a context of its own.
func newROSNode(name string, args []string) *rclgo.Node {
	parsed, _, err := rclgo.ParseArgs(args)
	testtool.Check(err)
	return testtool.Must(testtool.Must(rclgo.NewContext(0, parsed)).NewNode(name, ""))
}

// rig is a bridged node in a namespace of its own.
type rig struct {
	*testing.T
	space  string
	args   []string // put another node into the namespace
	ex     *executor.Executor
	ros    *rclgo.Node
	node   *rclbridge.Node
	errors testtool.Log[error]
}

func newRig(t *testing.T) *rig { return newRigIn(t, conformance.Namespace()) }

func newRigIn(t *testing.T, space string) *rig {
	r := &rig{T: t, space: space, args: []string{"--ros-args", "-r", "__ns:=" + space}, ex: testtool.Must(executor.New(executor.Options{}))}
	r.ros = newROSNode("takt", r.args)
	r.node = testtool.Must(rclbridge.NewNode(r.ex, r.ros, rclbridge.Options{OnError: r.errors.Add}))
	t.Cleanup(func() {
		r.ex.Close()
		_ = r.ros.Context().Close() // some tests have done it
	})
	return r
}

// spin runs the node to the end of the test.
func (r *rig) spin() {
	done := make(chan error)
	go func() { done <- r.node.Spin(r.Context()) }()
	r.Cleanup(func() {
		if err := <-done; err != nil {
			r.Errorf("Spin: %v", err)
		}
	})
}

// run runs the executor alone, and returns what waits for its end.
func (r *rig) run() (wait func() error) {
	done := make(chan error, 1)
	go func() { done <- r.ex.Run(r.Context()) }()
	return func() error { return <-done }
}

func (r *rig) patient() context.Context {
	ctx, cancel := context.WithTimeout(r.Context(), testtool.Patience)
	r.Cleanup(cancel)
	return ctx
}

func (r *rig) await(what string, holds func() bool) {
	r.Helper()
	testtool.Eventually(r, what, holds)
}

// only returns the traffic of the node's one endpoint on the topic "t".
func (r *rig) only() traffic.Endpoint {
	all := r.node.Traffic().Endpoints
	return all[slices.IndexFunc(all, func(e traffic.Endpoint) bool { return e.Name == r.space+"/t" })]
}

func publisher(node *rclbridge.Node, topic string) *rclbridge.Publisher[*text] {
	return testtool.Must(rclbridge.NewPublisher[*text](node, topic, lossless))
}

func listen(node *rclbridge.Node, topic string, qos rclbridge.QoS) (*rclbridge.Subscription, *testtool.Log[string]) {
	heard := new(testtool.Log[string])
	return testtool.Must(rclbridge.Subscribe(node, "", topic, qos, func(_ executor.Job, m *text) { heard.Add(m.Data) })), heard
}
