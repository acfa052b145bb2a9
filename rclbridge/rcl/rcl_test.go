package rcl_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/conformance"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge/internal/binding"
	"github.com/takt-rt/takt/rclbridge/internal/rcltest"
	"github.com/takt-rt/takt/rclbridge/rcl"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/traffic"
)

var suite = rostest.Suite{Transport: rcl.Transport{}, Domain: 21}

func TestMain(m *testing.M) {
	rcltest.Prepare(suite.Domain)
	suite.Main(m)
}

func TestConformance(t *testing.T) { suite.Run(t) }

// Middlewares other than the two have their messages taken on a thread of the link's.
func TestConformanceWithHandOff(t *testing.T) {
	if binding.Middleware() != rcltest.FastDDS {
		t.Skip("one middleware is enough for it, and that is " + rcltest.FastDDS)
	}
	binding.HandOff = true
	defer func() { binding.HandOff = false }()
	suite.Run(t)
}

// The suite's peers serve this.
type (
	request  = rcl_interfaces.ListParameters_Request
	response = rcl_interfaces.ListParameters_Response
)

// rig is a running node.
type rig struct {
	*ros.Node
	errors testtool.Log[error]
}

func start(t *testing.T, space string, options ros.Options) *rig {
	r, ex := new(rig), testtool.Must(executor.New(executor.Options{}))
	options.Namespace, options.OnError = space, r.errors.Add
	r.Node = testtool.Must(ros.NewNode(ex, "takt", rcl.Transport{}, options))
	done := make(chan error)
	go func() { done <- ex.Run(context.Background()) }()
	t.Cleanup(func() {
		testtool.Check(r.Close())
		ex.Close()
		if err := <-done; err != nil && !errors.Is(err, executor.ErrClosed) {
			t.Errorf("Run: %v", err)
		}
	})
	return r
}

func (r *rig) awaitError(t *testing.T, text string) (found error) {
	t.Helper()
	testtool.Eventually(t, "the report of "+text, func() bool {
		i := slices.IndexFunc(r.errors.Items(), func(err error) bool { return strings.Contains(err.Error(), text) })
		if i >= 0 {
			found = r.errors.Items()[i]
		}
		return i >= 0
	})
	return found
}

func peerIn(t *testing.T, space string) *conformance.Process {
	return conformance.StartPeer(t, "--ros-args", "-r", "__ns:="+space)
}

type unknown struct{ std_msgs.String }

func (*unknown) ROSType() cdr.Type { return cdr.Type{Name: "no_such_msgs/msg/Thing"} }

func TestATypeThatIsNotInstalledNamesItsPackage(t *testing.T) {
	_, err := ros.NewPublisher[*unknown](start(t, conformance.Namespace(), ros.Options{}).Node, "t", ros.QoS{})
	if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "the ROS package no_such_msgs") {
		t.Errorf("got %v", err)
	}
}

