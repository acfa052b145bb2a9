package executor_test

import (
	"fmt"

	"github.com/takt-rt/takt/executor"
)

func ExampleExecutor_OnStop() {
	ex := must(executor.New(executor.Options{Clock: new(executor.ManualClock)}))
	commands := must(executor.NewTopic[float64](ex, "commands"))
	must(commands.Subscribe("motor", func(_ executor.Job, speed float64) { fmt.Println("speed", speed) }))
	must(ex.NewTimer("drive", 10*ms, func(job executor.Job) { check(commands.Publish(job, 1.5)) }))
	must(ex.OnStop(executor.LastWord, "halt", func(job executor.Job) { check(commands.Publish(job, 0)) }))

	check(ex.RunFor(10 * ms))
	ex.Stop(nil) // as Ctrl-C does
	check(ex.RunFor(executor.DefaultGrace))
	// Output:
	// speed 1.5
	// speed 1.5
	// speed 0
}
