package fastddsbridge_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/takt-rt/takt/fastddsbridge"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

func setProfile(t *testing.T, file string) {
	t.Setenv("FASTDDS_DEFAULT_PROFILES_FILE", file)
	t.Setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "")
}

func writeFile(t *testing.T, text string) string {
	file := filepath.Join(t.TempDir(), "profile.xml")
	testtool.Check(os.WriteFile(file, []byte(text), 0o600))
	return file
}

// loopbackProfile returns the profile that TestMain has set, with more at its end.
func loopbackProfile(more string) string {
	text := string(testtool.Must(os.ReadFile(os.Getenv("FASTRTPS_DEFAULT_PROFILES_FILE"))))
	return strings.Replace(text, "</profiles>", more+"</profiles>", 1)
}

func TestBadEnvironmentIsNamed(t *testing.T) {
	for _, c := range []struct {
		via             fastddsbridge.Transport
		variable, value string
		cause           string
	}{
		{local, "ROS_DOMAIN_ID", "233", "232"},
		{local, "ROS_DISCOVERY_SERVER", "127.0.0.1:11811", "LocalhostOnly"},
		{variable: "ROS_AUTOMATIC_DISCOVERY_RANGE", value: "far", cause: "SUBNET"},
		{variable: "FASTDDS_DEFAULT_PROFILES_FILE", value: filepath.Join(t.TempDir(), "none"), cause: "no such file"},
		{variable: "FASTDDS_DEFAULT_PROFILES_FILE", value: t.TempDir(), cause: "is a directory"},
		{variable: "FASTDDS_DEFAULT_PROFILES_FILE", value: writeFile(t, loopbackProfile("")), cause: "different files"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			t.Setenv(c.variable, c.value)
			refused(t, c.via, c.variable, c.cause)
		})
	}
	t.Run("peer", func(t *testing.T) {
		t.Setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
		t.Setenv("ROS_STATIC_PEERS", "::1")
		refused(t, fastddsbridge.Transport{}, "ROS_STATIC_PEERS", "IPv4")
	})
}

// Fast DDS alone would go on without the file, by multicast. A process remembers each
// file, so these are greeters, whom a second setting keeps on loopback.
func TestProfileThatCannotBeReadIsRefused(t *testing.T) {
	for cause, text := range map[string]string{
		"is empty":       "",
		"line 2":         "<profiles>\n<participant></profiles>",
		"UTF-16":         "\xff\xfe<\x00d\x00d\x00s\x00/\x00>\x00",
		"Name: nonsense": loopbackProfile(`<data_writer profile_name="w"><nonsense/></data_writer>`),
	} {
		t.Run(cause, func(t *testing.T) {
			file := writeFile(t, text)
			setProfile(t, file)
			t.Setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF")
			got := ddstest.Start(t, self, greeterRole, "n").Expect(t, "failed:")
			if !strings.Contains(got, file) || !strings.Contains(strings.ReplaceAll(got, file, ""), cause) {
				t.Errorf("the error is %q", got)
			}
		})
	}
}

func TestProfileOfATopicApplies(t *testing.T) {
	var reports testtool.Log[error]
	listen(join(t, local, "n", ros.Options{OnError: reports.Add}), "/names", latched)
	setProfile(t, writeFile(t, loopbackProfile(
		`<data_writer profile_name="/names"><qos><ownership><kind>EXCLUSIVE</kind></ownership></qos></data_writer>`)))
	greeter(t, "owner")
	names(t, reports.Await(t, 1)[0], "ownership")
}

// takeSeat takes the port of the host's nth participant, as another process would.
func takeSeat(n int) (net.PacketConn, error) {
	port := 7410 + 250*testtool.Must(strconv.Atoi(os.Getenv("ROS_DOMAIN_ID"))) + 2*n
	return net.ListenPacket("udp4", fmt.Sprint("127.0.0.1:", port))
}

func TestHostHasRoomFor120Participants(t *testing.T) {
	for n := range 118 {
		ddstest.Closing(t, testtool.Must(takeSeat(n)))
	}
	first, last := greeter(t, "first", localhostOnly), greeter(t, "last", localhostOnly)
	first.Expect(t, "heard last")
	last.Expect(t, "heard first")
	refused(t, local, "room for 120 participants")
}

