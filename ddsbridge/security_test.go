package ddsbridge_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

func TestSecurityThatCannotBeHadIsRefusedOrReported(t *testing.T) {
	t.Setenv("ROS_SECURITY_ENABLE", "true")
	var reports testtool.Log[error]
	join(t, ros.Options{OnError: reports.Add})
	if err := reports.Await(t, 1)[0]; !strings.Contains(err.Error(), "not secured") {
		t.Errorf("got %v", err)
	}

	t.Setenv("ROS_SECURITY_STRATEGY", "Enforce")
	refused(t, ddsbridge.Transport{}, "ROS_SECURITY_KEYSTORE")
}

func TestFilesThatAreNoKeysAreRefused(t *testing.T) {
	dir := ddstest.Keystore(t)
	testtool.Check(os.WriteFile(filepath.Join(dir, "enclaves", "key.pem"), []byte("no key"), 0o600))
	refused(t, ddsbridge.Transport{}, "secure the node")
}

const securedPeer = "TAKT_TEST_SECURED_PEER"

// Within a process nothing goes through the network, so the peers are this test again.
func TestSecuredNodesTalkOnlyToEachOther(t *testing.T) {
	latched := ros.QoS{TransientLocal: true}
	if name := os.Getenv(securedPeer); name != "" {
		pub := testtool.Must(ros.NewPublisher[*std_msgs.String](join(t, ros.Options{}), "/t", latched))
		for _, text := range []string{name, strings.Repeat("x", 100_000), name} {
			testtool.Check(pub.Post(&std_msgs.String{Data: text}))
		}
		fmt.Println("published")
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	start := func(name string) {
		t.Setenv(securedPeer, name)
		ddstest.Start(t, testtool.Must(os.Executable()), "-test.run=^"+t.Name()+"$").Expect(t, "published")
	}
	start("stranger")
	ddstest.Keystore(t)
	node := join(t, ros.Options{})
	var got testtool.Log[string]
	sub := testtool.Must(ros.Subscribe(node, "", "/t", latched, func(_ executor.Job, m *std_msgs.String) { got.Add(m.Data) }))
	start("friend")
	if texts := got.Await(t, 3); texts[0] != "friend" || len(texts[1]) != 100_000 || sub.Matched() != 1 {
		t.Errorf("got %.20q from %d publishers", texts, sub.Matched())
	}
	for _, e := range node.Traffic().Endpoints {
		testtool.Equal(t, "the losses of "+e.Name, e.Lost, [traffic.NumReasons]uint64{})
	}
	if _, err := ros.NewPublisher[*std_msgs.String](node, "/forbidden", ros.QoS{}); err == nil || !strings.Contains(err.Error(), "Not Allowed By Security") {
		t.Errorf("a publisher that the permissions deny gives %v", err)
	}
}
