package executor_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/takt-rt/takt/executor"
)

func ExampleFault() {
	var clock executor.ManualClock
	ex := must(executor.New(executor.Options{
		Clock:   &clock,
		OnFault: func(f executor.Fault) { fmt.Printf("%v: %v\n", f.Kind, f) },
	}))
	defer ex.Close()
	must(ex.NewTimer("control", 10*ms, func(job executor.Job) {
		if job.Number == 0 {
			clock.Advance(25 * ms)
		}
	}, executor.Budget(2*ms), executor.Depth(1)))
	check(ex.RunFor(30 * ms))
	// Output:
	// overrun: "control" ran for 25ms, over its budget of 2ms
	// deadline miss: job 0 of "control" missed its deadline: it took 25ms
	// drop: "control" dropped 1 (overflow)
	// deadline miss: "control" missed deadlines without starting: 1 of its releases overflowed
}

// The watchdog names a callback while it is still stuck.
func Example_watchdog() {
	device := make(chan struct{})
	ex := must(executor.New(executor.Options{
		StuckAfter: 10 * ms,
		OnFault: func(f executor.Fault) {
			if f.Kind == executor.FaultStuck {
				fmt.Println(f.Entity.Name(), "is stuck")
				close(device)
			}
		},
	}))
	must(ex.After("read", 0, func(executor.Job) { <-device }))
	check(ex.RunToEnd(context.Background()))
	// Output: read is stuck
}

func ExamplePanicError() {
	ex := must(executor.New(executor.Options{}))
	must(ex.NewTimer("control", 10*ms, func(executor.Job) { panic("no gain is set") }))
	err := ex.Run(context.Background())
	if p, ok := errors.AsType[*executor.PanicError](err); ok {
		fmt.Println(p.Callback, "panicked:", p.Value)
	}
	// Output: control panicked: no gain is set
}

// responsePrinter is an observer. A real one would record, since hooks must not block.
type responsePrinter struct{}

func (responsePrinter) Watch(e *executor.Entity) executor.Hooks {
	return executor.Hooks{JobEnded: func(j *executor.JobEnd) {
		fmt.Println(e.Name(), "responded in", j.End-j.Release)
	}}
}

func ExampleExecutor_Observe() {
	var clock executor.ManualClock
	ex := must(executor.New(executor.Options{Clock: &clock}))
	defer ex.Close()
	ex.Observe(responsePrinter{})
	must(ex.NewTimer("planner", 50*ms, func(executor.Job) { clock.Advance(5 * ms) }))
	must(ex.NewTimer("control", 10*ms, func(executor.Job) { clock.Advance(1 * ms) }))
	check(ex.RunFor(9 * ms))
	// Output:
	// control responded in 1ms
	// planner responded in 6ms
}

// Misuse gives an error that names the cause.
func Example_misuse() {
	ex := must(executor.New(executor.Options{}))
	speed := must(executor.NewTopic[float64](ex, "speed"))
	_, err := executor.NewTopic[string](ex, "speed")
	fmt.Println(err)

	check(ex.RunToEnd(context.Background()))
	fmt.Println(ex.Run(context.Background()))
	fmt.Println(errors.Is(speed.Post(1), executor.ErrClosed))
	// Output:
	// topic "speed": message types differ: it carries float64, not string
	// the executor is closed
	// true
}
