//go:build linux

package raspberrypi_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func wantSilence(t *testing.T, program string, args ...string) {
	t.Helper()
	if output, err := exec.Command(testtool.Path(t, program), args...).CombinedOutput(); err != nil || len(output) > 0 {
		t.Errorf("%s: %v\n%s", program, err, output)
	}
}

func TestShellcheck(t *testing.T) { wantSilence(t, "shellcheck", "takt-pi-setup", "demo.sh") }

// A misspelt key leaves the status of systemd-analyze at 0, so any output counts.
func TestSystemdAcceptsTheUnits(t *testing.T) {
	s := newSystem(t, piOS)
	s.run()
	wantSilence(t, "systemd-analyze", "verify", "./takt@.service", filepath.Join(s.root, governor))
}

func TestUnitGrantsLimitsAndLeavesSchedulingToTheExecutor(t *testing.T) {
	unit, err := os.ReadFile("takt@.service")
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, string(unit), "\nLimitRTPRIO=71\n", "\nLimitMEMLOCK=infinity\n", "\nDynamicUser=yes\n", "\nCapabilityBoundingSet=\n")
	// As a user of its own, the node must not offer Fast DDS's shared memory to others.
	wantText(t, string(unit), "\nInaccessiblePaths=-/dev/shm\n", "\nEnvironment=FASTDDS_BUILTIN_TRANSPORTS=UDPv4\n")
	harmful := regexp.MustCompile(`(?m)^(CPU\w+|AllowedCPUs|Nice|RestrictRealtime|AmbientCapabilities)=`)
	if key := harmful.Find(unit); key != nil {
		t.Errorf("the unit sets %s", key)
	}
}
