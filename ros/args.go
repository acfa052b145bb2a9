package ros

import (
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/format/rosname"
)

// Args is the ROS part of a command line.
type Args struct{ parsed rosname.Args }

// ParseArgs splits a command line, such as os.Args[1:], into what stands between
// --ros-args and "--", and the rest. It reads the files that --params-file names.
//
// As with rcl, a valid remapping such as cmd_vel:=test is no part of the rest,
// wherever it stands. A node applies it, and logs that the form is deprecated.
func ParseArgs(line []string) (args Args, rest []string, err error) {
	if args.parsed, err = rosname.ParseArgs(line); err != nil {
		return Args{}, nil, invalid(err)
	}
	return args, args.parsed.Rest, nil
}

// Clock returns the [executor.Options.Clock] for a node with this name and these
// options: a new [executor.ExternalClock] if its use_sim_time is true, and
// otherwise nil, the monotonic clock. The node will feed that clock from /clock.
func Clock(name string, options Options) executor.Clock {
	id, err := rosname.NewNode(name, options.Namespace, options.Args.parsed)
	if err == nil && options.Args.parsed.UseSimTime(id) { // NewNode reports a bad name
		return new(executor.ExternalClock)
	}
	return nil
}
