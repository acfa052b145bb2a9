package conformance

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	builtin "github.com/takt-rt/takt/rclbridge/internal/msgs/builtin_interfaces/msg"
	srv "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/srv"
	rosgraph "github.com/takt-rt/takt/rclbridge/internal/msgs/rosgraph_msgs/msg"
	std_msgs "github.com/takt-rt/takt/rclbridge/internal/msgs/std_msgs/msg"
)

// stockPeer is a [conformance.Peer] that uses nothing but rclgo.
type stockPeer struct {
	node     *rclgo.Node
	ctx      context.Context
	cancel   context.CancelFunc
	spinning sync.WaitGroup
	clients  map[string]*srv.AddTwoIntsClient
}

func newStockPeer(args []string) *stockPeer {
	p := &stockPeer{node: newROSNode("peer", args), clients: map[string]*srv.AddTwoIntsClient{}}
	p.ctx, p.cancel = context.WithCancel(context.Background())
	return p
}

// spin gives an entity a wait set of its own, since one that runs cannot grow.
func (p *stockPeer) spin(add func(*rclgo.WaitSet)) {
	set := testtool.Must(p.node.Context().NewWaitSet())
	add(set)
	p.spinning.Go(func() {
		if err := set.Run(p.ctx); p.ctx.Err() == nil {
			testtool.Check(err)
		}
	})
}

func stockQoS(q rclbridge.QoS) rclgo.QosProfile {
	profile := rclgo.NewDefaultQosProfile()
	profile.Depth = cmp.Or(q.Depth, profile.Depth)
	if q.KeepAll {
		profile.History = rclgo.HistoryKeepAll
	}
	if q.BestEffort {
		profile.Reliability = rclgo.ReliabilityBestEffort
	}
	if q.TransientLocal {
		profile.Durability = rclgo.DurabilityTransientLocal
	}
	return profile
}

func (p *stockPeer) Advertise(topic string, qos rclbridge.QoS) (func(string) error, func() int, error) {
	pub, err := std_msgs.NewStringPublisher(p.node, topic, &rclgo.PublisherOptions{Qos: stockQoS(qos)})
	return func(data string) error { return pub.Publish(&text{Data: data}) }, func() int { return testtool.Must(pub.GetSubscriptionCount()) }, err
}

func stockSubscription(node *rclgo.Node, topic string, qos rclbridge.QoS, heard func(string)) *std_msgs.StringSubscription {
	options := &rclgo.SubscriptionOptions{Qos: stockQoS(qos)}
	return testtool.Must(std_msgs.NewStringSubscription(node, topic, options, func(m *text, _ *rclgo.MessageInfo, err error) {
		if err == nil { // rclgo reports an empty take as an error
			heard(m.Data)
		}
	}))
}

func (p *stockPeer) Subscribe(topic string, qos rclbridge.QoS, heard func(string)) (func() int, error) {
	sub := stockSubscription(p.node, topic, qos, heard)
	p.spin(func(set *rclgo.WaitSet) { set.AddSubscriptions(sub.Subscription) })
	return func() int { return testtool.Must(sub.GetPublisherCount()) }, nil
}

func (p *stockPeer) Serve(name string) error {
	options := &rclgo.ServiceOptions{Qos: stockQoS(lossless)}
	service := testtool.Must(srv.NewAddTwoIntsService(p.node, name, options, func(_ *rclgo.ServiceInfo, r *request, to srv.AddTwoIntsServiceResponseSender) {
		_ = to.SendResponse(&response{Sum: r.A + r.B}) // it fails for a client that is not discovered yet, which asks again
	}))
	p.spin(func(set *rclgo.WaitSet) { set.AddServices(service.Service) })
	return nil
}

func (p *stockPeer) Call(ctx context.Context, service string, a, b int64) (int64, error) {
	if p.clients[service] == nil {
		p.clients[service] = testtool.Must(srv.NewAddTwoIntsClient(p.node, service, nil))
		p.spin(func(set *rclgo.WaitSet) { set.AddClients(p.clients[service].Client) })
	}
	answer, _, err := p.clients[service].Send(ctx, &request{A: a, B: b})
	if err != nil {
		return 0, err
	}
	return answer.Sum, nil
}

func (p *stockPeer) AdvertiseClock(topic string) (func(time.Duration) error, error) {
	pub, err := rosgraph.NewClockPublisher(p.node, topic, nil)
	return func(t time.Duration) error {
		return pub.Publish(&rosgraph.Clock{Clock: builtin.Time{Sec: int32(t / time.Second), Nanosec: uint32(t % time.Second)}})
	}, err
}

func (p *stockPeer) Close() error {
	p.cancel()
	p.spinning.Wait()
	return p.node.Context().Close()
}
