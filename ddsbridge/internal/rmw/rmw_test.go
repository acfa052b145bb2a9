package rmw

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ddsbridge/internal/ddstest"
	"github.com/takt-rt/takt/internal/rosidl"
	"github.com/takt-rt/takt/internal/testtool"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
	"github.com/takt-rt/takt/traffic"
)

func TestMain(m *testing.M) {
	ddstest.Isolate()
	os.Exit(m.Run())
}

func newNode(t *testing.T) *Node {
	p := ddstest.Closing(t, testtool.Must(Join(testtool.Must(ReadNetwork(false)), "/")))
	return p.NewNode(Config{Name: "n", Namespace: "/", MaxMessageSize: 1000, OnError: func(err error) { t.Error(err) }})
}

type loss struct {
	kind  traffic.Reason
	count uint64
	cause error
}

func listen() (Events, chan loss, chan string) {
	losses, policies := make(chan loss, 100), make(chan string, 100)
	return Events{
		Lost:         func(kind traffic.Reason, count uint64, cause error) { losses <- loss{kind, count, cause} },
		Incompatible: func(policy string) { policies <- policy },
		WrongType:    func(err error) { policies <- err.Error() },
		Now:          func() time.Duration { return 0 },
	}, losses, policies
}

func subscribe(t *testing.T, n *Node, q cyclone.QoS, ev Events) chan string {
	got := make(chan string, 100)
	ddstest.Closing(t, testtool.Must(NewSubscription(n, "/t", q, ev, func(m *std_msgs.String, _ time.Duration) { got <- m.Data })))
	return got
}

