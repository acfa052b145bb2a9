package main

import (
	"time"

	"github.com/spf13/pflag"
)

var simCommand = command{
	name:    "sim",
	summary: "simulate a workload on a virtual clock",
	usage:   "FILE [flags]",
	help: `Runs the workload in FILE through the executor's own scheduler, on a virtual clock. Each callback
takes its wcet or its run_times, so the results repeat. The policy fifo stands for ROS 2's events executor,
and waitset is a model of its default executor.`,
	example: `takt sim examples/workloads/autoware.yaml --policy edf
takt sim examples/workloads/three-timers.yaml --policy waitset --duration 30ms --schedule out.csv`,
	setup: func(flags *pflag.FlagSet) action { return declareRunFlags(flags, true, time.Minute).run },
}
