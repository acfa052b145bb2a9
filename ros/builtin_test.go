package ros_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
	tdi "github.com/takt-rt/takt/ros/msgs/type_description_interfaces"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/ros/transport"
)

func newRigOn(t *testing.T, options executor.Options) *rig {
	r := &rig{T: t, Rig: rostest.New(t, options)}
	r.node, r.peer = r.Node("node"), r.Peer("peer")
	return r
}

func servers(node *ros.Node, prefix string) (n int) {
	for _, e := range testtool.Must(node.Graph()).Services {
		if strings.HasPrefix(e.Name, prefix) {
			n += e.Providers
		}
	}
	return n
}

func TestBuiltInsAreOutOfSightUntilUsed(t *testing.T) {
	r := newRig(t)
	testtool.Equal(t, "services", servers(r.peer, "/node/"), 9)
	testtool.Equal(t, "endpoints in the traffic", len(r.node.Traffic().Endpoints), 0)
	testtool.Equal(t, "a callback ran", testtool.Must(r.Executor.Step()), false)
	testtool.Equal(t, "the first entity's number", testtool.Must(r.Executor.After("first", 0, func(executor.Job) {})).ID(), 1)
	ask[*rcl.ListParameters_Response](r, r.peer, "node/list_parameters", new(rcl.ListParameters_Request))
	if e := r.node.Traffic().Endpoints; len(e) != 1 || e[0].Received != 1 || e[0].Sent != 1 {
		t.Errorf("the traffic is %+v", e)
	}
	testtool.Must(ros.Declare(r.node, "p", 1))
	testtool.Check(r.Executor.RunToEnd(t.Context()))
}

func TestBuiltInsCanBeTurnedOff(t *testing.T) {
	r := newRig(t)
	var console strings.Builder
	node := r.with(ros.Options{NoServices: true, NoRosout: true, Console: &console})
	p := testtool.Must(ros.Declare(node, "p", 1))
	testtool.Check(p.Set(2))
	node.Logger().Info("here")
	r.RunFor(0)
	if topics := testtool.Must(node.Graph()).Topics; servers(node, "/special/") > 0 || len(topics) != 2 || topics[0].Providers != 2 || topics[1].Providers != 2 {
		t.Errorf("the graph is %+v", testtool.Must(node.Graph()))
	}
	if p.Get() != 2 || !strings.Contains(console.String(), "here") {
		t.Errorf("p is %d, and the console has %q", p.Get(), &console)
	}
}

func TestTwoNodesOfOneName(t *testing.T) {
	r := newRig(t)
	testtool.Must(ros.Declare(r.Node("node"), "second", 1))
	testtool.Check(r.node.Close())
	for _, from := range []*ros.Node{r.peer, r.Node("sibling")} {
		names := ask[*rcl.ListParameters_Response](r, from, "node/list_parameters", new(rcl.ListParameters_Request)).Result.Names
		testtool.Equal(t, "the list of the node that is left", names[0], "second")
	}
}

func TestAProgramsOwnServiceTakesTheName(t *testing.T) {
	r := newRig(t)
	testtool.Must(ros.NewService(r.node, "~/get_parameters", ros.QoS{}, func(executor.Job, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
		return &std_srvs.Trigger_Response{Message: "mine"}, nil
	}))
	twin := r.Node("node")
	testtool.Equal(t, "servers", servers(r.peer, "/node/get_parameters"), 1)
	for _, from := range []*ros.Node{r.peer, twin} {
		testtool.Equal(t, "the answer", ask[*std_srvs.Trigger_Response](r, from, "node/get_parameters", new(std_srvs.Trigger_Request)).Message, "mine")
	}
	testtool.Check(errors.Join(twin.Close(), r.node.Close()))
	testtool.Equal(t, "errors", len(r.Errors()), 0)
}

// ownLog stands for a program's own generated copy of the type.
type ownLog struct{ rcl.Log }

func TestAProgramMayUseRosoutWithItsOwnGoType(t *testing.T) {
	r := newRig(t)
	r.node.Logger().Info("built in")
	var heard []string
	testtool.Must(ros.Subscribe(r.node, "", "/rosout", ros.QoS{TransientLocal: true}, func(_ executor.Job, m *ownLog) { heard = append(heard, m.Msg) }))
	testtool.Check(testtool.Must(ros.NewPublisher[*ownLog](r.node, "/rosout", ros.QoS{TransientLocal: true})).Post(&ownLog{rcl.Log{Msg: "own"}}))
	r.RunFor(0)
	testtool.Equal(t, "heard", strings.Join(heard, ", "), "built in, own")
}

