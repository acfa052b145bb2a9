package ddstest

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// RclcppPeer compiles a program against the sourced ROS 2, and returns its path. That
// takes a minute, so the program is kept in the user's cache folder.
func RclcppPeer(t testing.TB, source string) string {
	t.Helper()
	dir := filepath.Join(testtool.Must(os.UserCacheDir()), "takt", "peers")
	path := filepath.Join(dir, fmt.Sprintf("%.8x", sha256.Sum256([]byte(fmt.Sprint(rosPrefixes(), source)))))
	if _, err := os.Stat(path); err == nil {
		return path
	}
	testtool.Check(os.MkdirAll(dir, 0o755))
	scratch := fmt.Sprint(path, ".", os.Getpid())
	args := []string{"-std=c++17", "-Wall", "-Werror", "-pthread", "-o", scratch, "-x", "c++", "-", "-x", "none", "-Wl,--as-needed"}
	for _, prefix := range rosPrefixes() {
		for _, dir := range append(testtool.Must(filepath.Glob(prefix+"/include/*")), prefix+"/include") {
			args = append(args, "-isystem", dir)
		}
		for _, library := range []string{"rcl*", "rmw", "rmw_implementation", "rcutils", "rcpputils", "tracetools", "libstatistics_collector", "*__rosidl_typesupport_cpp"} {
			args = append(args, testtool.Must(filepath.Glob(prefix+"/lib/lib"+library+".so"))...)
		}
	}
	cmd := exec.Command(testtool.Path(t, "g++"), args...)
	cmd.Stdin = strings.NewReader(source)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("compiling an rclcpp peer: %v\n%s", err, out)
	}
	testtool.Check(os.Rename(scratch, path))
	return path
}
