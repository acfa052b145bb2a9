package rclbridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/rclbridge/internal/adopt"
	"github.com/takt-rt/takt/rclbridge/internal/binding"
	"github.com/takt-rt/takt/ros"
)

// Node is an rclgo node whose endpoints run on an executor. Any goroutine may use it.
//
// Its Close leaves the rclgo node open. Closing the rclgo node or its context closes
// this one too. Never do that from a callback.
type Node struct {
	*ros.Node
	rclgo *rclgo.Node
}

// Clock returns what [executor.Options].Clock should be for node: a new
// [executor.ExternalClock] if its use_sim_time parameter is true, from
// "--ros-args -p" or a parameter file, and otherwise nil. If it cannot tell it
// returns nil, and [NewNode] gives the cause.
func Clock(node *rclgo.Node) executor.Clock {
	via, err := transportOf(node)
	if err != nil {
		return nil
	}
	args, err := argsOf(via, func(error) {})
	if err != nil {
		return nil
	}
	return ros.Clock(node.Name(), Options{Namespace: node.Namespace(), Args: args})
}

// NewNode ties node to ex, as [ros.NewNode] does. The node keeps its name, remapping
// rules, parameter values and log levels. Several nodes may share an executor, and
// those of one ROS domain then reach each other directly.
func NewNode(ex *executor.Executor, node *rclgo.Node, options Options) (*Node, error) {
	via, err := transportOf(node)
	if err != nil {
		return nil, err
	}
	if options.Namespace != "" || !reflect.ValueOf(options.Args).IsZero() {
		return nil, fmt.Errorf("%w: give the namespace and the arguments to rclgo, and not in Options", executor.ErrInvalid)
	}
	var warnings []string
	warn := options.OnError
	if warn == nil {
		warn = func(err error) { warnings = append(warnings, err.Error()) }
	}
	if options.Args, err = argsOf(via, warn); err != nil {
		return nil, fmt.Errorf("node %q: %w", node.FullyQualifiedName(), err)
	}
	options.Namespace, options.MaxMessageSize = node.Namespace(), cmp.Or(options.MaxMessageSize, math.MaxInt32)
	n := &Node{rclgo: node}
	if n.Node, err = ros.NewNode(ex, node.Name(), via, options); err != nil {
		return nil, err
	}
	for _, text := range warnings {
		n.Logger().Warn(text)
	}
	if err := adopt.BeforeClose(node, n.closeForRclgo); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func transportOf(node *rclgo.Node) (via binding.Adopted, err error) {
	if node == nil {
		return via, fmt.Errorf("%w: the rclgo node is nil", executor.ErrInvalid)
	}
	handle, err := adopt.Handle(node)
	if err == nil && handle == nil {
		err = fmt.Errorf("rclgo node %q is %w", node.FullyQualifiedName(), executor.ErrClosed)
	}
	return binding.Adopt(handle), err
}

// argsOf gives package ros the parameter values and log levels that rcl has parsed.
// A file can name a parameter that no command line can, and that is no reason to fail.
func argsOf(via binding.Adopted, warn func(error)) (ros.Args, error) {
	overrides, overridesErr := via.Overrides()
	line, logErr := via.LogArguments()
	if err := errors.Join(overridesErr, logErr); err != nil {
		return ros.Args{}, err
	}
	for _, o := range overrides {
		arg := o.Name + ":=" + o.YAML
		_, _, err := ros.ParseArgs([]string{"--ros-args", "-p", arg})
		if strings.Contains(o.Name, ":") {
			err = errors.New("its name has a colon")
		}
		if err != nil && o.Name != "use_sim_time" {
			warn(fmt.Errorf("the value of the parameter %q is ignored: %w", o.Name, err))
			continue
		}
		line = append(line, "-p", arg)
	}
	args, _, err := ros.ParseArgs(append([]string{"--ros-args"}, line...))
	return args, err
}

// Spin runs the executor, as [executor.Executor.Run] does, and returns nil when
// ctx is done. Beside it, on an ordinary goroutine, it spins what was made
// through rclgo itself, such as actions. Those callbacks are outside takt's
// schedule and run concurrently with it. Let Spin return before you close the
// rclgo node or its context.
//
// With several nodes on one executor, call Run and [rclgo.Context.Spin] yourself.
func (n *Node) Spin(ctx context.Context) error {
	if rt.OnWorker() {
		return fmt.Errorf("spinning node %q: %w", n.Name(), executor.ErrWouldBlock)
	}
	if _, err := transportOf(n.rclgo); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rest := make(chan error)
	go func() {
		err := n.rclgo.Spin(ctx)
		if ctx.Err() != nil {
			err = nil
		}
		cancel()
		rest <- err
	}()
	err := n.Executor().Run(ctx)
	cancel()
	return errors.Join(err, <-rest)
}

func (n *Node) closeForRclgo() error {
	if rt.OnWorker() { // Close would not wait, and rclgo would free what is in use
		panic("rclbridge: a callback closed the rclgo node: end Spin first, with Executor.Close")
	}
	return n.Close()
}