func TestParametersNeedNeitherTheWorkerNorTheClock(t *testing.T) {
	network := new(rostest.Network)
	open := func(name string, options executor.Options) *ros.Node {
		ex := testtool.Must(executor.New(options))
		node := testtool.Must(ros.NewNode(ex, name, network.NewProcess(), ros.Options{}))
		t.Cleanup(func() { ex.Close(); testtool.Check(node.Close()) })
		return node
	}
	run := func(node *ros.Node) { go func() { _ = node.Executor().Run(context.Background()) }() }
	node, peer := open("node", executor.Options{Clock: new(executor.ExternalClock)}), open("peer", executor.Options{})
	a, b := testtool.Must(ros.Declare(node, "a", 0)), testtool.Must(ros.Declare(node, "b", 0))
	client := testtool.Must(ros.NewParameterClient(peer, "node"))
	run(peer)
	testtool.Equal(t, "before the run", testtool.Must(client.GetWait(t.Context(), "use_sim_time"))[0].String(), "use_sim_time:=true")
	if _, err := client.GetWait(t.Context(), "a", "c"); !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), `"c"`) {
		t.Errorf("a missing parameter gives %v", err)
	}
	run(node)
	testtool.Check(client.SetWait(t.Context(), ros.NewSetting("a", 1), ros.NewSetting("b", 1)))

	// The worker sets both without a pause, and no reader may see them differ.
	a.OnChange(func(_ executor.Job, n int) {
		_ = node.SetParameters(ros.NewSetting("a", n+1), ros.NewSetting("b", n+1))
	})
	testtool.Check(client.SetWait(t.Context(), ros.NewSetting("a", 2), ros.NewSetting("b", 2)))
	names := slices.Concat([]string{a.Name()}, slices.Repeat([]string{b.Name()}, 50))
	for range 50 {
		if s := testtool.Must(client.GetWait(t.Context(), names...)); s[0].Value.IntegerValue != s[50].Value.IntegerValue {
			t.Fatalf("a reader sees %v and %v", s[0], s[50])
		}
	}
}

func TestTypeDescriptions(t *testing.T) {
	r := newRig(t)
	publisher(r.node, ros.QoS{})
	testtool.Must(ros.NewClient[*std_srvs.Trigger_Request, *std_srvs.Trigger_Response](r.node, "s", ros.QoS{}))
	describe := func(t cdr.Type, sources bool) *tdi.GetTypeDescription_Response {
		return ask[*tdi.GetTypeDescription_Response](r, r.peer, "node/get_type_description", &tdi.GetTypeDescription_Request{TypeHash: t.Hash, IncludeTypeSources: sources})
	}
	trigger, _ := msgs.DescribeService(new(std_srvs.Trigger_Request), new(std_srvs.Trigger_Response))
	for i, known := range []cdr.Type{number(0).ROSType(), trigger.Type, new(std_srvs.Trigger_Response).ROSType(), new(rcl.ParameterEvent).ROSType()} {
		if d := describe(known, i%2 == 0); !d.Successful || d.TypeDescription.TypeDescription.TypeName != known.Name || (len(d.TypeSources) > 0) != (i%2 == 0) {
			t.Errorf("%s is described as %+v", known.Name, d)
		}
	}
	if d := describe(new(std_srvs.SetBool_Request).ROSType(), false); d.Successful || d.FailureReason == "" {
		t.Errorf("a type that is not in use is described as %+v", d)
	}
}

// lacking is a transport that cannot open the types of one package.
type lacking struct {
	transport.Transport
	transport.Participant
	prefix string
	err    error
}

func (l lacking) Join(enclave string) (_ transport.Participant, err error) {
	l.Participant, err = l.Transport.Join(enclave)
	return l, err
}

func (l lacking) NewNode(c transport.NodeConfig) (transport.Node, error) {
	node, err := l.Participant.NewNode(c)
	return lackingNode{node, l}, err
}

type lackingNode struct {
	transport.Node
	of lacking
}

func (n lackingNode) Open(e transport.Endpoint) (transport.Link, error) {
	if strings.HasPrefix(e.Out.Name, n.of.prefix) {
		return nil, n.of.err
	}
	return n.Node.Open(e)
}

func TestANodeGoesWithoutWhatItsTransportLacks(t *testing.T) {
	for cause, reports := range map[error]int{errors.ErrUnsupported: 0, errors.New("access denied"): 1} {
		r := newRig(t)
		var errs testtool.Log[error]
		via := lacking{Transport: r.Network.NewProcess(), prefix: "type_description_interfaces/", err: cause}
		node := testtool.Must(ros.NewNode(r.Executor, "old", via, ros.Options{OnError: errs.Add}))
		testtool.Equal(t, "services", servers(r.peer, "/old/"), 8)
		testtool.Check(node.Close())
		testtool.Equal(t, "reports", len(errs.Items()), reports)
	}
}
