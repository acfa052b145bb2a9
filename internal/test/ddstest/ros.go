package ddstest

import (
	_ "embed" // for the peer's source
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

//go:embed testdata/rcl_peer.c
var rclPeer string

func rosPrefixes() []string { return filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) }

// NeedROS skips the test unless a ROS 2 installation with these packages is sourced.
func NeedROS(t testing.TB, packages ...string) {
	t.Helper()
	for _, pkg := range packages {
		if !slices.ContainsFunc(rosPrefixes(), func(prefix string) bool {
			_, err := os.Stat(filepath.Join(prefix, "share", pkg, "package.xml"))
			return err == nil
		}) {
			t.Skipf("no ROS 2 installation with %s is sourced", pkg)
		}
	}
}

// RCLPeer compiles testdata/rcl_peer.c, which says what it does, and returns the program's path.
func RCLPeer(t testing.TB) string {
	t.Helper()
	NeedROS(t, "rcl", "std_srvs")
	path := filepath.Join(t.TempDir(), "rcl_peer")
	args := []string{"-o", path, "-x", "c", "-"}
	for _, prefix := range rosPrefixes() {
		args = append(args, "-L"+prefix+"/lib")
		for _, dir := range append(testtool.Must(filepath.Glob(prefix+"/include/*")), prefix+"/include") {
			args = append(args, "-I"+dir)
		}
	}
	args = append(args, "-lstd_srvs__rosidl_typesupport_c", "-lrcl", "-lrmw", "-lrosidl_runtime_c", "-lrcutils", "-ldl")
	cmd := exec.Command(testtool.Path(t, "gcc"), args...)
	cmd.Stdin = strings.NewReader(rclPeer)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("compiling rcl_peer.c: %v\n%s", err, out)
	}
	return path
}
