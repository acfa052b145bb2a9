package fastddsbridge_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/fastddsbridge/internal/fastdds"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

type (
	request  = rcl_interfaces.ListParameters_Request
	response = rcl_interfaces.ListParameters_Response
)

func serveEcho(node *ros.Node, name string) *ros.Service {
	return testtool.Must(ros.NewService(node, name, ros.QoS{}, func(_ executor.Job, r *request) (*response, error) {
		return &response{Result: rcl_interfaces.ListParametersResult{Names: r.Prefixes}}, nil
	}))
}

func newClient(node *ros.Node, name string) *ros.Client[*request, *response] {
	return testtool.Must(ros.NewClient[*request, *response](node, name, ros.QoS{}, executor.Timeout(testtool.Patience/2)))
}

func lost(node *ros.Node, name string, reason traffic.Reason) (n uint64) {
	for _, e := range node.Traffic().Endpoints {
		if e.Name == name {
			n += e.Lost[reason]
		}
	}
	return n
}

func TestFirstCallOfEveryClientIsAnswered(t *testing.T) {
	conformance.StartPeer(t).Serve("/add")
	node := join(t, local, "n", ros.Options{})
	testtool.Check(node.WaitService(patient(t), "/add"))
	for i := range uint64(20) {
		client := newClient(node, "/add")
		got, err := client.CallWait(patient(t), &request{Prefixes: []string{"100"}, Depth: i})
		if err != nil {
			t.Fatal(err)
		}
		testtool.Equal(t, "the sum", got.Result.Names[0], fmt.Sprint(100+i))
		client.Close()
	}
}

func TestCallsOfGrowingSize(t *testing.T) {
	conformance.StartPeer(t).Serve("/add")
	serveEcho(join(t, local, "server", ros.Options{}), "/echo")
	node := join(t, local, "n", ros.Options{})
	far, near := newClient(node, "/add"), newClient(node, "/echo")
	testtool.Check(far.WaitReady(patient(t)))
	for _, size := range []int{1, 1000, 65_400, 70_000, 4 << 20, 2} {
		r := &request{Prefixes: []string{"1", strings.Repeat("x", size)}, Depth: 2}
		testtool.Equal(t, "the sum", testtool.Must(far.CallWait(patient(t), r)).Result.Names[0], "3")
		testtool.Equal(t, "the echo's size", len(testtool.Must(near.CallWait(patient(t), r)).Result.Names[1]), size)
	}
}

// bare opens one end of /echo below package ros, with the given user data.
func bare(t *testing.T, kind traffic.Kind, userData string, in, out cdr.Type) *wire.Link {
	p := ddstest.Closing(t, testtool.Must(fastdds.Join(fastdds.Config{Discovery: testtool.Must(rmwdds.ReadDiscovery(true))})))
	e := transport.Endpoint{Kind: kind, Name: "/echo", QoS: transport.QoS{Depth: 10}, InDepth: 10, OutDepth: 10, MaxSize: 1000}
	from, to := rmwdds.Topics(kind, e.Name)
	w := testtool.Must(wire.New(wire.Config{Crew: wire.NewCrew(nil, nil), Endpoint: e}))
	l := testtool.Must(p.Open(e,
		&rmwdds.Sighting{Topic: from, Type: rmwdds.TypeName(in.Name), UserData: userData},
		&rmwdds.Sighting{Topic: to, Type: rmwdds.TypeName(out.Name), UserData: userData}, w))
	t.Cleanup(func() {
		w.Drain(0, nil)
		testtool.Check(l.Close())
		w.Release()
	})
	return w
}

var requestType, responseType = new(request).ROSType(), new(response).ROSType()

func sendRequest(w *wire.Link) {
	packet := w.Loan()
	packet.Data, packet.ID.Sequence = testtool.Must(cdr.Append(packet.Data, new(request))), 1
	w.Send(packet)
}

// The peers have rmw_cyclonedds's user data. TestAgainstROS has the real one.
func TestCyclonesConventionIsRefused(t *testing.T) {
	t.Run("server", func(t *testing.T) {
		var reports testtool.Log[error]
		server := bare(t, traffic.Service, "serviceid=1;", requestType, responseType)
		client := newClient(join(t, local, "n", ros.Options{OnError: reports.Add}), "/echo")
		names(t, client.WaitReady(patient(t)), "ddsbridge")
		names(t, reports.Await(t, 1)[0], "ddsbridge")
		_, err := client.CallWait(patient(t), new(request))
		names(t, err, "ddsbridge")
		testtool.Equal(t, "ready", client.Ready(), false)
		testtool.Equal(t, "the server's requests", server.Counts().Received, 0)
	})
	t.Run("client", func(t *testing.T) {
		var reports testtool.Log[error]
		node := join(t, local, "n", ros.Options{OnError: reports.Add})
		service := serveEcho(node, "/echo")
		sendRequest(bare(t, traffic.Client, "clientid=1;", responseType, requestType))
		names(t, reports.Await(t, 1)[0], "ddsbridge")
		testtool.Equal(t, "the requests", service.Stats().Received, 0)
	})
}

// The client's reader has another type, and so never matches.
func TestRequestWaitsForTheWayBack(t *testing.T) {
	node := join(t, local, "n", ros.Options{OnError: func(error) {}})
	service := serveEcho(node, "/echo")
	t.Run("client", func(t *testing.T) {
		client := bare(t, traffic.Client, "", new(std_msgs.String).ROSType(), requestType)
		sendRequest(client)
		testtool.Eventually(t, "the request is sent", func() bool { return client.Counts().Sent == 1 })
	})
	testtool.Eventually(t, "the request is counted", func() bool { return lost(node, "/echo", traffic.InTransit) == 1 })
	testtool.Equal(t, "the requests", service.Stats().Received, 0)
}

func TestLastMessageThatIsNotAcknowledgedCountsAsLost(t *testing.T) {
	node, peer := join(t, local, "n", ros.Options{Linger: 500 * time.Millisecond, OnError: func(error) {}}), conformance.StartPeer(t)
	pub := testtool.Must(ros.NewPublisher[*std_msgs.String](node, "/t", ros.QoS{}))
	peer.Subscribe("/t", ros.QoS{}, 1)
	testtool.Eventually(t, "the match", func() bool { return pub.Matched() == 1 })
	peer.Freeze()
	time.Sleep(100 * time.Millisecond) // the signal takes effect a moment later
	testtool.Check(pub.Post(&std_msgs.String{Data: "stop"}))
	testtool.Check(node.Close())
	testtool.Equal(t, "lost at closing", lost(node, "/t", traffic.Closed), 1)
}

func TestNameThatFastDDSWouldCutIsRefused(t *testing.T) {
	_, err := ros.NewClient[*request, *response](join(t, local, "n", ros.Options{}), "/"+strings.Repeat("x", 246), ros.QoS{})
	names(t, err, "255")
}
