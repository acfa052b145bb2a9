package rmwdds

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// Range is how far a participant looks for others.
type Range int

// The ranges.
const (
	Subnet        Range = iota // by multicast, and at the static peers
	Localhost                  // on this host and at the static peers, without multicast
	Off                        // nowhere
	SystemDefault              // as the middleware's own configuration says
	Loopback                   // ROS_LOCALHOST_ONLY: on the loopback interface, with multicast if that has it
	Confined                   // on 127.0.0.1 without multicast; the middleware's own configuration is not to be read
)

// Discovery is a domain and the way to find its members.
type Discovery struct {
	Domain int
	Range  Range
	// Peers are further hosts to ask, with Subnet and Localhost.
	Peers []string
}

// RTPS gives each domain 250 ports, and each participant of a host two of them.
const (
	maxDomain    = 232 // the last whose ports fit in 16 bits
	firstUnicast = 7410
	domainPorts  = 250
	hostSeats    = 120
)

// ReadDiscovery reads ROS_DOMAIN_ID, ROS_LOCALHOST_ONLY, ROS_AUTOMATIC_DISCOVERY_RANGE
// and ROS_STATIC_PEERS. With confined it reads only the first, so that nothing
// can widen the range.
func ReadDiscovery(confined bool) (d Discovery, err error) {
	if text := strings.TrimSpace(os.Getenv("ROS_DOMAIN_ID")); text != "" {
		if d.Domain, err = strconv.Atoi(text); err != nil || d.Domain < 0 || d.Domain > maxDomain {
			return d, fmt.Errorf("ROS_DOMAIN_ID is %q, and must be a number from 0 to %d", text, maxDomain)
		}
	}
	if confined {
		d.Range = Confined
		return d, nil
	}
	switch value := os.Getenv("ROS_LOCALHOST_ONLY"); value {
	case "", "0":
	case "1":
		d.Range = Loopback
		return d, nil
	default:
		return d, fmt.Errorf("ROS_LOCALHOST_ONLY is %q, and must be 1 or 0", value)
	}
	value := os.Getenv("ROS_AUTOMATIC_DISCOVERY_RANGE")
	scope, known := map[string]Range{"": Subnet, "SUBNET": Subnet, "LOCALHOST": Localhost, "OFF": Off, "SYSTEM_DEFAULT": SystemDefault}[value]
	if !known {
		return d, fmt.Errorf("ROS_AUTOMATIC_DISCOVERY_RANGE is %q, and must be SUBNET, LOCALHOST, OFF or SYSTEM_DEFAULT", value)
	}
	if d.Range = scope; d.Range == Subnet || d.Range == Localhost {
		for address := range strings.SplitSeq(os.Getenv("ROS_STATIC_PEERS"), ";") {
			if address = strings.TrimSpace(address); address != "" {
				d.Peers = append(d.Peers, address)
			}
		}
	}
	return d, nil
}

// Seats returns how many participants of a host can have well-known ports, at
// which they are found without multicast, and the first of those ports.
func (d Discovery) Seats() (count, firstPort int) {
	firstPort = firstUnicast + domainPorts*d.Domain
	return min(hostSeats, (1<<16-firstPort)/2-1), firstPort // Cyclone DDS needs one more pair to exist
}
