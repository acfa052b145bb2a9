package app

import (
	"errors"
	"flag"
	"fmt"
	"strconv"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
)

// ErrUsage reports a bad command line.
var ErrUsage = errors.New("bad command line")

// read takes the command line into the fields.
func (p *Program) read(line []string) error {
	if p.Flags == nil {
		p.Flags = flag.NewFlagSet(p.Name, flag.ContinueOnError)
	}
	if err := p.addFlags(); err != nil {
		return err
	}
	args, rest, err := ros.ParseArgs(line)
	if p.Node.Args = args; err == nil {
		err = p.Flags.Parse(rest)
	}
	if err == nil && p.Flags.NArg() > 0 && !p.Arguments {
		err = fmt.Errorf("%q is no flag; see --help", p.Flags.Arg(0))
	}
	if err == nil && p.Prepare != nil {
		err = p.Prepare(p)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUsage, err)
	}
	return nil
}

func (p *Program) addFlags() (err error) {
	own := flag.NewFlagSet("", flag.ContinueOnError)
	own.Func("cpu", "run the callbacks under SCHED_FIFO on this `core`; -1 for none", p.setCPU)
	own.StringVar(&p.Metrics, "metrics", p.Metrics, "serve Prometheus metrics on this `address`, such as 127.0.0.1:9464")
	own.StringVar(&p.Capture, "capture", p.Capture, "at the end, write the workload that was observed to this `file`, for takt analyze")
	own.BoolFunc("ros-args", "with two dashes: ROS's arguments follow, such as -r FROM:=TO, -p NAME:=VALUE and --params-file FILE", func(string) error {
		return errors.New("write --ros-args")
	})
	own.VisitAll(func(f *flag.Flag) {
		if p.Flags.Lookup(f.Name) != nil {
			err = fmt.Errorf("%w: the program has a flag %q, and so has package app", executor.ErrInvalid, f.Name)
		} else {
			p.Flags.Var(f.Value, f.Name, f.Usage)
		}
	})
	return err
}

// setCPU keeps the other real-time settings that the program has.
func (p *Program) setCPU(text string) error {
	var realtime executor.Realtime
	if p.Executor.Realtime != nil {
		realtime = *p.Executor.Realtime
	}
	var err error
	switch realtime.CPU, err = strconv.Atoi(text); {
	case err != nil || realtime.CPU < -1:
		return errors.New("give the number of a core, as lscpu lists them")
	case realtime.CPU == -1:
		p.Executor.Realtime = nil
	default:
		p.Executor.Realtime = &realtime
	}
	return nil
}
