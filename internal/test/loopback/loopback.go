// Package loopback keeps the DDS traffic of tests and examples on this machine.
// Left to itself, DDS announces a process by multicast on a real network.
package loopback

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// cyclone is Cyclone DDS's configuration: 127.0.0.1 as the only interface and the only peer,
// and no multicast.
const cyclone = `<CycloneDDS><Domain Id="any">` +
	`<General><Interfaces><NetworkInterface address="127.0.0.1" multicast="false"/></Interfaces>` +
	`<AllowMulticast>false</AllowMulticast></General>` +
	`<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>30</MaxAutoParticipantIndex>` +
	`<Peers><Peer Address="127.0.0.1"/></Peers></Discovery>` +
	`</Domain></CycloneDDS>`

// fastDDS is the same for Fast DDS, which adds no multicast address once it is
// given a unicast one. It has no shared memory, so that a killed test leaves no files.
const fastDDS = `<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors><transport_descriptor>
    <transport_id>loopback</transport_id><type>UDPv4</type>
    <maxInitialPeersRange>30</maxInitialPeersRange>
    <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true"><rtps>
    <useBuiltinTransports>false</useBuiltinTransports>
    <userTransports><transport_id>loopback</transport_id></userTransports>
    <builtin>
      <metatrafficUnicastLocatorList><locator><udpv4><address>127.0.0.1</address><port>%d</port></udpv4></locator></metatrafficUnicastLocatorList>
      <initialPeersList><locator><udpv4><address>127.0.0.1</address></udpv4></locator></initialPeersList>
    </builtin>
  </rtps></participant>
</profiles>
`

// firstPort is where Fast DDS starts to look for a free port, or 0 for its own choice.
var firstPort int

// ReusePorts makes a later [Confine] give each Fast DDS participant the domain's
// first free port. Some versions otherwise never use one twice in a process, and
// from the 31st on no peer looks for it.
func ReusePorts(domain int) { firstPort = 7410 + 250*domain }

// Confine sets the environment so that this process and its children use Cyclone
// DDS and Fast DDS on loopback only. Call it before the first node is made.
//
// It chooses rmw_cyclonedds_cpp, unless rmw_fastrtps_cpp is chosen already: rcl
// loads its rmw before main, and a process's children must have the same.
func Confine() error {
	profile, err := writeProfile()
	if err != nil {
		return fmt.Errorf("writing Fast DDS's profile for loopback: %w", err)
	}
	set := map[string]string{
		"CYCLONEDDS_URI": cyclone, "FASTRTPS_DEFAULT_PROFILES_FILE": profile, "FASTDDS_DEFAULT_PROFILES_FILE": profile,
		"SKIP_DEFAULT_XML_FILE":         "1", // a profile in the working directory would come last
		"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
	}
	if os.Getenv("RMW_IMPLEMENTATION") != "rmw_fastrtps_cpp" {
		set["RMW_IMPLEMENTATION"] = "rmw_cyclonedds_cpp"
	}
	for name, value := range set {
		err = errors.Join(err, os.Setenv(name, value))
	}
	// Each of these would add an interface or a peer to the two configurations.
	for _, name := range []string{"ROS_LOCALHOST_ONLY", "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE"} {
		err = errors.Join(err, os.Unsetenv(name))
	}
	return err
}

// writeProfile keeps one file for each user and port, since children may read it after this
// process has ended. A rename puts it there whole.
func writeProfile() (string, error) {
	name := filepath.Join(os.TempDir(), fmt.Sprintf("takt-loopback-%d-%d.xml", os.Getuid(), firstPort))
	file, err := os.CreateTemp("", "takt-loopback-")
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprintf(file, fastDDS, firstPort)
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return name, nil
}
