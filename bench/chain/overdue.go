//go:build linux

package main

import (
	"context"
	"fmt"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
)

// overdue measures the time from a deadline to the fault hook, for a job that is
// released behind a callback that goes on for long after.
func overdue(options executor.Options, length time.Duration) (string, error) {
	const period, stuck = 10 * time.Millisecond, 7 * time.Millisecond
	n := int64(length / period)
	var ex *executor.Executor
	delays := make([]time.Duration, 0, n)
	options.OnFault = func(f executor.Fault) {
		if f.Kind == executor.FaultOverdue {
			delays = append(delays, ex.Now()-f.Deadline)
		}
	}
	ex, err := executor.New(options)
	if err != nil {
		return "", err
	}
	if _, err := ex.NewTimer("stuck", period, func(executor.Job) { probe.Compute(ex, stuck) }, executor.Limit(n)); err != nil {
		return "", err
	}
	_, err = ex.NewTimer("watched", period, func(executor.Job) {}, executor.Limit(n),
		executor.Phase(time.Millisecond), executor.Deadline(time.Millisecond), executor.ReportOverdue())
	if err != nil {
		return "", err
	}
	if err := ex.RunToEnd(context.Background()); err != nil {
		return "", err
	}
	if len(delays) == 0 {
		return "", fmt.Errorf("none of %d jobs was reported", n)
	}
	return fmt.Sprintf("%d of %d jobs reported, from the deadline to the hook %s", len(delays), n, probe.Describe(delays)), nil
}