// Peers look at the first few ports only, so a process must not drift away from those.
func TestEveryJoinTakesTheFirstFreePort(t *testing.T) {
	peer := greeter(t, "peer", localhostOnly)
	for i := range 4 {
		node := join(t, local, "n", ros.Options{})
		if socket, err := takeSeat(1); err == nil {
			t.Errorf("join %d has left the second port free", i)
			testtool.Check(socket.Close())
		}
		name := fmt.Sprint("life", i)
		testtool.Check(testtool.Must(ros.NewPublisher[*std_msgs.String](node, "/names", latched)).Post(greeting(name)))
		peer.Expect(t, "heard "+name)
		testtool.Check(node.Close())
	}
}

// The ports of the last domain run out before its 120th participant.
func TestLastDomainCanBeJoined(t *testing.T) {
	_, near := ddstest.TwoHosts(t)
	start(t, "ip", near.Command("ROS_DOMAIN_ID=232", self, greeterRole, "n", localhostOnly)...)
}

// segments lists the shared memory that this process has mapped: its own, and that
// of each peer from which it has read a message there.
func segments() (files []string) {
	for line := range strings.Lines(string(testtool.Must(os.ReadFile("/proc/self/maps")))) {
		if fields := strings.Fields(line); len(fields) == 6 && segmentName.MatchString(fields[5]) {
			files = append(files, fields[5])
		}
	}
	return files
}

func TestSharedMemoryIsUsedAndRemoved(t *testing.T) {
	for transports, want := range map[string]int{"DEFAULT": 2, "UDPv4": 0} {
		var files []string
		t.Run(transports, func(t *testing.T) {
			greeter(t, "peer", localhostOnly)
			t.Setenv("FASTDDS_BUILTIN_TRANSPORTS", transports)
			heard, _ := listen(join(t, local, "n", ros.Options{}), "/names", latched)
			heard.Await(t, 1)
			files = segments()
			testtool.Equal(t, "the segments", len(files), want)
		})
		for _, file := range files {
			if _, err := os.Stat(file); err == nil {
				t.Errorf("%s is left", file)
			}
		}
	}
}

var segmentName = regexp.MustCompile(`^/dev/shm/fast(rtps|dds)_[0-9a-f]{16}$`)

// Each case has two hosts of its own, since these settings would reach a real network.
func TestDiscoveryBetweenHosts(t *testing.T) {
	const hostRange, off = "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF"
	on := func(t *testing.T, host ddstest.Host, name, settings string) *ddstest.Process {
		if settings == localhostOnly {
			return start(t, "ip", host.Command(self, greeterRole, name, localhostOnly)...)
		}
		return start(t, "ip", host.Command(append(strings.Fields(settings), self, greeterRole, name)...)...)
	}
	for _, c := range []struct {
		name, node, far     string
		meetsNear, meetsFar bool
	}{
		{"default", "", "", true, true},
		{"static peers and multicast", "ROS_STATIC_PEERS=127.0.0.1", "", true, true},
		{"static peers", hostRange + " ROS_STATIC_PEERS=198.51.100.1", hostRange, true, true},
		{"range LOCALHOST", hostRange, "", true, false},
		{"ROS_LOCALHOST_ONLY", "ROS_LOCALHOST_ONLY=1", "", true, false},
		{"LocalhostOnly", localhostOnly, "", true, false},
		{"range OFF", off, "", false, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			farHost, nearHost := ddstest.TwoHosts(t)
			far, node := on(t, farHost, "far", c.far), on(t, nearHost, "node", c.node)
			near := on(t, nearHost, "near", "")
			if c.far == "" {
				far.Expect(t, "heard near") // who came later than the node
			}
			want := map[string]bool{"node": true}
			if c.meetsNear {
				want["near"] = true
			}
			if c.meetsFar {
				want["far"] = true
			}
			for len(want) > 0 {
				name := node.Expect(t, "heard ")
				if !want[name] {
					t.Fatalf("the node has heard %s", name)
				}
				delete(want, name)
			}
			if c.meetsNear {
				near.Expect(t, "heard node")
			}
			node.End(syscall.SIGTERM)
			testtool.Equal(t, "the next line", node.Expect(t, ""), "closed")
		})
	}
}
