package ros_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/rosgraph_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// tampered is a transport whose links a test wraps.
type tampered struct {
	transport.Transport
	wrap func(transport.Endpoint, transport.Link) transport.Link
}

type tamperedParticipant struct{ transport.Participant }

type tamperedNode struct {
	transport.Node
	via tampered
}

func (t tampered) Join(enclave string) (transport.Participant, error) {
	p, err := t.Transport.Join(enclave)
	return tamperedParticipant{p}, err
}

func (p tamperedParticipant) NewNode(c transport.NodeConfig) (transport.Node, error) {
	n, err := p.Participant.NewNode(c)
	return tamperedNode{n, c.Via.(tampered)}, err
}

func (n tamperedNode) Open(e transport.Endpoint) (transport.Link, error) {
	l, err := n.Node.Open(e)
	return n.via.wrap(e, l), err
}

func TestNewNodeNamesWhatIsWrong(t *testing.T) {
	ex, via := testtool.Must(executor.New(executor.Options{})), new(rostest.Network).NewProcess()
	simulated, _, _ := ros.ParseArgs([]string{"--ros-args", "-p", "use_sim_time:=true"})
	failure := func(_ *ros.Node, err error) error { return err }
	for cause, err := range map[string]error{
		"executor is nil":  failure(ros.NewNode(nil, "n", via, ros.Options{})),
		"transport is nil": failure(ros.NewNode(ex, "n", nil, ros.Options{})),
		"a b":              failure(ros.NewNode(ex, "a b", via, ros.Options{})),
		"OutboxDepth":      failure(ros.NewNode(ex, "n", via, ros.Options{OutboxDepth: -1})),
		"MaxMessageSize":   failure(ros.NewNode(ex, "n", via, ros.Options{MaxMessageSize: 7})),
		"ExternalClock":    failure(ros.NewNode(ex, "n", via, ros.Options{Args: simulated})),
	} {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want an ErrInvalid that names %s", err, cause)
		}
	}
}

func TestOneNodeAtATimeSetsTheClock(t *testing.T) {
	clock, via := new(executor.ExternalClock), new(rostest.Network).NewProcess()
	ex := testtool.Must(executor.New(executor.Options{Clock: clock}))
	follower := func(topic string) (*ros.Node, func(int32)) {
		args, _, _ := ros.ParseArgs([]string{"--ros-args", "-r", "/clock:=" + topic})
		node := testtool.Must(ros.NewNode(ex, topic[1:], via, ros.Options{Args: args}))
		pub := testtool.Must(ros.NewPublisher[*rosgraph_msgs.Clock](node, topic, ros.QoS{}))
		return node, func(seconds int32) {
			testtool.Check(pub.Post(&rosgraph_msgs.Clock{Clock: builtin_interfaces.Time{Sec: seconds}}))
		}
	}
	first, setFirst := follower("/first")
	second, setSecond := follower("/second")
	reads := func(seconds int64) func() bool {
		return func() bool { return second.Now().Equal(time.Unix(seconds, 0)) }
	}
	setFirst(2)
	testtool.Eventually(t, "the first reading", reads(2))
	setSecond(1)
	time.Sleep(20 * ms)
	testtool.Equal(t, "the time after a lagging node's reading", clock.Now(), 2*time.Second)
	testtool.Check(first.Close())
	setSecond(3)
	testtool.Eventually(t, "the second node takes over", reads(3))
	testtool.Check(second.Close())
}

// storm makes, uses and closes endpoints of every kind on one node, from several
// goroutines and from callbacks.
type storm struct {
	node      *ros.Node
	openLinks atomic.Int64
	published atomic.Uint64
	rounds    atomic.Int64
}

type countedLink struct {
	transport.Link
	open *atomic.Int64
}

func (l countedLink) Close(linger time.Duration) error {
	l.open.Add(-1)
	return l.Link.Close(linger)
}

func (s *storm) round(closeInCallback bool) error {
	latched := ros.QoS{TransientLocal: true}
	pub, err := ros.NewPublisher[*std_msgs.Int32](s.node, "t", latched)
	if err != nil {
		return err
	}
	client, err := ros.NewClient[*request, *response](s.node, "s", ros.QoS{})
	if err != nil {
		return err
	}
	sub, err := ros.Subscribe(s.node, "", "t", latched, func(job executor.Job, _ *std_msgs.Int32) {
		_ = client.Call(job, new(request), func(executor.Job, *response, error) {}) // it may be busy or closed
	}, ros.Borrow())
	if err == nil {
		err = sub.OnEvent("", func(executor.Job, ros.Event) {})
	}
	if err != nil {
		return err
	}
	service, err := ros.NewService(s.node, "s", ros.QoS{}, echo)
	if err != nil && !errors.Is(err, executor.ErrInvalid) { // another goroutine may have the name
		return err
	}
	publishAndClose := func(job executor.Job) {
		if pub.Publish(job, pub.Loan()) == nil {
			s.published.Add(1)
		}
		pub.Close()
		sub.Close()
		client.Close()
		if service != nil {
			service.Close()
		}
		s.rounds.Add(1)
	}
	if closeInCallback {
		testtool.Must(s.node.Executor().After("close", 0, publishAndClose))
	}
	publishAndClose(executor.Job{})
	return nil
}

func TestClosingTheNodeAmidChurnClosesEachLinkOnceAndCountsEachMessage(t *testing.T) {
	for range 10 {
		s, ex, network := new(storm), testtool.Must(executor.New(executor.Options{})), new(rostest.Network)
		s.node = testtool.Must(ros.NewNode(ex, "storm", tampered{network.NewProcess(), func(_ transport.Endpoint, l transport.Link) transport.Link {
			s.openLinks.Add(1)
			return countedLink{l, &s.openLinks}
		}}, ros.Options{OnError: func(error) {}}))
		peer := testtool.Must(ros.NewNode(ex, "peer", network.NewProcess(), ros.Options{}))
		testtool.Check(publisher(peer, ros.QoS{TransientLocal: true}).Post(number(1)))
		testtool.Must(ros.NewService(peer, "s", ros.QoS{}, echo))
		var running, churning sync.WaitGroup
		running.Go(func() { testtool.Check(ex.Run(context.Background())) })
		for i := range 4 {
			churning.Go(func() {
				err := s.round(false)
				for err == nil {
					err = s.round(i%2 == 0)
				}
				if !errors.Is(err, executor.ErrClosed) {
					t.Error(err)
				}
			})
		}
		testtool.Eventually(t, "some rounds", func() bool { return s.rounds.Load() > 30 })
		testtool.Check(s.node.Close())
		if open := s.openLinks.Load(); open != 0 {
			t.Fatalf("%d links outlive the node", open)
		}
		churning.Wait()
		ex.Close()
		running.Wait()
		testtool.Check(peer.Close())
		if e := counts(s.node, traffic.Publisher, "/t"); e.Sent+e.Lost[traffic.Closed] != s.published.Load() || e.Waiting != 0 {
			t.Fatalf("%d were published, but the counts are %+v", s.published.Load(), e)
		}
	}
}
