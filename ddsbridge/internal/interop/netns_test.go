package interop

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/takt-rt/takt/ddsbridge/internal/ddstest"
	tif "github.com/takt-rt/takt/internal/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/testtool"
)

// namespaceRole is set for the copy of a test that runs inside a namespace.
const namespaceRole = "TAKT_TEST_IN_NAMESPACE"

// A host is a network namespace.
type host string

// twoHosts returns 198.51.100.1 and .2, joined by a cable and to nothing else.
func twoHosts(t *testing.T) (a, b host) {
	ip := func(format string, args ...any) error {
		line := fmt.Sprintf(format, args...)
		if out, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
			return fmt.Errorf("ip %s: %w: %s", line, err, strings.TrimSpace(string(out)))
		}
		return nil
	}
	must := func(format string, args ...any) {
		t.Helper()
		if err := ip(format, args...); err != nil {
			t.Fatal(err)
		}
	}
	a, b = host(fmt.Sprintf("takt-%d-a", os.Getpid())), host(fmt.Sprintf("takt-%d-b", os.Getpid()))
	for _, h := range []host{a, b} {
		if err := ip("netns add %s", h); err != nil {
			t.Skipf("this user cannot create network namespaces: %v", err)
		}
		t.Cleanup(func() { must("netns delete %s", h) })
	}
	if err := ip("-n %s link add cable type veth peer name cable netns %s", a, b); err != nil {
		t.Skipf("this kernel cannot join network namespaces: %v", err)
	}
	for i, h := range []host{a, b} {
		must("-n %s address add 198.51.100.%d/24 dev cable", h, i+1)
		must("-n %s link set cable up", h)
		must("-n %s link set lo up", h)
	}
	for _, h := range []host{a, b} { // DDS passes over an interface that has no carrier yet
		testtool.Eventually(t, "the cable", func() bool {
			out, _ := exec.Command("ip", "-n", string(h), "link", "show", "cable").Output()
			return strings.Contains(string(out), "state UP")
		})
	}
	return a, b
}

// command returns the arguments of ip that run line on h, with DDS's default
// settings. The line may begin with variables.
func (h host) command(line string) []string {
	return strings.Fields("netns exec " + string(h) + " env -u CYCLONEDDS_URI " + namespaceRole + "=1 " + line)
}

// rerun runs the calling top-level test again on h.
func (h host) rerun(t *testing.T, variables string) {
	name, _, _ := strings.Cut(t.Name(), "/")
	line := variables + " " + testtool.Must(os.Executable()) + " -test.v -test.run=^" + name + "$"
	if out, err := exec.Command("ip", h.command(line)...).CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS") {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestAcrossNetworkNamespaces(t *testing.T) {
	if os.Getenv(namespaceRole) != "" {
		n := newNode(t)
		roundTrip(n, "MultiNested", samples(tif.NewMultiNested())...)
		roundTrip(n, "UnboundedSequences", &tif.UnboundedSequences{ByteValues: noise(4 << 20)})
		return
	}
	peer := peerPath(t, cyclonePeer, "idlc", "ip") + echoArgs("MultiNested", "UnboundedSequences")
	for name, c := range map[string]struct{ peer, node string }{
		"multicast": {},
		"static peers": {
			"CYCLONEDDS_URI=" + unicastPeer, "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_STATIC_PEERS=198.51.100.1",
		},
	} {
		t.Run(name, func(t *testing.T) {
			far, near := twoHosts(t)
			ddstest.Start(t, "ip", far.command(c.peer+" "+peer)...)
			near.rerun(t, c.node)
		})
	}
}

// unicastPeer can be found only by those who know its address.
const unicastPeer = "<General><AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</ParticipantIndex></Discovery>"

// A node that is kept to its host talks to a peer there, and not to one across the cable.
func TestLocalhostOnlyStaysOnItsHost(t *testing.T) {
	if os.Getenv(namespaceRole) != "" {
		n := newNode(t)
		far := subscribe[tif.Empty](n, "/out/Empty", latched)
		roundTrip(n, "BasicTypes", samples(tif.NewBasicTypes())...)
		if far.Matched() > 0 {
			t.Error("the node has found the other host")
		}
		return
	}
	peer := peerPath(t, cyclonePeer, "idlc", "ip")
	// The peers have the settings that rmw_cyclonedds gives the same variables.
	for variable, neighbour := range map[string]string{
		"ROS_LOCALHOST_ONLY=1":                    "<General><NetworkInterfaceAddress>127.0.0.1</NetworkInterfaceAddress></General>",
		"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST": unicastPeer,
	} {
		t.Run(variable, func(t *testing.T) {
			far, near := twoHosts(t)
			ddstest.Start(t, "ip", far.command(peer+echoArgs("Empty"))...)
			ddstest.Start(t, "ip", near.command("CYCLONEDDS_URI="+neighbour+" "+peer+echoArgs("BasicTypes"))...)
			near.rerun(t, variable)
		})
	}
}

// The peer has the settings that rmw_cyclonedds gives ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST,
// and the node has none. So they meet only if the node is on a well-known port.
func TestDefaultNodeMeetsAPeerThatLooksOnlyAtLocalhost(t *testing.T) {
	if os.Getenv(namespaceRole) != "" {
		roundTrip(newNode(t), "BasicTypes", tif.NewBasicTypes())
		return
	}
	const asks = `<Discovery><SPDPInterval>200ms</SPDPInterval><Peers><Peer><Address>localhost</Address></Peer></Peers></Discovery>`
	_, near := twoHosts(t)
	ddstest.Start(t, "ip", near.command("CYCLONEDDS_URI="+unicastPeer+asks+" "+peerPath(t, cyclonePeer, "idlc", "ip")+echoArgs("BasicTypes"))...)
	near.rerun(t, "")
}
