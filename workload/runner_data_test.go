package workload_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func TestAChainThroughStoredData(t *testing.T) {
	w := runnable(t, `
callbacks:
  - {name: sensor, period: 10ms, wcet: 1ms, publishes: raw, publish_every: 3}
  - {name: keep, subscribes: raw, wcet: 1ms}
  - {name: act, period: 20ms, phase: 5ms, reads: keep, wcet: 2ms}
paths: [{name: p, from: sensor, to: act, deadline: 20ms}]`)
	// Releases 20, 50 and 80 are stored. act ends at 7 with nothing, then at 27, 47, 67, 87.
	for _, policy := range simPolicies {
		p := simulated(t, w, policy, 100*time.Millisecond).Paths[0]
		got := fmt.Sprint(p.Samples, p.Latency.Max(), p.MaxAt, p.DeadlineMisses, p.Reaction.Count(), p.Reaction.Max())
		testtool.Equal(t, policy, got, "4 27ms 47ms 1 2 47ms")
	}
}

// runsOf lists a schedule's callbacks, each with its start in milliseconds.
func runsOf(into *[]string) executor.Observer {
	return everyEntity{Ran: func(run *executor.CallbackRun) {
		*into = append(*into, fmt.Sprint(run.Callback.Name(), "@", run.Start.Milliseconds()))
	}}
}

// A runner sends requests and replies as messages. That must be the schedule of real services and clients.
func TestCallsRunAsTheExecutorsOwn(t *testing.T) {
	const ms = time.Millisecond
	w := runnable(t, `
callbacks:
  - {name: service, wcet: 2ms, publishes: log}
  - {name: first, wcet: 3ms}
  - {name: second, wcet: 1ms, rank: -1}
  - {name: logger, subscribes: log, wcet: 1ms}
  - {name: slow, period: 40ms, wcet: 1ms, publishes: log, calls: [{service: service, reply: first}, {service: service, reply: second}]}
  - {name: fast, period: 13ms, phase: 2ms, wcet: 1ms, calls: {service: service, reply: second}}`)
	for _, policy := range []string{"rm", "edf", "fifo"} {
		var got, want []string
		ran(t, w, workload.RunOptions{Policy: policy, Duration: 120 * ms, Simulate: true}, runsOf(&got))

		var clock executor.ManualClock
		ex := testtool.Must(executor.New(executor.Options{Policy: testtool.Must(workload.ParsePolicy(policy)), Clock: &clock}))
		ex.Observe(runsOf(&want))
		log := testtool.Must(executor.NewTopic[int](ex, "log"))
		service := testtool.Must(executor.NewService(ex, "service", func(job executor.Job, _ int) (int, error) {
			clock.Advance(2 * ms)
			return 0, log.Publish(job, 0)
		}))
		client := func(name string, wcet time.Duration, rank int) func(executor.Job) {
			c := testtool.Must(executor.NewClient(ex, name, service, executor.Rank(rank)))
			return func(job executor.Job) {
				testtool.Check(c.Call(job, 0, func(executor.Job, int, error) { clock.Advance(wcet) }))
			}
		}
		first, second := client("first", 3*ms, 0), client("second", ms, -1)
		testtool.Must(log.Subscribe("logger", func(executor.Job, int) { clock.Advance(ms) }))
		testtool.Must(ex.NewTimer("slow", 40*ms, func(job executor.Job) {
			clock.Advance(ms)
			testtool.Check(log.Publish(job, 0))
			first(job)
			second(job)
		}, executor.Limit(3)))
		testtool.Must(ex.NewTimer("fast", 13*ms, func(job executor.Job) {
			clock.Advance(ms)
			second(job)
		}, executor.Phase(2*ms), executor.Limit(10)))
		testtool.Check(ex.RunToEnd(t.Context()))
		testtool.Equal(t, policy, strings.Join(got, " "), strings.Join(want, " "))
		testtool.Equal(t, "runs", len(got), 3*8+10*4)
	}
}

func TestTheWaitSetRunsServicesAfterSubscriptions(t *testing.T) {
	w := runnable(t, "callbacks: [{name: r, wcet: 1ms}, {name: s, wcet: 1ms}, {name: b, subscribes: t, wcet: 1ms},"+
		"{name: a, period: 1s, wcet: 1ms, publishes: t, calls: {service: s, reply: r}}]")
	var got []string
	ran(t, w, workload.RunOptions{Policy: workload.WaitSet, Duration: 1, Simulate: true}, runsOf(&got))
	testtool.Equal(t, "runs", strings.Join(got, " "), "a@0 b@1 s@2 r@3")
}

func TestACaseIsReplayed(t *testing.T) {
	w := runnable(t, `
wakeup_delay: 1ms
callbacks:
  - {name: a, period: 20ms, jitter: 30ms, delays: [25ms, 0s], wcet: 4ms, run_times: [2ms, 4ms]}
  - {name: b, min_interarrival: 10ms, phase: 5ms, pauses: [0s, 20ms], wcet: 1ms}`)
	var got []string
	result := ran(t, w, workload.RunOptions{Duration: 50 * time.Millisecond, Simulate: true}, runsOf(&got))
	// a's second release does not overtake its first, and its third comes after the others have stopped.
	testtool.Equal(t, "runs", strings.Join(got, " "), "b@6 b@16 a@26 a@28 b@46 a@66")
	testtool.Equal(t, "the result", fmt.Sprint(result.Interrupted, result.Roots[0].Response.Max()), "false 28ms")
	for _, options := range []workload.RunOptions{{Duration: 1}, {Duration: 1, Simulate: true, Policy: workload.WaitSet}} {
		if _, err := workload.NewRunner(w, options); err == nil || !strings.Contains(err.Error(), "can only be simulated") {
			t.Errorf("%+v: %v", options, err)
		}
	}
}

func TestDeepQueuesTakeOnlyTheMemoryThatIsUsed(t *testing.T) {
	w := runnable(t, `
x-deep: &deep {depth: 1048576, wcet: 100ns}
callbacks:
  - {<<: *deep, name: a, period: 10us, publishes: x}
  - {<<: *deep, name: b, period: 1ms, publishes: x}
  - {<<: *deep, name: c, subscribes: x, publishes: y}
  - {<<: *deep, name: d, subscribes: y}`)
	for _, policy := range simPolicies {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		newRunner(t, w, workload.RunOptions{Policy: policy, Duration: time.Hour, Simulate: true})
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 10<<20 {
			t.Errorf("%s: %d MiB", policy, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
	if _, err := workload.NewRunner(w, workload.RunOptions{Duration: workload.Forever}); err == nil || !strings.Contains(err.Error(), "take 516 MiB") {
		t.Errorf("a real run with no end: %v", err)
	}
}

func TestATrimmedQueueLosesNothing(t *testing.T) {
	// The stall leaves 5,000 releases waiting, and under fifo as many messages.
	w := runnable(t, `
callbacks:
  - {name: stall, period: 10s, wcet: 5s}
  - {name: a, min_interarrival: 1ms, phase: 1ms, depth: 1048576, wcet: 0s, publishes: x}
  - {name: b, subscribes: x, depth: 1048576, wcet: 100us}`)
	for _, policy := range simPolicies {
		a := simulated(t, w, policy, 12*time.Second).Roots[1]
		testtool.Equal(t, policy, fmt.Sprint(a.Jobs, a.Dropped, a.DroppedMessages), "11999 0 0")
	}
}
