//go:build unix

package ddstest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/takt-rt/takt/internal/test/loopback"
)

// claimed is set for the children of a test process, which stay in its domain.
const claimed = "TAKT_TEST_DOMAIN_CLAIMED"

// Isolate sets the environment, for this process and its children, to the
// loopback interface and to a domain that no other test process is using. Call it
// from TestMain. It exits if it cannot.
func Isolate() {
	err := errors.Join(loopback.Confine(), os.Unsetenv("ROS_DISTRO"))
	if os.Getenv(claimed) == "" {
		id, claimErr := claimDomain()
		err = errors.Join(err, claimErr, os.Setenv("ROS_DOMAIN_ID", fmt.Sprint(id)), os.Setenv(claimed, "1"))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// claimDomain locks a file that it leaves open, so the claim ends with the process.
func claimDomain() (int, error) {
	for id := 40; id < 70; id++ {
		name := filepath.Join(os.TempDir(), fmt.Sprintf("takt-test-domain-%d", id))
		fd, err := syscall.Open(name, syscall.O_CREAT|syscall.O_RDONLY|syscall.O_CLOEXEC, 0o644)
		if err != nil {
			continue
		}
		if syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB) == nil {
			return id, nil
		}
		_ = syscall.Close(fd)
	}
	return 0, errors.New("other tests hold all of the domains 40 to 69")
}
