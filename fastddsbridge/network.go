package fastddsbridge

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"github.com/takt-rt/takt/fastddsbridge/internal/fastdds"
	"github.com/takt-rt/takt/internal/transport/rmwdds"
)

var (
	// Fast DDS 3 reads the first, and Fast DDS 2 the second. A node reads either,
	// so that one setting holds whichever it was built with.
	profileVariables = []string{"FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"}
	// Fast DDS reads these itself, and no setting stops it from following them to another host.
	serverVariables = []string{"ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE"}
)

// A network is what the environment says of where to find other nodes.
type network struct {
	rmwdds.Discovery
	transports string
	profiles   []string
	servers    []string
}

func readNetwork(localhostOnly bool) (n network, err error) {
	if n.Discovery, err = rmwdds.ReadDiscovery(localhostOnly); err != nil {
		return n, err
	}
	for _, name := range serverVariables {
		if value := os.Getenv(name); value != "" && localhostOnly {
			return n, fmt.Errorf("%s is set, and Fast DDS would follow it in spite of LocalhostOnly: unset one of the two", name)
		} else if value != "" {
			n.servers = append(n.servers, value)
		}
	}
	n.transports = os.Getenv("FASTDDS_BUILTIN_TRANSPORTS")
	if localhostOnly {
		return n, nil
	}
	var first os.FileInfo
	for _, name := range profileVariables {
		file := os.Getenv(name)
		if file == "" {
			continue
		}
		info, err := os.Stat(file)
		switch {
		case err != nil:
			return n, fmt.Errorf("%s: %w", name, err)
		case info.IsDir():
			return n, fmt.Errorf("%s: %s is a directory", name, file)
		case first == nil:
			first, n.profiles = info, []string{file}
		case !os.SameFile(first, info):
			return n, fmt.Errorf("%s and %s name different files: unset one", profileVariables[0], name)
		}
	}
	return n, nil
}

// participant describes a member of the network. files is nil for one that is not secured.
func (n network) participant(enclave string, files *rmwdds.SecurityFiles) (fastdds.Config, error) {
	c := fastdds.Config{Discovery: n.Discovery, Transports: n.transports, Profiles: n.profiles, Name: enclave, UserData: rmwdds.UserPair("enclave", enclave)}
	if files != nil {
		c.Properties = securityProperties(files)
	}
	c.Peers = nil
	for _, host := range n.Peers {
		address, err := net.ResolveIPAddr("ip4", host)
		if err != nil {
			return c, fmt.Errorf("ROS_STATIC_PEERS: no IPv4 address for %q: %w", host, err)
		}
		c.Peers = append(c.Peers, address.IP.String())
	}
	if n.profiles != nil && (n.Range == rmwdds.Subnet || n.Range == rmwdds.SystemDefault) {
		return c, nil // the profile may have made more room
	}
	return c, n.checkRoom()
}

// checkRoom fails if all the ports at which peers look for a participant are taken.
// Fast DDS 2 would start without one, and hear nothing.
func (n network) checkRoom() error {
	seats, first := n.Seats()
	// From the last, which is the least likely to be one that another process is about to take.
	for seat := seats - 1; seat >= 0; seat-- {
		socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: first + 2*seat})
		if err == nil {
			return socket.Close()
		}
		if !errors.Is(err, syscall.EADDRINUSE) {
			return nil // as with no loopback interface, which Fast DDS may not need
		}
	}
	return fmt.Errorf("domain %d has room for %d participants on a host, and the UDP ports of all are taken (%d to %d): "+
		"put several nodes in one executor, or use another ROS_DOMAIN_ID", n.Domain, seats, first, first+2*seats-1)
}

func securityProperties(files *rmwdds.SecurityFiles) []string {
	const (
		auth   = "dds.sec.auth.builtin.PKI-DH."
		access = "dds.sec.access.builtin.Access-Permissions."
	)
	properties := []string{
		"dds.sec.auth.plugin", "builtin.PKI-DH",
		"dds.sec.access.plugin", "builtin.Access-Permissions",
		"dds.sec.crypto.plugin", "builtin.AES-GCM-GMAC",
	}
	for name, file := range map[string]string{
		auth + "identity_ca": files.IdentityCA, auth + "identity_certificate": files.Certificate,
		auth + "private_key": files.PrivateKey, auth + "identity_crl": files.CRL,
		access + "permissions_ca": files.PermissionsCA, access + "governance": files.Governance, access + "permissions": files.Permissions,
	} {
		if file != "" {
			properties = append(properties, name, "file://"+file)
		}
	}
	return properties
}
