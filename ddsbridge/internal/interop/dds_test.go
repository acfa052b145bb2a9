package interop

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/internal/test/ddstest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/traffic"
)

var peers = map[string]func(*testing.T, string) *ddstest.Process{
	"Cyclone": startCyclone,
	"FastDDS": startFast,
	"FastDDSBigEndian": func(t *testing.T, args string) *ddstest.Process {
		return startFast(t, "big-endian "+args)
	},
}

func TestEveryMessageType(t *testing.T) {
	for name, start := range peers {
		t.Run(name, func(t *testing.T) {
			args := echoArgs("Arrays", "BasicTypes", "BoundedPlainSequences", "BoundedSequences", "Constants",
				"Defaults", "Empty", "MultiNested", "Nested", "Strings", "UnboundedSequences")
			wide := name != "Cyclone" // whose compiler has no wide strings
			if wide {
				args += echoArgs("WStrings")
			}
			start(t, args)
			n := newNode(t)
			roundTrip(n, "Arrays", samples(tif.NewArrays())...)
			roundTrip(n, "BasicTypes", samples(tif.NewBasicTypes())...)
			roundTrip(n, "BoundedPlainSequences", samples(tif.NewBoundedPlainSequences())...)
			roundTrip(n, "BoundedSequences", samples(tif.NewBoundedSequences())...)
			roundTrip(n, "Constants", samples(tif.NewConstants())...)
			roundTrip(n, "Defaults", samples(tif.NewDefaults())...)
			roundTrip(n, "Empty", samples(tif.NewEmpty())...)
			roundTrip(n, "MultiNested", samples(tif.NewMultiNested())...)
			roundTrip(n, "Nested", samples(tif.NewNested())...)
			roundTrip(n, "Strings", samples(tif.NewStrings())...)
			roundTrip(n, "UnboundedSequences", samples(tif.NewUnboundedSequences())...)
			if wide {
				roundTrip(n, "WStrings", samples(tif.NewWStrings())...)
			}
		})
	}
}

// An echo cannot show two fields of one size that have changed places.
func TestPeerReadsFieldsByName(t *testing.T) {
	peer := startCyclone(t, "show rt/robot/values")
	publish[tif.BasicTypes](newNode(t), "/robot/values", latched).send(&tif.BasicTypes{
		BoolValue: true, ByteValue: 2, CharValue: 3, Float32Value: 4.5, Float64Value: -5.25, Int8Value: -6, Uint8Value: 7,
		Int16Value: -8, Uint16Value: 9, Int32Value: -10, Uint32Value: 11, Int64Value: -1 << 40, Uint64Value: 1<<64 - 1,
	})
	if got, want := peer.Expect(t, ""), "1 2 3 4.5 -5.25 -6 7 -8 9 -10 11 -1099511627776 18446744073709551615"; got != want {
		t.Errorf("the peer read %s, want %s", got, want)
	}
}

func TestFourMegabytes(t *testing.T) {
	for name, start := range peers {
		t.Run(name, func(t *testing.T) {
			start(t, echoArgs("UnboundedSequences"))
			roundTrip(newNode(t), "UnboundedSequences", &tif.UnboundedSequences{ByteValues: noise(4<<20 + 1), AlignmentCheck: 7})
		})
	}
}

func expectNumbers(t *testing.T, sub subscription[*tif.BasicTypes], numbers ...int32) {
	t.Helper()
	for _, want := range numbers {
		if got := ddstest.Next(t, sub.got).Int32Value; got != want {
			t.Fatalf("got message %d, want %d", got, want)
		}
	}
}

func TestLateJoinersAndAPeerThatIsKilled(t *testing.T) {
	for name, start := range peers {
		t.Run(name, func(t *testing.T) {
			n := newNode(t)
			pub, sub := publish[tif.BasicTypes](n, "/in/BasicTypes", latched), subscribe[tif.BasicTypes](n, "/out/BasicTypes", latched)
			for i := range int32(3) {
				pub.send(&tif.BasicTypes{Int32Value: i})
			}
			peer := start(t, echoArgs("BasicTypes"))
			expectNumbers(t, sub, 0, 1, 2)
			expectNumbers(t, subscribe[tif.BasicTypes](newNode(t), "/out/BasicTypes", latched), 0, 1, 2)

			peer.End(syscall.SIGKILL)
			pub.send(&tif.BasicTypes{Int32Value: 3})
			start(t, echoArgs("BasicTypes"))
			expectNumbers(t, sub, 0, 1, 2, 3)
		})
	}
}

func TestQoSMismatchNamesThePolicy(t *testing.T) {
	for name, start := range peers {
		t.Run(name, func(t *testing.T) {
			start(t, "volatile"+echoArgs("BasicTypes"))
			n := newNode(t)
			subscribe[tif.BasicTypes](n, "/out/BasicTypes", latched)
			if got := ddstest.Next(t, n.errors); !reflect.DeepEqual(got, &ros.QoSError{Name: "/out/BasicTypes", Policy: "durability"}) {
				t.Errorf("got %q", got)
			}
		})
	}
}

