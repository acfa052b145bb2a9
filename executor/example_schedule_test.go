package executor_test

import (
	"fmt"
	"time"

	"github.com/takt-rt/takt/executor"
)

// This is the schedule drawn in docs/reference/scheduling.md.
func Example_schedule() {
	for _, policy := range []executor.Policy{executor.RM, executor.FIFO} {
		var clock executor.ManualClock
		ex := must(executor.New(executor.Options{Policy: policy, Clock: &clock}))
		work := func(name string, job executor.Job, takes time.Duration) {
			fmt.Printf(" %s(%s)@%d", name, job.Root.Name(), clock.Now().Milliseconds())
			clock.Advance(takes)
		}
		raw := must(executor.NewTopic[int](ex, "raw"))
		filtered := must(executor.NewTopic[int](ex, "filtered"))
		sense := func(job executor.Job) {
			work("sense", job, 2*ms)
			check(raw.Publish(job, 0))
		}
		must(ex.NewTimer("camera", 100*ms, sense))
		must(ex.NewTimer("lidar", 20*ms, sense, executor.Phase(1*ms)))
		must(raw.Subscribe("filter", func(job executor.Job, m int) {
			work("filter", job, 3*ms)
			check(filtered.Publish(job, m))
		}))
		must(filtered.Subscribe("plan", func(job executor.Job, _ int) { work("plan", job, 3*ms) }))

		fmt.Print(policy, ":")
		check(ex.RunFor(20 * ms))
		fmt.Println()
		ex.Close()
	}
	// Output:
	// rm: sense(camera)@0 sense(lidar)@2 filter(lidar)@4 plan(lidar)@7 filter(camera)@10 plan(camera)@13
	// fifo: sense(camera)@0 sense(lidar)@2 filter(camera)@4 filter(lidar)@7 plan(camera)@10 plan(lidar)@13
}