func TestAWrongEnvironmentIsRefused(t *testing.T) {
	for cause, variables := range map[string][]string{
		"ROS_DOMAIN_ID":    {"ROS_DOMAIN_ID", "seven"},
		"foxy is sourced":  {"ROS_DISTRO", "foxy"},
		"SECURITY ERROR: ": {"ROS_SECURITY_ENABLE", "true", "ROS_SECURITY_STRATEGY", "Enforce", "ROS_SECURITY_KEYSTORE", t.TempDir()},
	} {
		t.Run(cause, func(t *testing.T) {
			for pair := range slices.Chunk(variables, 2) {
				t.Setenv(pair[0], pair[1])
			}
			node, err := ros.NewNode(testtool.Must(executor.New(executor.Options{})), "takt", rcl.Transport{}, ros.Options{})
			if err == nil {
				err = node.Close()
			}
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestAServerOnTheOtherMiddlewareIsUnfit(t *testing.T) {
	space, other := conformance.Namespace(), rcltest.FastDDS
	if binding.Middleware() == other {
		other = rcltest.Cyclone
	}
	client := testtool.Must(ros.NewClient[*request, *response](start(t, space, ros.Options{}).Node, "add", ros.QoS{}))
	t.Setenv("RMW_IMPLEMENTATION", other)
	peerIn(t, space).Serve("add")
	ctx, cancel := context.WithTimeout(t.Context(), testtool.Patience)
	defer cancel()
	if err := client.WaitReady(ctx); err == nil || !strings.Contains(err.Error(), "RMW_IMPLEMENTATION="+other) || client.Ready() {
		t.Fatalf("waiting gave %v", err)
	}
	t.Setenv("RMW_IMPLEMENTATION", binding.Middleware())
	peerIn(t, space).Serve("add")
	testtool.Eventually(t, "a server of its own kind makes it ready", client.Ready)
}

func TestAPeerWithAnotherTypeIsReported(t *testing.T) {
	space := conformance.Namespace()
	r := start(t, space, ros.Options{})
	testtool.Must(ros.Subscribe(r.Node, "", "t", ros.QoS{}, func(executor.Job, *std_msgs.Int64) {}))
	peerIn(t, space).Advertise("t", ros.QoS{}, 0)
	if err := r.awaitError(t, "std_msgs/msg/String"); !errors.Is(err, executor.ErrTypeMismatch) {
		t.Errorf("got %v", err)
	}
}

func TestALapseOfLivelinessIsAnEvent(t *testing.T) {
	space, leased := conformance.Namespace(), ros.QoS{ManualLiveliness: true, Lease: time.Second}
	sub := testtool.Must(ros.Subscribe(start(t, space, ros.Options{}).Node, "", "t", leased, func(executor.Job, *std_msgs.String) {}))
	var events testtool.Log[ros.EventKind]
	testtool.Check(sub.OnEvent("", func(_ executor.Job, e ros.Event) { events.Add(e.Kind) }))
	peer := peerIn(t, space)
	peer.Advertise("t", leased, 1)
	testtool.Eventually(t, "a message", func() bool {
		peer.Publish("t", "m")
		return sub.Stats().Runs > 0
	})
	testtool.Eventually(t, "the lapse", func() bool { return slices.Contains(events.Items(), ros.LivelinessLost) })
}

func TestALastMessageThatIsNotAcknowledgedIsLost(t *testing.T) {
	space, linger := conformance.Namespace(), 300*time.Millisecond
	if binding.Middleware() == rcltest.FastDDS {
		linger = 5 * time.Second // it asks only every 3 s
	}
	r, peer := start(t, space, ros.Options{Linger: linger}), peerIn(t, space)
	pub := testtool.Must(ros.NewPublisher[*std_msgs.String](r.Node, "t", ros.QoS{}))
	heard := peer.Subscribe("t", ros.QoS{}, 1)
	testtool.Eventually(t, "the peer hears us", func() bool {
		testtool.Check(pub.Post(&std_msgs.String{}))
		return len(heard.Items()) > 0
	})
	peer.Freeze()
	time.Sleep(100 * time.Millisecond) // for the signal to reach every thread
	testtool.Check(pub.Post(&std_msgs.String{Data: "last"}))
	pub.Close()
	for _, e := range r.Traffic().Endpoints {
		if e.Name == pub.Topic() && e.Lost[traffic.Closed] == 0 {
			t.Errorf("counted %+v", e)
		}
	}
	_ = r.awaitError(t, "has not acknowledged the last message")
}

func TestTheLastMessageArrivesAndIsNoLoss(t *testing.T) {
	space := conformance.Namespace()
	peer := peerIn(t, space)
	heard := peer.Subscribe("t", ros.QoS{}, 0)
	for i := range 8 {
		r, last := start(t, space, ros.Options{}), strconv.Itoa(i)
		pub := testtool.Must(ros.NewPublisher[*std_msgs.String](r.Node, "t", ros.QoS{}))
		testtool.Eventually(t, "the peer hears us", func() bool {
			testtool.Check(pub.Post(&std_msgs.String{Data: "hello " + last}))
			return slices.Contains(heard.Items(), "hello "+last)
		})
		testtool.Check(pub.Post(&std_msgs.String{Data: last}))
		testtool.Check(r.Close())
		testtool.Eventually(t, "the last message", func() bool { return slices.Contains(heard.Items(), last) })
		// On Cyclone DDS a slow machine can really miss the acknowledgement.
		if errs := r.errors.Items(); binding.Middleware() == rcltest.FastDDS && strings.Contains(fmt.Sprint(errs), "acknowledged") {
			t.Errorf("reported %v", errs)
		}
	}
}

func TestCallsLeakNoCMemory(t *testing.T) {
	const warm, calls = 600, 1500 // the histories fill first
	space := conformance.Namespace()
	testtool.Must(ros.NewService(start(t, space, ros.Options{}).Node, "s", ros.QoS{}, func(_ executor.Job, q *request) (*response, error) {
		return &response{Result: rcl_interfaces.ListParametersResult{Names: q.Prefixes}}, nil
	}))
	client := testtool.Must(ros.NewClient[*request, *response](start(t, space, ros.Options{}).Node, "s", ros.QoS{}, executor.Timeout(testtool.Patience)))
	testtool.Eventually(t, "the service", client.Ready)
	names, before := []string{strings.Repeat("x", 5000), "y"}, 0
	for i := range warm + calls {
		if got := testtool.Must(client.CallWait(t.Context(), &request{Prefixes: names})); !slices.Equal(got.Result.Names, names) {
			t.Fatalf("the answer is %.10q", got.Result.Names)
		}
		if i == warm {
			before = rcltest.HeapInUse()
		}
	}
	if grown := rcltest.HeapInUse() - before; grown > calls*len(names[0])/2 {
		t.Errorf("C's heap grew by %d bytes over %d calls", grown, calls)
	}
}

// A socket in a multicast group would show that the rmw has missed its configuration.
func TestTheTestsJoinNoMulticastGroup(t *testing.T) {
	start(t, conformance.Namespace(), ros.Options{})
	const discovery = "0100FFEF" // 239.255.0.1
	own := map[string]bool{}
	for _, fd := range testtool.Must(os.ReadDir("/proc/self/fd")) {
		target, _ := os.Readlink("/proc/self/fd/" + fd.Name())
		own[target] = true
	}
	sockets := 0
	for line := range strings.Lines(string(testtool.Must(os.ReadFile("/proc/self/net/udp")))) {
		if fields := strings.Fields(line); own["socket:["+fields[9]+"]"] {
			sockets++
			address, port, _ := strings.Cut(fields[1], ":")
			// DDS's multicast ports are 7400 and 7401, plus 250 for each domain.
			if offset := (testtool.Must(strconv.ParseInt(port, 16, 32)) - 7400); address == discovery || offset/250 == domain() && offset%250 < 2 {
				t.Errorf("a socket listens for multicast on %s", fields[1])
			}
		}
	}
	if sockets == 0 {
		t.Error("the node has no UDP socket")
	}
}

func domain() int64 { return testtool.Must(strconv.ParseInt(os.Getenv("ROS_DOMAIN_ID"), 10, 64)) }
