package ddsbridge_test

import (
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

func join(t *testing.T, options ros.Options) *ros.Node {
	return ddstest.Closing(t, testtool.Must(ros.NewNode(ddstest.Running(t, executor.Options{}), "n", ddsbridge.Transport{}, options)))
}

func refused(t *testing.T, via ddsbridge.Transport, cause string) {
	t.Helper()
	node, err := ros.NewNode(ddstest.Running(t, executor.Options{}), "n", via, ros.Options{})
	if err == nil {
		_ = node.Close()
	}
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error that names %s", err, cause)
	}
}

func TestBadConfigurationIsNamed(t *testing.T) {
	t.Setenv("CYCLONEDDS_URI", "<Nonsense/>,"+os.Getenv("CYCLONEDDS_URI"))
	refused(t, ddsbridge.Transport{}, "CYCLONEDDS_URI")
}

func TestOneProcessHasOneConfigurationForADomain(t *testing.T) {
	join(t, ros.Options{})
	refused(t, ddsbridge.Transport{LocalhostOnly: true}, "other discovery settings")
}

// Sockets stand for the other processes.
func TestHostHasRoomFor120Processes(t *testing.T) {
	first := 7410 + 250*testtool.Must(strconv.Atoi(os.Getenv("ROS_DOMAIN_ID")))
	occupy := func(seat int) {
		ddstest.Closing(t, testtool.Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: first + 2*seat})))
	}
	for seat := range 119 {
		occupy(seat)
	}
	local := ddsbridge.Transport{LocalhostOnly: true}
	testtool.Check(testtool.Must(ros.NewNode(ddstest.Running(t, executor.Options{}), "last", local, ros.Options{})).Close())
	occupy(119)
	refused(t, local, "limit of 120 processes")
}

// nextDomain moves the test to a domain that is as much its own, since the claimed ones begin at 40.
func nextDomain(t *testing.T) {
	t.Setenv("ROS_DOMAIN_ID", strconv.Itoa(testtool.Must(strconv.Atoi(os.Getenv("ROS_DOMAIN_ID")))-30))
}

func TestASecondDomainFollowsManyEndpoints(t *testing.T) {
	node := join(t, ros.Options{})
	for i := range 1100 {
		testtool.Must(ros.NewPublisher[*std_msgs.String](node, "t"+strconv.Itoa(i), ros.QoS{}))
	}
	nextDomain(t)
	testtool.Equal(t, "the second domain's nodes", len(testtool.Must(join(t, ros.Options{}).Graph()).Nodes), 1)
}

func TestTooManyOpenFilesAreNamed(t *testing.T) {
	for range 1024 {
		file, err := os.Open(os.DevNull)
		if err != nil {
			t.Skipf("this process cannot have so many: %v", err)
		}
		ddstest.Closing(t, file)
	}
	refused(t, ddsbridge.Transport{}, "1024 files open")
}

func TestMismatchNamesThePolicyOnBothSides(t *testing.T) {
	for policy, q := range map[string][2]ros.QoS{
		"reliability": {{BestEffort: true}, {}},
		"durability":  {{}, {TransientLocal: true}},
		"deadline":    {{}, {Deadline: time.Second}},
		"liveliness":  {{}, {ManualLiveliness: true}},
	} {
		t.Run(policy, func(t *testing.T) {
			var reports testtool.Log[error]
			testtool.Must(ros.NewPublisher[*std_msgs.String](join(t, ros.Options{OnError: reports.Add}), "/t", q[0]))
			testtool.Must(ros.Subscribe(join(t, ros.Options{OnError: reports.Add}), "", "/t", q[1], func(executor.Job, *std_msgs.String) {}))
			for _, err := range reports.Await(t, 2) {
				testtool.Equal(t, "the report", err.Error(), (&ros.QoSError{Name: "/t", Policy: policy}).Error())
			}
		})
	}
}
