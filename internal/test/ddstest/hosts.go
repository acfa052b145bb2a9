package ddstest

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// A Host is a network namespace.
type Host string

// TwoHosts returns 198.51.100.1 and .2, joined by a cable and to nothing else.
func TwoHosts(t testing.TB) (a, b Host) {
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
	a, b = Host(fmt.Sprintf("takt-%d-a", os.Getpid())), Host(fmt.Sprintf("takt-%d-b", os.Getpid()))
	for _, h := range []Host{a, b} {
		if err := ip("netns add %s", h); err != nil {
			t.Skipf("this user cannot create network namespaces: %v", err)
		}
		t.Cleanup(func() { must("netns delete %s", h) })
	}
	if err := ip("-n %s link add cable type veth peer name cable netns %s", a, b); err != nil {
		t.Skipf("this kernel cannot join network namespaces: %v", err)
	}
	for i, h := range []Host{a, b} {
		must("-n %s address add 198.51.100.%d/24 dev cable", h, i+1)
		must("-n %s link set cable up", h)
		must("-n %s link set lo up", h)
	}
	for _, h := range []Host{a, b} { // DDS passes over an interface that has no carrier yet
		testtool.Eventually(t, "the cable", func() bool {
			out, _ := exec.Command("ip", "-n", string(h), "link", "show", "cable").Output()
			return strings.Contains(string(out), "state UP")
		})
	}
	return a, b
}

// Command returns the arguments of ip that run a command on h, without the settings
// that keep DDS on loopback. The command may begin with variables.
func (h Host) Command(command ...string) []string {
	args := []string{"netns", "exec", string(h), "env"}
	for _, name := range []string{"CYCLONEDDS_URI", "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "ROS_AUTOMATIC_DISCOVERY_RANGE"} {
		args = append(args, "-u", name)
	}
	return append(args, command...)
}
