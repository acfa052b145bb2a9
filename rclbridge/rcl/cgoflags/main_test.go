package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func install(prefix string, names ...string) string {
	index := filepath.Join(prefix, "share/ament_index/resource_index/packages")
	testtool.Check(os.MkdirAll(index, 0o755))
	for _, name := range names {
		testtool.Check(os.WriteFile(filepath.Join(index, name), nil, 0o600))
	}
	return prefix
}

func TestAnOverlayComesFirstAndAShellReadsIt(t *testing.T) {
	overlay, base := install(filepath.Join(t.TempDir(), "Ann's robot"), "rmw"), install(t.TempDir(), "rcl", "rmw")
	script := testtool.Must(commands("jazzy", []string{overlay, base}))
	got := testtool.Must(exec.Command("sh", "-c", script+`printenv CGO_CFLAGS`).Output())
	testtool.Equal(t, "CGO_CFLAGS", string(got), `"-O2" "-g" "-DTAKT_ROS_DISTRO=jazzy" "-I`+base+`/include/rcl" "-I`+overlay+`/include/rmw"`+"\n")
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	for cause, prefixes := range map[string][]string{"setup.bash": nil, "ros-jazzy-rcl": {install(t.TempDir(), "rmw")}} {
		if _, err := commands("jazzy", prefixes); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error that names %s", err, cause)
		}
	}
}
