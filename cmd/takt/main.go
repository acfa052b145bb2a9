// Takt runs, simulates and analyses workloads of ROS 2 callbacks.
// Run "takt help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// commands is in the order of the help. Each has a file of its own.
var commands = []command{
	demoCommand,
	runCommand,
	simCommand,
	analyzeCommand,
	searchCommand,
	suggestCommand,
	compareCommand,
	doctorCommand,
	versionCommand,
}

// usageError is a mistake on the command line, and inputError one in a file.
// Both give exit status 2. Any other error gives 1.
type (
	usageError struct{ error }
	inputError struct{ error }
)

func (e inputError) Unwrap() error { return e.error }

// errVerdict gives exit status 1 and no message: the results say why.
var errVerdict = errors.New("negative verdict")

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

const signalGrace = time.Second

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A later Ctrl-C ends the process at once. But timeout(1) sends its signal
	// twice, to the process and to its group, which must not cost the results.
	context.AfterFunc(ctx, func() { time.AfterFunc(signalGrace, stop) })
	// A reader that leaves early, as head does, must not cost the files that are still to be written.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(takt(ctx, newConsole(os.Stdout, os.Stderr), os.Args[1:]))
}

// takt runs a command line and returns its exit status.
func takt(ctx context.Context, con console, args []string) int {
	name, err := dispatch(ctx, con, args)
	if con.out.err != nil && !errors.Is(con.out.err, syscall.EPIPE) {
		con.warn("cannot print the results: %v", con.out.err)
	}
	if err != nil && !errors.Is(err, errVerdict) {
		con.warn("%v", err)
	}
	switch {
	case errors.As(err, new(usageError)):
		fmt.Fprintf(con.err, "Run '%s --help' for usage.\n", name)
		return 2
	case errors.As(err, new(inputError)):
		return 2
	case err != nil || con.out.err != nil:
		return 1
	}
	return 0
}
