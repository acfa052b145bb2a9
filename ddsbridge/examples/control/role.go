package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/ros"
)

// A role is one process: an executor, a node and their metrics.
type role struct {
	name     string
	build    func(*ros.Node) error
	beside   func(context.Context, *ros.Node) error // runs on a goroutine; may be nil
	metrics  string                                 // the address to serve them on
	realtime *executor.Realtime                     // nil for ordinary scheduling
}

func (r role) run(ctx context.Context, options ros.Options) (err error) {
	ex, err := executor.New(executor.Options{Name: r.name, Realtime: r.realtime, Clock: ros.Clock(r.name, options)})
	if err != nil {
		return err
	}
	defer ex.Close()
	node, err := ros.NewNode(ex, r.name, ddsbridge.Transport{LocalhostOnly: !*network}, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	if err := r.build(node); err != nil {
		return err
	}

	listener, err := net.Listen("tcp", r.metrics)
	if err != nil {
		return fmt.Errorf("the %s's metrics: %w", r.name, err)
	}
	prometheus.MustRegister(metrics.NewCollector(ex), metrics.NewBridgeCollector(node))
	http.Handle("/metrics", promhttp.Handler())
	server := &http.Server{ReadHeaderTimeout: 5 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it ends with Close
	defer func() { err = errors.Join(err, server.Close()) }()
	fmt.Printf("%s serves http://%s/metrics\n", node.Name(), listener.Addr())

	if r.beside != nil {
		go func() {
			if err := r.beside(ctx, node); err != nil && ctx.Err() == nil {
				node.Logger().Error("the mission failed", "error", err)
			}
		}()
	}
	return ex.Run(ctx)
}

// report is for calls that fail only when a node is being closed or misused.
func report(err error) {
	if err != nil {
		log.Print(err)
	}
}
