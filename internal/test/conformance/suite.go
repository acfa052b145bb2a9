//go:build unix

// Package conformance checks what every transport promises, through the public API
// and the real middleware, against peers in other processes. rostest.Suite is its
// public face. It is generic so that it also runs on the bridges' own constructors,
// and on rclgo's message types.
package conformance

import (
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/loopback"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

// Node is a ros.Node, or a type that embeds one.
type Node interface {
	traffic.Source
	Name() string
	Now() time.Time
	Close() error
}

// Suite adapts a way of making nodes. M is std_msgs/String, and Req and Resp belong
// to any service that can carry two numbers and their sum.
type Suite[N Node, M, Req, Resp comparable] struct {
	// Domain is the ROS_DOMAIN_ID to use if the environment has none.
	Domain int

	// NewNode makes a node from arguments that begin with "--ros-args". free,
	// which may be nil, is called after the node's Close.
	NewNode            func(ex *executor.Executor, name string, args []string, options ros.Options) (node N, free func(), err error)
	ROS                func(N) *ros.Node
	NewPublisher       func(N, string, ros.QoS) (*ros.Publisher[M], error)
	Subscribe          func(N, string, string, ros.QoS, func(executor.Job, M), ...executor.Option) (*ros.Subscription, error)
	NewService         func(N, string, ros.QoS, func(executor.Job, Req) (Resp, error), ...executor.Option) (*ros.Service, error)
	NewDeferredService func(N, string, ros.QoS, func(executor.Job, Req, executor.Responder[Resp]), ...executor.Option) (*ros.Service, error)
	NewClient          func(N, string, ros.QoS, ...executor.Option) (*ros.Client[Req, Resp], error)
	// AdvertiseClock makes a publisher of rosgraph_msgs/Clock on the topic. It
	// is not needed if NewPeer is set.
	AdvertiseClock func(node N, topic string) (publish func(time.Duration) error, err error)

	Message  func(data string) M
	Data     func(M) string
	Request  func(a, b int64) Req
	Operands func(Req) (a, b int64)
	Response func(sum int64) Resp
	Sum      func(Resp) int64

	// NewPeer makes the node of a peer process. Default: one from NewNode.
	NewPeer func(args []string) (Peer, error)
	// Simulate, if set, makes the peers within this process.
	Simulate func(args []string) (Peer, Signals, error)
}

// Main is the body of TestMain. It keeps DDS on loopback, and then runs the
// tests or, in a process that [StartPeer] started, the peer.
func (s *Suite[N, M, Req, Resp]) Main(m *testing.M) {
	testtool.Check(loopback.Confine())
	if os.Getenv("ROS_DOMAIN_ID") == "" {
		testtool.Check(os.Setenv("ROS_DOMAIN_ID", strconv.Itoa(s.Domain)))
	}
	if os.Getenv(peerVariable) == "" {
		m.Run()
		return
	}
	newPeer := s.NewPeer
	if newPeer == nil {
		newPeer = s.NewOwnPeer
	}
	peer, err := newPeer(os.Args[1:])
	if err == nil {
		err = servePeer(peer, os.Stdin, os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "peer:", err)
		os.Exit(1)
	}
}

// Run runs each case as a subtest.
func (s *Suite[N, M, Req, Resp]) Run(t *testing.T) {
	type f = fixture[N, M, Req, Resp]
	for _, c := range []struct {
		name string
		run  func(*f)
	}{
		{"LocalMessageIsAChildAndGoesOut", (*f).localChild},
		{"RemoteMessagesAreRootsInOrder", (*f).remoteRoots},
		{"ResponseTimeCountsFromReception", (*f).fromReception},
		{"ExactlyOnceWithEqualPayloads", (*f).exactlyOnce},
		{"NamesAreExpandedAndRemappedOnce", (*f).names},
		{"TransientLocalReachesLateJoiners", (*f).transientLocal},
		{"FourMegabytesBothWays", (*f).large},
		{"QoSMismatchNamesThePolicy", (*f).mismatch},
		{"RemoteClientCallsOurService", (*f).remoteClient},
		{"ReplyFromRemoteServiceKeepsPriority", (*f).remoteService},
		{"LocalCallStaysInItsJob", (*f).localCall},
		{"DeferredAndFailingHandlers", (*f).deferred},
		{"CallsToADeadServiceAllTimeOut", (*f).deadService},
		{"PeerIsKilledAndComesBack", (*f).killedPeer},
		{"FrozenReaderNeverBlocksTheWorker", (*f).frozenReader},
		{"CloseWithAFrozenReader", (*f).closeFrozen},
		{"SubscriptionsComeAndGoUnderTraffic", (*f).churn},
		{"ShutdownUnderTraffic", (*f).shutdown},
		{"CloseSendsWhatWaits", (*f).lastWords},
		{"CallbacksMayCloseButNotCreate", (*f).fromCallbacks},
		{"BadInputIsRefused", (*f).badInput},
		{"TimersFollowSimulatedTime", (*f).simTime},
		{"DataPathIsRealtimeOffTheWorkersCore", (*f).threads},
		{"BorrowedEchoDoesNotAllocate", (*f).borrowedEcho},
		{"MessageExpiresInABusyNodesQueue", (*f).lifespan},
		{"GoodMessageFollowsATruncatedOne", (*f).truncated},
		{"FloodIsBoundedAndCounted", (*f).flood},
		{"ABurstOfSmallMessagesArrives", (*f).burst},
		{"AnArrivalBehindAStuckCallbackIsOverdue", (*f).overdue},
		{"AClosedClientLeavesNothing", (*f).closedClient},
		{"ManyPublishersShareThreads", (*f).manyPublishers},
		{"ManyClientsAreAllAnswered", (*f).manyClients},
		{"GraphListsWhatComesAndGoes", (*f).graph},
		{"EventsTellOfPeers", (*f).events},
		{"ParametersAreServedWhileTheWorkerIsBusy", (*f).parameters},
		{"LogReachesRosout", (*f).log},
		{"TypesAreDescribed", (*f).typeDescription},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(&f{T: t, s: s, space: Namespace()}) })
	}
}
