package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/ros"
)

// timingPeriod is the least time between two lines about missed deadlines and budgets.
const timingPeriod = 5 * time.Second

var errSlowStop = errors.New("the stop did not end within its grace period")

// Run is Main without the signals and the exit: the end of ctx begins the stop. line is the
// command line without the program's name. It fails with [ErrUsage] if that is bad.
//
// If a callback is stuck, no hook of the stop can run. Run then gives up soon after the
// grace period, and returns an error with the node still open, for the program to exit.
func (p Program) Run(ctx context.Context, line []string) error {
	if err := p.read(line); err != nil {
		return err
	}
	if p.Build == nil {
		return fmt.Errorf("%w: Build is nil", executor.ErrInvalid)
	}
	r := &run{Program: p}
	if err := r.open(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { r.ex.Stop(nil) })()
	finish, err := r.observe()
	if err == nil {
		var ended bool
		if ended, err = r.supervise(); !ended {
			return errors.Join(err, finish())
		}
	}
	r.ex.Close()
	if err = errors.Join(err, finish(), r.node.Close()); r.slow.Load() {
		err = errors.Join(err, errSlowStop)
	}
	return err
}

// run is a program under way.
type run struct {
	Program
	ex     *executor.Executor
	node   *ros.Node
	timing *slog.Logger
	slow   atomic.Bool // the stop went on without something
}

func (r *run) open() (err error) {
	options := r.Executor
	options.Name, options.OnFault = cmp.Or(options.Name, r.Name), r.onFault
	if options.Clock == nil {
		options.Clock = ros.Clock(r.Name, r.Node)
	}
	if r.ex, err = executor.New(options); err != nil {
		return err
	}
	if r.node, err = ros.NewNode(r.ex, r.Name, r.Transport, r.Node); err == nil {
		r.timing = r.node.ThrottledLogger(timingPeriod)
	}
	return err
}

func (r *run) onFault(f executor.Fault) {
	if f.Kind == executor.FaultSlowStop {
		r.slow.Store(true)
	}
	if r.Executor.OnFault != nil {
		r.Executor.OnFault(f)
		return
	}
	switch f.Kind {
	case executor.FaultDrop: // with Depth(1) it is what was asked for
	case executor.FaultDeadlineMiss, executor.FaultPathMiss, executor.FaultOverrun:
		r.timing.Warn(f.String())
	default:
		r.node.Logger().Error(f.String())
	}
}

// observe starts the metrics and the capture. finish ends them, also after a failure.
func (r *run) observe() (finish func() error, err error) {
	stopServing, save := func() error { return nil }, func() error { return nil }
	if r.Metrics != "" {
		server, err := metrics.Serve(r.Metrics, metrics.NewCollector(r.ex), metrics.NewBridgeCollector(r.node))
		if err != nil {
			return save, err
		}
		stopServing = server.Close
		fmt.Printf("%s serves %s\n", r.node.Name(), server.URL())
	}
	if r.Capture != "" {
		if save, err = capture(r.node, r.Capture); err != nil {
			return stopServing, err
		}
	}
	return func() error { return errors.Join(save(), stopServing()) }, nil
}

// supervise builds the node and runs it, and waits for that as long as a stop can take.
func (r *run) supervise() (ended bool, err error) {
	outcome := make(chan error, 1)
	var built atomic.Bool
	go func() {
		err := r.Build(r.node)
		if built.Store(true); err != nil && (!r.ex.Stopping() || !errors.Is(err, context.Canceled)) {
			r.ex.Stop(err) // its goroutines are running already
		}
		outcome <- r.ex.Run(context.Background())
	}()
	select {
	case err = <-outcome:
		return true, err
	case <-r.ex.Context().Done():
	}
	grace := max(0, cmp.Or(r.Executor.Grace, executor.DefaultGrace))
	select {
	case err = <-outcome:
		return true, err
	case <-time.After(grace + max(grace/3, time.Second)):
	}
	if !built.Load() {
		return false, fmt.Errorf("%w: Build has not returned", errSlowStop)
	}
	return false, fmt.Errorf("%w: a callback is stuck, so the hooks may not have run", errSlowStop)
}
