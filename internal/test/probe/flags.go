package probe

import (
	"flag"
	"fmt"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
)

// RealtimeFlags returns settings that the command line fills in.
func RealtimeFlags() *executor.Realtime {
	r := new(executor.Realtime)
	flag.IntVar(&r.CPU, "cpu", 1, "the real-time core")
	flag.BoolVar(&r.ReleaseFromTimerThread, "timer-thread", false, "let the timer thread time the releases")
	flag.BoolVar(&r.NoRuntimeMeasures, "no-measures", false, "turn the runtime measures off")
	return r
}

// Quantile sorts the samples, and returns one in microseconds.
func Quantile(samples []time.Duration, q float64) float64 {
	slices.Sort(samples)
	return float64(samples[int(q*float64(len(samples)-1))]) / float64(time.Microsecond)
}

// Describe sorts the samples, and gives their quantiles.
func Describe(s []time.Duration) string {
	return fmt.Sprintf("p50 %.0f, p99 %.0f, p99.9 %.0f, max %.0f µs", Quantile(s, 0.5), Quantile(s, 0.99), Quantile(s, 0.999), Quantile(s, 1))
}

// Compute keeps the CPU busy for d.
func Compute(ex *executor.Executor, d time.Duration) {
	for end := ex.Now() + d; ex.Now() < end; {
		continue
	}
}