// The peer throws away a fifth of the packets that it sends.
func TestLossOnTheWayIsCounted(t *testing.T) {
	n := newNode(t)
	sub := subscribe[tif.BasicTypes](n, "/numbers", ros.QoS{BestEffort: true, Depth: 10000})
	t.Setenv("CYCLONEDDS_URI", os.Getenv("CYCLONEDDS_URI")+",<Internal><Test><XmitLossiness>200</XmitLossiness></Test></Internal>"+
		",<Discovery><SPDPInterval>100ms</SPDPInterval></Discovery>")
	peer := startCyclone(t, "volatile best-effort count rt/numbers")
	testtool.Eventually(t, "100 messages", func() bool { return len(sub.got) >= 100 })
	peer.End(syscall.SIGKILL)

	var numbers []int32
	testtool.Eventually(t, "a count that equals the gaps", func() bool {
		for len(sub.got) > 0 {
			numbers = append(numbers, (<-sub.got).Int32Value)
		}
		gaps := int(numbers[len(numbers)-1]-numbers[0]) + 1 - len(numbers)
		return gaps > 0 && n.counts("/numbers").Lost[traffic.InTransit] == uint64(gaps)
	})
}

func callEcho[A, B any, Req ros.Message[A], Resp ros.Message[B]](n *node, name string, first Req) {
	n.t.Helper()
	call := client[A, B, Req, Resp](n, name)
	for _, req := range samples(first) {
		resp := call(req)
		if !bytes.Equal(testtool.Must(cdr.Append(nil, resp)), testtool.Must(cdr.Append(nil, req))) {
			n.t.Fatalf("%s answers %+v with %+v", name, req, resp)
		}
	}
}

func TestEveryServiceType(t *testing.T) {
	args := "volatile"
	for _, name := range []string{"Arrays", "BasicTypes", "Empty"} {
		args += strings.ReplaceAll(" serve srv::@ rq/@Request rr/@Reply", "@", name)
	}
	startCyclone(t, args)
	n := newNode(t)
	callEcho[tif.Arrays_Request, tif.Arrays_Response](n, "/Arrays", tif.NewArrays_Request())
	callEcho[tif.BasicTypes_Request, tif.BasicTypes_Response](n, "/BasicTypes", tif.NewBasicTypes_Request())
	callEcho[tif.Empty_Request, tif.Empty_Response](n, "/Empty", tif.NewEmpty_Request())
}

func TestResponseWaitsForTheClientsReader(t *testing.T) {
	serve(newNode(t), "/robot/add", func(req *tif.BasicTypes_Request) *tif.BasicTypes_Response {
		return &tif.BasicTypes_Response{Int32Value: req.Int32Value + 1, StringValue: req.StringValue + "-pong"}
	})
	peer := startCyclone(t, "volatile call rq/robot/addRequest rr/robot/addReply")
	if got, want := peer.Expect(t, "response "), "1122334455667788 7 21 ping-pong"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRequestInFastDDSFormIsRefused(t *testing.T) {
	n := newNode(t)
	serve(n, "/s", func(*tif.Empty_Request) *tif.Empty_Response {
		t.Error("the service ran")
		return &tif.Empty_Response{}
	})
	startFast(t, "volatile send srv::Empty_Request rq/sRequest")
	if got := ddstest.Next(t, n.errors); !strings.Contains(got.Error(), "RMW_IMPLEMENTATION") {
		t.Errorf("got %q", got)
	}
}

func TestClientIsNotReadyForAServerOnFastDDS(t *testing.T) {
	startFast(t, "volatile echo srv::Empty_Request rq/sRequest rt/unused echo srv::Empty_Response rt/unused2 rr/sReply")
	n := newNode(t)
	c := testtool.Must(ros.NewClient[*tif.Empty_Request, *tif.Empty_Response](n.Node, "/s", plain))
	reported := ddstest.Next(t, n.errors)
	_, called := c.CallWait(t.Context(), &tif.Empty_Request{})
	for _, err := range []error{reported, c.WaitReady(t.Context()), called} {
		if err == nil || !strings.Contains(err.Error(), "fastddsbridge or rclbridge") {
			t.Errorf("got %v", err)
		}
	}
	if counts := n.counts("/s"); c.Ready() || counts.Sent > 0 {
		t.Errorf("ready: %v, with %+v", c.Ready(), counts)
	}
}

func TestGraphInBothLayouts(t *testing.T) {
	for _, c := range [][2]string{{"humble", "graph24"}, {"jazzy", "graph16"}, {"", "graph24"}, {"", "graph16"}} {
		t.Run(c[0]+"_"+c[1], func(t *testing.T) {
			t.Setenv("ROS_DISTRO", c[0])
			n := newNode(t)
			publish[tif.Empty](n, "/a", plain)
			sub := subscribe[tif.Empty](n, "/a", plain)
			serve(n, "/s", func(*tif.Empty_Request) *tif.Empty_Response { return &tif.Empty_Response{} })
			peer := startCyclone(t, c[1])
			peer.Expect(t, "node /robot takt readers=2 writers=2 own=1")
			sub.Close()
			peer.Expect(t, "node /robot takt readers=1 writers=2 own=1")
			second := ddstest.Closing(t, testtool.Must(ros.NewNode(n.ex, "second", ddsbridge.Transport{}, ros.Options{NoServices: true, NoRosout: true})))
			testtool.Must(ros.NewPublisher[*tif.Empty](second, "/b", plain))
			peer.Expect(t, "node / second readers=0 writers=1 own=1")
		})
	}
}
