// Package ddstest has what the tests of the DDS transports share: peers in other
// processes, hosts of their own, keys, and a real ROS 2 node.
package ddstest

import (
	"io"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// Running returns an executor that runs until the test ends.
func Running(t testing.TB, options executor.Options) *executor.Executor {
	ex, ended := testtool.Must(executor.New(options)), make(chan error)
	go func() { ended <- ex.Run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return ex
}

// Closing returns c, and closes it when the test ends.
func Closing[C io.Closer](t testing.TB, c C) C {
	t.Cleanup(func() {
		if err := c.Close(); err != nil {
			t.Error(err)
		}
	})
	return c
}

// Next receives from c.
func Next[T any](t testing.TB, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(testtool.Patience):
		t.Fatalf("timed out waiting for a %T", v)
	}
	return v
}
