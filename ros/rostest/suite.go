//go:build unix

package rostest

import (
	"strconv"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/transport"
)

// Suite checks that a transport keeps the promises of package ros. Its peers are
// the test binary itself, started again, so TestMain must call [Suite.Main].
type Suite struct {
	// Transport must keep its traffic on this machine. A [*Process] gets its peers
	// in memory, and needs no Main.
	Transport transport.Transport
	// Domain is the ROS_DOMAIN_ID to use if the environment has none.
	Domain int
}

// Main is the body of TestMain. It confines DDS to the loopback interface, and then
// runs the tests or, in a process that Run started, a peer.
//
//go:noinline
func (s Suite) Main(m *testing.M) { adapt(s).Main(m) }

// Run runs each case as a subtest. One takes a real-time core for a moment, and is
// skipped without the right to.
//
//go:noinline
func (s Suite) Run(t *testing.T) { adapt(s).Run(t) }

// Main and Run are not inlined, or each caller would compile the generic suite anew.

// Every ROS installation has this service, so it carries the suite's sums.
type (
	request  = rcl_interfaces.ListParameters_Request
	response = rcl_interfaces.ListParameters_Response
)

func adapt(s Suite) *conformance.Suite[*ros.Node, *std_msgs.String, *request, *response] {
	texts := func(n int64) []string { return []string{strconv.FormatInt(n, 10)} }
	number := func(texts []string) int64 { return testtool.Must(strconv.ParseInt(texts[0], 10, 64)) }
	c := &conformance.Suite[*ros.Node, *std_msgs.String, *request, *response]{
		Domain: s.Domain, NewNode: s.newNode, ROS: func(n *ros.Node) *ros.Node { return n },
		NewPublisher: ros.NewPublisher[*std_msgs.String], Subscribe: ros.Subscribe[*std_msgs.String],
		NewService: ros.NewService[*request, *response], NewDeferredService: ros.NewDeferredService[*request, *response],
		NewClient: ros.NewClient[*request, *response], AdvertiseClock: advertiseClock,

		Message:  func(data string) *std_msgs.String { return &std_msgs.String{Data: data} },
		Data:     func(m *std_msgs.String) string { return m.Data },
		Request:  func(a, b int64) *request { return &request{Prefixes: texts(a), Depth: uint64(b)} },
		Operands: func(r *request) (a, b int64) { return number(r.Prefixes), int64(r.Depth) },
		Response: func(sum int64) *response {
			return &response{Result: rcl_interfaces.ListParametersResult{Names: texts(sum)}}
		},
		Sum: func(r *response) int64 { return number(r.Result.Names) },
	}
	if own, ok := s.Transport.(*Process); ok {
		c.Simulate = func(args []string) (conformance.Peer, conformance.Signals, error) {
			process := own.network.NewProcess()
			peer, err := adapt(Suite{Transport: process}).NewOwnPeer(args)
			return peer, process, err
		}
	}
	return c
}

func (s Suite) newNode(ex *executor.Executor, name string, line []string, options ros.Options) (node *ros.Node, _ func(), err error) {
	if options.Args, _, err = ros.ParseArgs(line); err == nil {
		node, err = ros.NewNode(ex, name, s.Transport, options)
	}
	return node, nil, err
}

func advertiseClock(node *ros.Node, topic string) (func(time.Duration) error, error) {
	pub, err := ros.NewPublisher[*rosgraph_msgs.Clock](node, topic, ros.QoS{})
	return func(reading time.Duration) error {
		return pub.Post(&rosgraph_msgs.Clock{Clock: ros.Stamp(time.Unix(0, int64(reading)))})
	}, err
}
