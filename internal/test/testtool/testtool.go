// Package testtool has what the tests of every module share: short assertions,
// and finding the outside programs that they need.
package testtool

import (
	"os"
	"os/exec"
	"testing"
)

// Path returns where a program is, or calls [Missing].
func Path(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program+" is not installed")
	}
	return path
}

// Missing skips a test that lacks something, or fails it if TAKT_REQUIRE_TOOLS is 1.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("TAKT_REQUIRE_TOOLS") == "1" {
		t.Fatal(why + ", and TAKT_REQUIRE_TOOLS=1")
	}
	t.Skip(why)
}
