package ddsbridge_test

import (
	"testing"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/ddsbridge/internal/ddstest"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/bridge"
	"github.com/takt-rt/takt/internal/bridge/bridgetest"
	tif "github.com/takt-rt/takt/internal/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

// The peers are this program too, so any service with two integers can add.
type (
	request  = tif.BasicTypes_Request
	response = tif.BasicTypes_Response
)

var suite = bridgetest.Suite[*ddsbridge.Node, *std_msgs.String, *request, *response]{
	NewNode: func(ex *executor.Executor, name string, line []string, o bridge.Options) (*ddsbridge.Node, func(), error) {
		args, _, err := ddsbridge.ParseArgs(line)
		if err != nil {
			return nil, nil, err
		}
		node, err := ddsbridge.NewNode(ex, name, ddsbridge.Options{Args: args, OnError: o.OnError, OutboxDepth: o.OutboxDepth, Linger: o.Linger})
		return node, nil, err
	},
	NewPublisher:       ddsbridge.NewPublisher[*std_msgs.String],
	Subscribe:          ddsbridge.Subscribe[*std_msgs.String],
	NewService:         ddsbridge.NewService[*request, *response],
	NewDeferredService: ddsbridge.NewDeferredService[*request, *response],
	NewClient:          ddsbridge.NewClient[*request, *response],
	AdvertiseClock:     advertiseClock,

	Message:  func(data string) *std_msgs.String { return &std_msgs.String{Data: data} },
	Data:     func(m *std_msgs.String) string { return m.Data },
	Request:  func(a, b int64) *request { return &request{Int64Value: a, Uint64Value: uint64(b)} },
	Operands: func(r *request) (a, b int64) { return r.Int64Value, int64(r.Uint64Value) },
	Response: func(sum int64) *response { return &response{Int64Value: sum} },
	Sum:      func(r *response) int64 { return r.Int64Value },
}

func advertiseClock(node *ddsbridge.Node, topic string) (func(time.Duration) error, error) {
	pub, err := ddsbridge.NewPublisher[*rosgraph_msgs.Clock](node, topic, ddsbridge.QoS{})
	return func(reading time.Duration) error {
		stamp := builtin_interfaces.Time{Sec: int32(reading / time.Second), Nanosec: uint32(reading % time.Second)}
		return pub.Post(&rosgraph_msgs.Clock{Clock: stamp})
	}, err
}

func TestMain(m *testing.M) {
	ddstest.Isolate()
	suite.Main(m)
}

func TestConformance(t *testing.T) { suite.Run(t) }
