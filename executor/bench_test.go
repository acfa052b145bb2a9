package executor_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
)

var sizes = []int{10, 1_000, 100_000}

// BenchmarkHop is one publish and one dispatch, in a chain of ten on the monotonic clock.
func BenchmarkHop(b *testing.B) {
	ex := must(executor.New(executor.Options{}))
	var first *executor.Topic[time.Duration]
	left := b.N
	first = must(probe.Chain(ex, 10, func(executor.Job, time.Duration) {
		if left -= 10; left > 0 {
			check(first.Post(0))
		}
	}))
	check(first.Post(0))
	b.ReportAllocs()
	b.ResetTimer()
	check(ex.RunToEnd(b.Context()))
}

// BenchmarkDispatch is one release and one dispatch among n timers of random
// periods, on the manual clock. Each timer is in the heap of alarms.
func BenchmarkDispatch(b *testing.B) {
	for _, n := range sizes {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			ex := must(executor.New(executor.Options{Clock: new(executor.ManualClock)}))
			defer ex.Close()
			random, runs := rand.New(rand.NewPCG(1, 2)), 0
			for range n {
				period := time.Duration(n)*ms + time.Duration(random.Int64N(int64(n)*int64(ms)))
				must(ex.NewTimer("t", period, func(executor.Job) { runs++ }, executor.Phase(time.Duration(random.Int64N(int64(period))))))
			}
			check(ex.RunFor(0))
			runs = 0
			b.ReportAllocs()
			for b.Loop() {
				check(ex.RunFor(time.Second))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(runs), "ns/dispatch")
		})
	}
}

// BenchmarkSetUp makes n topics, each with a subscription of the default depth.
func BenchmarkSetUp(b *testing.B) {
	for _, n := range sizes {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			empty := func() *executor.Executor { return must(executor.New(executor.Options{})) }
			build := func() *executor.Executor {
				ex := empty()
				must(probe.Chain(ex, n, func(executor.Job, time.Duration) {}))
				must(ex.Step())
				return ex
			}
			for b.Loop() {
				build()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/entity")
			b.ReportMetric((retained(build)-retained(empty))/float64(n), "B/entity")
		})
	}
}

func retained(build func() *executor.Executor) float64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	ex := build()
	runtime.GC()
	runtime.ReadMemStats(&after)
	ex.Close()
	return float64(after.HeapAlloc) - float64(before.HeapAlloc)
}