func write(t *testing.T, p *Publisher[*std_msgs.String], texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err := p.Write(&std_msgs.String{Data: text}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestHistoryReachesOtherNodesOnly(t *testing.T) {
	a, b := newNode(t), newNode(t)
	ev, _, _ := listen()
	q := cyclone.QoS{TransientLocal: true, Depth: 2, IgnoreOwn: true}
	own := subscribe(t, a, q, ev)
	pub := ddstest.Closing(t, testtool.Must(NewPublisher[*std_msgs.String](a, "/t", q, ev)))
	write(t, pub, "1", "2", "3")
	got := subscribe(t, b, q, ev)
	if first, second := ddstest.Next(t, got), ddstest.Next(t, got); first != "2" || second != "3" || len(own) > 0 {
		t.Errorf("the other node got %s and %s, and the writer's own %d messages", first, second, len(own))
	}
}

func TestBadMessagesAreCountedAndDropped(t *testing.T) {
	ev, losses, _ := listen()
	got := subscribe(t, newNode(t), cyclone.QoS{}, ev)
	topic := cyclone.Topic{Name: "rt/t", Type: "std_msgs::msg::dds_::String_", MaxSize: 2000}
	w := ddstest.Closing(t, testtool.Must(newNode(t).participant.dds.NewWriter(topic, cyclone.QoS{}, cyclone.Handlers{})))
	good := testtool.Must(cdr.Append(nil, &std_msgs.String{Data: "good"}))
	for _, data := range [][]byte{good[:9], {0, 1, 0, 0, 255, 255, 255, 255}, make([]byte, 1004), good} {
		if err := w.Write(data); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []traffic.Reason{traffic.Malformed, traffic.Malformed, traffic.Oversized} {
		if l := ddstest.Next(t, losses); l.kind != want || l.count != 1 || l.cause == nil {
			t.Errorf("got %+v, want kind %d", l, want)
		}
	}
	if text := ddstest.Next(t, got); text != "good" {
		t.Errorf("got %q", text)
	}
}

func TestWriteErrors(t *testing.T) {
	ev, _, _ := listen()
	pub := testtool.Must(NewPublisher[*std_msgs.String](newNode(t), "/t", cyclone.QoS{}, ev))
	if err := pub.Write(&std_msgs.String{Data: strings.Repeat("x", 1000)}); err == nil || !strings.Contains(err.Error(), "MaxMessageSize is 1000") {
		t.Errorf("too large: got %v", err)
	}
	if err := errors.Join(pub.Close(), pub.Close()); err != nil {
		t.Error(err)
	}
	if err := pub.Write(&std_msgs.String{}); !errors.Is(err, cyclone.ErrClosed) {
		t.Errorf("after Close: got %v", err)
	}
}

func TestMismatchNamesThePolicyOnBothSides(t *testing.T) {
	for policy, q := range map[string][2]cyclone.QoS{
		"reliability": {{BestEffort: true}, {}},
		"durability":  {{}, {TransientLocal: true}},
		"deadline":    {{}, {Deadline: time.Second}},
		"liveliness":  {{}, {ManualLiveliness: true}},
	} {
		t.Run(policy, func(t *testing.T) {
			ev, _, policies := listen()
			ddstest.Closing(t, testtool.Must(NewPublisher[*std_msgs.String](newNode(t), "/t", q[0], ev)))
			subscribe(t, newNode(t), q[1], ev)
			if a, b := ddstest.Next(t, policies), ddstest.Next(t, policies); a != policy || b != policy {
				t.Errorf("got %s and %s", a, b)
			}
		})
	}
}

func TestEachClientGetsOnlyItsOwnResponses(t *testing.T) {
	ev, losses, _ := listen()
	node := newNode(t)
	var clients []*Client[*std_srvs.SetBool_Request]
	type answer struct {
		client  int
		seq     int64
		success bool
	}
	answers := make(chan answer, 10)
	for i := range 2 {
		clients = append(clients, ddstest.Closing(t, testtool.Must(NewClient[*std_srvs.SetBool_Request](node, "/s", cyclone.QoS{}, ev,
			func(seq int64, r *std_srvs.SetBool_Response) { answers <- answer{i, seq, r.Success} }))))
	}
	if clients[0].Matched() > 0 {
		t.Error("ready without a server")
	}
	replies := make(chan func(*std_srvs.SetBool_Response) error, 10)
	ddstest.Closing(t, testtool.Must(NewServer(newNode(t), "/s", cyclone.QoS{}, ev,
		func(_ *std_srvs.SetBool_Request, _ time.Duration, reply func(*std_srvs.SetBool_Response) error) {
			replies <- reply
		})))
	for i, c := range clients {
		ddstest.Await(t, "the server", func() bool { return c.Matched() == 1 })
		testtool.Must(c.Send(&std_srvs.SetBool_Request{})) // number 1 for both
		if err := ddstest.Next(t, replies)(&std_srvs.SetBool_Response{Success: i == 1}); err != nil {
			t.Fatal(err)
		}
		if got, want := ddstest.Next(t, answers), (answer{i, 1, i == 1}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if len(answers) > 0 || len(losses) > 0 {
		t.Errorf("%d stray answers, %d losses", len(answers), len(losses))
	}
}

func TestWrongTypeIsReportedWhicheverCameFirst(t *testing.T) {
	first, _, toFirst := listen()
	second, _, toSecond := listen()
	subscribe(t, newNode(t), cyclone.QoS{}, first)
	ddstest.Closing(t, testtool.Must(NewPublisher[*std_msgs.Int32](newNode(t), "/t", cyclone.QoS{}, second)))
	for reports, want := range map[chan string]string{
		toFirst:  "another node uses std_msgs/msg/Int32, and this one std_msgs/msg/String",
		toSecond: "another node uses std_msgs/msg/String, and this one std_msgs/msg/Int32",
	} {
		if got := ddstest.Next(t, reports); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// namesake claims the name of std_msgs/String, with another hash.
type namesake struct{ std_msgs.String }

func (*namesake) ROSType() cdr.Type {
	return cdr.Type{Name: "std_msgs/msg/String", Hash: "RIHS01_other"}
}

type fromHumble struct{ std_msgs.String }

func (*fromHumble) ROSType() cdr.Type { return cdr.Type{Name: "std_msgs/msg/String"} }

func TestOtherFieldsUnderOneNameAreReported(t *testing.T) {
	ours, _, reports := listen()
	theirs, _, _ := listen()
	subscribe(t, newNode(t), cyclone.QoS{}, ours)
	ddstest.Closing(t, testtool.Must(NewPublisher[*fromHumble](newNode(t), "/t", cyclone.QoS{}, theirs)))
	ddstest.Closing(t, testtool.Must(NewPublisher[*std_msgs.String](newNode(t), "/t", cyclone.QoS{}, theirs)))
	ddstest.Closing(t, testtool.Must(NewPublisher[*namesake](newNode(t), "/t", cyclone.QoS{}, theirs)))
	if got := ddstest.Next(t, reports); !strings.Contains(got, "its type hash is RIHS01_other,") {
		t.Errorf("got %q", got)
	}
}

func TestGraphHashIsThatOfItsFields(t *testing.T) {
	set := rosidl.Set{}
	for file, fields := range map[string]string{
		"Gid.msg":                     "char[16] data",
		"NodeEntitiesInfo.msg":        "string<=256 node_namespace\nstring<=256 node_name\nGid[] reader_gid_seq\nGid[] writer_gid_seq",
		"ParticipantEntitiesInfo.msg": "Gid gid\nNodeEntitiesInfo[] node_entities_info_seq",
	} {
		m := testtool.Must(rosidl.Parse("rmw_dds_common", file, []byte(fields)))[0]
		set[m.Name] = m
	}
	if want := set.Hash(rosTypeName(graphTopic.Type)); graphHash != want {
		t.Errorf("want %s", want)
	}
}
