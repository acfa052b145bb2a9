//go:build cgo

package cyclone

import (
	"fmt"
	"html"
	"os"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
)

// A Network is a DDS domain and the way to find its members.
type Network struct {
	discovery rmwdds.Discovery
	uri       string // CYCLONEDDS_URI, if it applies
}

// ReadNetwork returns the network that the environment describes, or with
// localhostOnly the loopback interface in the environment's domain.
func ReadNetwork(localhostOnly bool) (n Network, err error) {
	if !localhostOnly {
		n.uri = os.Getenv("CYCLONEDDS_URI")
	}
	n.discovery, err = rmwdds.ReadDiscovery(localhostOnly)
	return n, err
}

// String is equal for equal settings.
func (n Network) String() string {
	return fmt.Sprintf("Cyclone DDS, domain %d: %s", n.discovery.Domain, n.config(true))
}

// Pieces of Cyclone's configuration.
const (
	loopbackInterface = `<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>`
	noMulticast       = `<General><AllowMulticast>false</AllowMulticast></General>`
	// A link waits for acknowledgements itself, for as long as its node says.
	noLinger = `<Internal><WriterLingerDuration>0 s</WriterLingerDuration></Internal>`
)

func peer(address string) string {
	return `<Discovery><Peers><Peer address="` + html.EscapeString(address) + `"/></Peers></Discovery>`
}

// config returns Cyclone's configuration. The variables have the meaning that
// rmw_cyclonedds gives them, with CYCLONEDDS_URI last. With seated the process
// takes well-known ports, at which peers without multicast look for it.
func (n Network) config(seated bool) string {
	d, pieces := n.discovery, []string{noLinger}
	switch d.Range {
	case rmwdds.Confined:
		pieces = append(pieces, loopbackInterface, noMulticast, peer("127.0.0.1"))
	case rmwdds.Loopback: // where that interface has multicast, Humble is found only through it
		pieces = append(pieces, loopbackInterface, peer("127.0.0.1"))
	case rmwdds.Localhost:
		pieces = append(pieces, noMulticast, peer("127.0.0.1"))
	case rmwdds.Off: // only participants with the same tag talk to each other
		pieces, seated = append(pieces, noMulticast, fmt.Sprintf("<Discovery><Tag>ros_discovery_off_%d</Tag></Discovery>", os.Getpid())), false
	case rmwdds.SystemDefault:
		seated = false
	}
	if seats, _ := d.Seats(); seated {
		pieces = append(pieces, fmt.Sprintf("<Discovery><ParticipantIndex>auto</ParticipantIndex>"+
			"<MaxAutoParticipantIndex>%d</MaxAutoParticipantIndex></Discovery>", seats)) // 0.10 uses the indexes below it
	}
	for _, address := range d.Peers {
		pieces = append(pieces, peer(address))
	}
	var text string
	for _, piece := range pieces {
		text += "<CycloneDDS><Domain>" + piece + "</Domain></CycloneDDS>,"
	}
	return text + n.uri
}
