package main

import (
	"errors"
	"net"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/metrics"
)

// metricsFlag declares --metrics. Its value is empty if it is not given.
func metricsFlag(flags *pflag.FlagSet) *string {
	f := parsedFlag[string]{value: new(string), parse: func(address string) (string, error) {
		_, port, err := net.SplitHostPort(address)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil {
			return "", errors.New("write a host and a port, such as 127.0.0.1:9464, or :9464 for every interface")
		}
		return address, nil
	}}
	flags.Var(f, "metrics", "serve Prometheus metrics at /metrics on this `address`, such as 127.0.0.1:9464")
	return f.value
}

// serveMetrics serves the executor's metrics, and the process's, until stop.
func serveMetrics(con console, address string, ex *executor.Executor) (stop func(), err error) {
	server, err := metrics.Serve(address, metrics.NewCollector(ex))
	if err != nil {
		return nil, err
	}
	con.warn("serving metrics at %s", server.URL())
	return func() {
		if err := server.Close(); err != nil {
			con.warn("%v", err)
		}
	}, nil
}
