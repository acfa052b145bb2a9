package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/ddstest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// namespaceRole is set for the copy of a test that runs inside a namespace.
const namespaceRole = "TAKT_TEST_IN_NAMESPACE"

// command returns the arguments of ip that run line on h, with DDS's default
// settings. The line may begin with variables.
func command(h ddstest.Host, line string) []string {
	return h.Command(strings.Fields(namespaceRole + "=1 " + line)...)
}

// rerun runs the calling top-level test again on h.
func rerun(t *testing.T, h ddstest.Host, variables string) {
	name, _, _ := strings.Cut(t.Name(), "/")
	line := variables + " " + testtool.Must(os.Executable()) + " -test.v -test.run=^" + name + "$"
	if out, err := exec.Command("ip", command(h, line)...).CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS") {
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
			far, near := ddstest.TwoHosts(t)
			ddstest.Start(t, "ip", command(far, c.peer+" "+peer)...)
			rerun(t, near, c.node)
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
			far, near := ddstest.TwoHosts(t)
			ddstest.Start(t, "ip", command(far, peer+echoArgs("Empty"))...)
			ddstest.Start(t, "ip", command(near, "CYCLONEDDS_URI="+neighbour+" "+peer+echoArgs("BasicTypes"))...)
			rerun(t, near, variable)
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
	asks := filepath.Join(t.TempDir(), "asks.xml")
	testtool.Check(os.WriteFile(asks, []byte(`<CycloneDDS><Domain><Discovery><SPDPInterval>200ms</SPDPInterval>
		<Peers><Peer address="localhost"/></Peers></Discovery></Domain></CycloneDDS>`), 0o600))
	_, near := ddstest.TwoHosts(t)
	ddstest.Start(t, "ip", command(near, "CYCLONEDDS_URI="+asks+","+unicastPeer+" "+peerPath(t, cyclonePeer, "idlc", "ip")+echoArgs("BasicTypes"))...)
	rerun(t, near, "")
}
