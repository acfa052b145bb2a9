// Command garbage measures the start delay of a 1 kHz timer while other
// goroutines allocate and metrics are scraped.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"runtime/trace"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
)

var (
	realtime  = probe.RealtimeFlags()
	ordinary  = flag.Bool("ordinary", false, "run without real-time settings")
	length    = flag.Duration("duration", 10*time.Second, "how long to measure")
	rate      = flag.Int("rate", 200, "MB that other goroutines allocate each second")
	live      = flag.Int("live", 13, "MB that they keep")
	headroom  = flag.Int("headroom", 0, "MB of Realtime.GCHeadroom: 0 for the default, -1 for none")
	spin      = flag.Int("spin", 0, "goroutines that compute without pause")
	sleepers  = flag.Int("sleepers", 0, "goroutines that sleep in a loop; with any, other goroutines' waits are measured too")
	frame     = flag.Int("frame", 0, "kB of a frame that another job allocates 30 times a second")
	own       = flag.Int("callback", 0, "kB that the timer's callback allocates in each run")
	busy      = flag.Duration("busy", 0, "how long the timer's callback computes in each run")
	tracePath = flag.String("trace", "", "write the Go runtime's execution trace to this file")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var before, after runtime.MemStats
	realtime.GCHeadroom = *headroom * 1e6
	options := executor.Options{Realtime: realtime, OnStart: func(executor.Mode) { runtime.ReadMemStats(&before) }}
	if *ordinary {
		options.Realtime = nil
	}
	ex, err := executor.New(options)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var procs atomic.Int64
	go func() {
		for ; ctx.Err() == nil; time.Sleep(time.Second) {
			procs.Store(max(procs.Load(), int64(runtime.GOMAXPROCS(0))))
		}
	}()
	var others neighbours
	poke := others.start(ctx, *sleepers)
	var kept []byte // makes the callback's allocation escape
	defer func() { runtime.KeepAlive(kept) }()
	p, err := probe.New(ex, *length, func(job executor.Job) {
		kept = make([]byte, *own*1000)
		poke(job)
		probe.Compute(ex, *busy)
	})
	var frames []time.Duration
	if err == nil && *frame > 0 {
		frames, err = camera(ex, *frame*1000, *length+probe.WarmUp)
	}
	if err != nil {
		return err
	}
	scrapes, err := scrape(ctx, ex)
	if err != nil {
		return err
	}
	const goroutines = 2
	for range goroutines {
		if *rate > 0 {
			go churn(ctx, *live*1e6/goroutines, *rate*1e6/goroutines)
		}
	}
	for range *spin {
		go func() {
			for n := 0; ctx.Err() == nil; {
				n++
			}
		}()
	}
	if *tracePath != "" {
		file, err := os.Create(*tracePath)
		if err != nil {
			return err
		}
		if err := trace.Start(file); err != nil {
			return err
		}
		defer trace.Stop()
	}
	line, err := p.Run(ctx)
	if err != nil {
		return err
	}
	runtime.ReadMemStats(&after)
	if *frame > 0 {
		line += fmt.Sprintf("; a frame takes p50 %.0f, p90 %.0f µs", probe.Quantile(frames, 0.5), probe.Quantile(frames, 0.9))
	}
	if *sleepers > 0 {
		line += "; " + others.String()
	}
	seconds := ex.Now().Seconds()
	fmt.Printf("%s; %.0f MB/s, %.1f collections/s, %.1f scrapes/s, up to %d Ps\n", line,
		float64(after.TotalAlloc-before.TotalAlloc)/1e6/seconds, float64(after.NumGC-before.NumGC)/seconds, float64(scrapes.Load())/seconds, procs.Load())
	return nil
}
