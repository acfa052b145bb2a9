package metrics

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Server answers scrapes at /metrics, on ordinary goroutines.
type Server struct {
	url    string
	http   *http.Server
	served chan error
}

// Serve listens on an address such as "127.0.0.1:9464", or ":9464" for every interface. It
// serves the collectors, and Prometheus's default registry, which has the metrics of the
// process and of the Go runtime.
func Serve(address string, collectors ...prometheus.Collector) (*Server, error) {
	registry := prometheus.NewRegistry()
	for _, c := range collectors {
		if err := registry.Register(c); err != nil {
			return nil, fmt.Errorf("cannot serve metrics: %w", err)
		}
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w", err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(prometheus.Gatherers{registry, prometheus.DefaultGatherer}, promhttp.HandlerOpts{MaxRequestsInFlight: 8}))
	mux.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	s := &Server{
		url: fmt.Sprintf("http://%v/metrics", listener.Addr()), served: make(chan error, 1),
		http: &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 5 * time.Minute},
	}
	go func() {
		defer close(s.served)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.served <- fmt.Errorf("metrics were no longer served: %w", err)
		}
	}()
	return s, nil
}

// URL returns where the metrics are, with the port that was chosen for 0.
func (s *Server) URL() string { return s.url }

// Close ends the server, and says why if it had failed before.
func (s *Server) Close() error { return errors.Join(s.http.Close(), <-s.served) }
