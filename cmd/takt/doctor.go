package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/cmd/takt/internal/doctor"
)

var doctorCommand = command{
	name:    "doctor",
	summary: "check whether this machine is fit for real time",
	usage:   "[flags]",
	help: `Checks the kernel, your privileges, the core's isolation, the governor, throttling, heat, power,
the cgroup's limits and what this build can do in the Go runtime, and measures how late the executor
starts a 1 ms timer. Each warning or failure comes with its remedy.
It changes nothing. Run it as the user who will run the node. Exit status 1 means not fit.`,
	example: `takt doctor
takt doctor --cpu 1 --duration 5m --json`,
	setup: func(flags *pflag.FlagSet) action {
		f := doctorFlags{realtime: declareRealtimeFlags(flags)}
		flags.Lookup("cpu").Usage = "check core `N` (default: the last isolated one, or else the last)"
		flags.Lookup("rt-priority").Usage = "try this SCHED_FIFO priority `P`, from 1 to 98 (default 70)"
		f.duration = durationFlag(flags, 2*time.Second, "measure wake-ups for this `time`")
		f.json = flags.Bool("json", false, "print the results as JSON")
		return f.run
	},
}

type doctorFlags struct {
	realtime realtimeFlags
	duration *time.Duration
	json     *bool
}

func (f doctorFlags) run(ctx context.Context, con console, args []string) error {
	if err := noArguments(args); err != nil {
		return err
	}
	con.warn("measuring wake-ups for %v; Ctrl-C reports sooner", *f.duration)
	report, err := doctor.Examine(ctx, doctor.Options{CPU: *f.realtime.cpu, Priority: *f.realtime.priority, Duration: *f.duration})
	if err != nil {
		return err
	}
	if !*f.json {
		fmt.Fprint(con.out, report)
	} else if err := con.printJSON(report); err != nil {
		return err
	}
	if report.Verdict == doctor.Unfit {
		return errVerdict
	}
	return nil
}
