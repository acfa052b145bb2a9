//go:build cgo

package cyclone

import (
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// These cases only build the text: most of them would leave the loopback interface.
func TestDiscoveryConfig(t *testing.T) {
	for _, c := range []struct {
		env           string
		localhostOnly bool
		has, lacks    []string
	}{
		{"", false, []string{",URI", "Index>120<"}, []string{noMulticast, "Peer"}},
		{"ROS_STATIC_PEERS=a", true, []string{loopbackInterface, noMulticast, peer("127.0.0.1")}, []string{"URI", peer("a")}},
		{"ROS_LOCALHOST_ONLY=1 ROS_STATIC_PEERS=a", false, []string{loopbackInterface, ",URI"}, []string{peer("a")}},
		{"ROS_LOCALHOST_ONLY=0 ROS_STATIC_PEERS=a;;b\"", false, []string{peer("a"), `"b&#34;"`}, []string{noMulticast, peer("")}},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_STATIC_PEERS=a", false, []string{noMulticast, peer("127.0.0.1"), peer("a")}, nil},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=OFF ROS_STATIC_PEERS=a", false, []string{noMulticast, "<Tag>"}, []string{"Peer", "Index"}},
		{"ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT ROS_STATIC_PEERS=a", false, []string{",URI"}, []string{"Discovery", "General"}},
	} {
		t.Run(c.env, func(t *testing.T) {
			setenv(t, "CYCLONEDDS_URI=URI "+c.env)
			got := testtool.Must(ReadNetwork(c.localhostOnly)).config(true)
			for _, piece := range c.has {
				if !strings.Contains(got, piece) {
					t.Errorf("no %s in %s", piece, got)
				}
			}
			for _, piece := range c.lacks {
				if strings.Contains(got, piece) {
					t.Errorf("%s in %s", piece, got)
				}
			}
		})
	}
}

func setenv(t *testing.T, pairs string) {
	for pair := range strings.FieldsSeq(pairs) {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
}
