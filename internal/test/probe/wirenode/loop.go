package wirenode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
	taktmetrics "github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/traffic"
)

const (
	period   = time.Millisecond
	busy     = 300 * time.Microsecond
	warmUp   = time.Second // after the first message
	patience = 20 * time.Second
)

// loop measures a control loop beside a less urgent subscription, and prints the result.
func loop(ctx context.Context, node *ros.Node, s settings) error {
	ex := node.Executor()
	var measuring atomic.Bool
	delays, misses := make([]time.Duration, 0, s.length/period), 0
	// The depth is such that a stall shows as late starts, not as missing samples.
	_, err := ex.NewTimer("loop", period, func(job executor.Job) {
		delay := ex.Now() - job.Release
		probe.Compute(ex, busy)
		if measuring.Load() && len(delays) < cap(delays) {
			if delays = append(delays, delay); ex.Now() > job.Deadline {
				misses++
			}
		}
	}, executor.Depth(1000))
	if err != nil {
		return err
	}
	sub, err := ros.Subscribe(node, "", "ping", ros.QoS{}, func(executor.Job, *message) { probe.Compute(ex, s.work) }, s.options...)
	if err != nil {
		return err
	}
	var seen string
	watched := make(chan error, 1)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer stop()
		for start := time.Now(); sub.Stats().Runs == 0; time.Sleep(10 * time.Millisecond) {
			if time.Since(start) > patience {
				watched <- errors.New("nothing came on /ping")
				return
			}
		}
		var err error
		seen, err = watch(node, s, &measuring)
		watched <- err
	}()
	if err := ex.Run(ctx); err != nil {
		return err
	}
	if err := <-watched; err != nil || len(delays) == 0 {
		return errors.Join(errors.New("nothing was measured"), err)
	}
	stats, inTransit := sub.Stats(), uint64(0)
	for _, e := range node.Traffic().Endpoints {
		inTransit += e.Lost[traffic.InTransit]
	}
	fmt.Printf("start delay %s; %d of %d deadlines missed; %s; of the messages %d ran, %d were dropped and %d lost in transit\n",
		probe.Describe(delays), misses, len(delays), seen, stats.Runs, stats.Dropped, inTransit)
	return nil
}

// watch sets measuring for the length of the run, and describes what became of memory and scrapes.
func watch(node *ros.Node, s settings, measuring *atomic.Bool) (string, error) {
	fetch := func() error { return nil }
	if s.scraped {
		registry := prometheus.NewRegistry()
		registry.MustRegister(taktmetrics.NewCollector(node.Executor()), taktmetrics.NewBridgeCollector(node))
		server := httptest.NewServer(promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
		defer server.Close()
		fetch = func() error { return get(server) }
	}
	time.Sleep(warmUp)
	allocated, collections := heapCounts()
	resident, slowest := []int{residentMB()}, time.Duration(0)
	measuring.Store(true)
	for range 4 {
		for end := time.Now().Add(s.length / 4); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
			start := time.Now()
			if err := fetch(); err != nil {
				return "", err
			}
			slowest = max(slowest, time.Since(start))
		}
		resident = append(resident, residentMB())
	}
	measuring.Store(false)
	allocatedSince, collectionsSince := heapCounts()
	text := fmt.Sprintf("%.1f MB allocated, %d collections; resident MB at each quarter %v",
		float64(allocatedSince-allocated)/1e6, collectionsSince-collections, resident)
	if s.scraped {
		text += fmt.Sprintf("; slowest scrape %d ms", slowest.Milliseconds())
	}
	return text, nil
}

func get(server *httptest.Server) error {
	page, err := server.Client().Get(server.URL)
	if err != nil {
		return err
	}
	if _, err = io.Copy(io.Discard, page.Body); page.StatusCode != http.StatusOK {
		err = errors.New("a scrape failed: " + page.Status)
	}
	return errors.Join(err, page.Body.Close())
}

// heapCounts does not stop the world, as runtime.ReadMemStats would.
func heapCounts() (allocated, collections uint64) {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/cycles/total:gc-cycles"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64(), samples[1].Value.Uint64()
}

// residentMB is 0 if it cannot be read.
func residentMB() int {
	var size, pages int
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &size, &pages)
	return pages * os.Getpagesize() / 1e6
}
