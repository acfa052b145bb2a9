package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// parsedFlag is a flag that checks its value as it is parsed.
type parsedFlag[T any] struct {
	value *T
	shown string // the default, for the help
	parse func(string) (T, error)
}

func (f parsedFlag[T]) String() string { return f.shown }
func (f parsedFlag[T]) Type() string   { return "value" }

func (f parsedFlag[T]) Set(text string) (err error) {
	*f.value, err = f.parse(text)
	return err
}

// policyFlag declares --policy, which takes the executor's policies and any
// extra ones. Its value is in lower case, or empty if it is not given.
func policyFlag(flags *pflag.FlagSet, extra ...string) *string {
	f := parsedFlag[string]{value: new(string), parse: func(text string) (string, error) { return parsePolicyName(text, extra...) }}
	flags.Var(f, "policy", "schedule by this `policy`: "+strings.Join(policyNames(extra), ", ")+" (default: the file's, or rm)")
	return f.value
}

func policyNames(extra []string) []string {
	return append([]string{"rm", "dm", "edf", "fixed", "fifo"}, extra...)
}

func parsePolicyName(text string, extra ...string) (string, error) {
	name, names := strings.ToLower(strings.TrimSpace(text)), policyNames(extra)
	switch {
	case slices.Contains(names, name):
		return name, nil
	case name == workload.WaitSet:
		return "", errors.New("it is a model of ROS 2's default executor: use it with takt sim")
	}
	return "", fmt.Errorf("choose one of %s", strings.Join(names, ", "))
}

// durationFlag declares --duration.
func durationFlag(flags *pflag.FlagSet, initial time.Duration, usage string) *time.Duration {
	flags.Var(parsedFlag[time.Duration]{&initial, initial.String(), parseDuration}, "duration", usage)
	return &initial
}

// optionalDurationFlag declares a --duration that is 0 if it is not given.
func optionalDurationFlag(flags *pflag.FlagSet, usage string) *time.Duration {
	f := parsedFlag[time.Duration]{value: new(time.Duration), parse: parseDuration}
	flags.Var(f, "duration", usage)
	return f.value
}

// spanFlag declares a flag for a time of zero or more.
func spanFlag(flags *pflag.FlagSet, name, usage string) *time.Duration {
	f := parsedFlag[time.Duration]{value: new(time.Duration), parse: func(text string) (time.Duration, error) {
		if d, err := parseSpaced(text); err == nil && d >= 0 {
			return d, nil
		}
		return 0, errors.New("write a time of zero or more with its unit, such as 20us")
	}}
	flags.Var(f, name, usage)
	return f.value
}

// endlessDurationFlag declares a --duration that also takes the word forever.
func endlessDurationFlag(flags *pflag.FlagSet, initial time.Duration, usage string) *time.Duration {
	flags.Var(parsedFlag[time.Duration]{&initial, initial.String(), func(text string) (time.Duration, error) {
		if strings.EqualFold(text, "forever") {
			return workload.Forever, nil
		}
		d, err := parseDuration(text)
		if err != nil {
			err = fmt.Errorf("%w; or write forever", err)
		}
		return d, err
	}}, "duration", usage+`; "forever" runs until Ctrl-C or SIGTERM`)
	return &initial
}

// parseSpaced reads a duration that may hold spaces, as "25 ms" does.
func parseSpaced(text string) (time.Duration, error) {
	return time.ParseDuration(strings.Join(strings.Fields(text), ""))
}

func parseDuration(text string) (time.Duration, error) {
	const tenYears = 10 * 365 * 24 * time.Hour
	d, err := parseSpaced(text)
	switch {
	case err != nil:
		return 0, errors.New("write a number and a unit, such as 500ms, 10s or 1h30m")
	case d <= 0 || d > tenYears:
		return 0, errors.New("it must be more than zero and at most ten years")
	}
	return d, nil
}

// pathFlag declares a flag that names a file. An empty name, as an unset shell
// variable gives, and a flag taken for the name are refused.
func pathFlag(flags *pflag.FlagSet, name, usage string) *string {
	f := parsedFlag[string]{value: new(string), parse: func(path string) (string, error) {
		if path == "" || strings.HasPrefix(path, "--") {
			return "", errors.New("it needs the name of a file")
		}
		return path, nil
	}}
	flags.Var(f, name, usage)
	return f.value
}

// realtimeFlags hold -1 for a flag that is not given.
type realtimeFlags struct{ cpu, priority *int }

func declareRealtimeFlags(flags *pflag.FlagSet) realtimeFlags {
	number := func(name string, least, most int, usage string) *int {
		f := parsedFlag[int]{value: new(-1), parse: func(text string) (int, error) {
			n, err := strconv.Atoi(text)
			if err != nil || n < least || n > most {
				return 0, fmt.Errorf("write a whole number from %d to %d", least, most)
			}
			return n, nil
		}}
		flags.Var(f, name, usage)
		return f.value
	}
	return realtimeFlags{
		cpu:      number("cpu", 0, 1<<16-1, "use real-time threads on core `N`, and fail if they cannot be had"),
		priority: number("rt-priority", 1, 98, "with --cpu, the worker's SCHED_FIFO priority `P`, from 1 to 98 (default 70)"),
	}
}

// settings returns nil if real-time threads were not asked for.
func (f realtimeFlags) settings() (*executor.Realtime, error) {
	switch {
	case *f.cpu >= 0:
		return &executor.Realtime{CPU: *f.cpu, Priority: max(0, *f.priority)}, nil
	case *f.priority >= 0:
		return nil, usagef("--rt-priority needs --cpu")
	}
	return nil, nil
}

// loadWorkload reads the file that a command's only argument names.
func loadWorkload(args []string) (*workload.Workload, error) {
	if len(args) == 0 {
		return nil, usagef("name a workload file")
	}
	if len(args) > 1 {
		return nil, usagef("one workload file at a time: %q follows %q", args[1], args[0])
	}
	w, err := workload.Load(args[0])
	if err != nil {
		return nil, inputError{err}
	}
	return w, nil
}
