package main

import (
	"context"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/metrics"
)

// scrape serves ex's metrics on loopback, together with the Go runtime's, and
// fetches them ten times a second until ctx ends. It counts the pages fetched.
func scrape(ctx context.Context, ex *executor.Executor) (*atomic.Int64, error) {
	if err := prometheus.Register(metrics.NewCollector(ex)); err != nil {
		return nil, err
	}
	server, pages := httptest.NewServer(promhttp.Handler()), new(atomic.Int64)
	go func() {
		defer server.Close()
		for tick := time.Tick(100 * time.Millisecond); ctx.Err() == nil; <-tick {
			page, err := server.Client().Get(server.URL)
			if err == nil {
				_, err = io.Copy(io.Discard, page.Body)
				_ = page.Body.Close()
			}
			if err != nil || page.StatusCode != http.StatusOK {
				log.Fatal("a scrape failed: ", err)
			}
			pages.Add(1)
		}
	}()
	return pages, nil
}
