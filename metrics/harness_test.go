package metrics_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/traffic"
)

const ms = time.Millisecond

// rig is an executor on a manual clock, with a collector in a strict registry.
type rig struct {
	*executor.Executor
	t         testing.TB
	clock     *executor.ManualClock
	collector *metrics.Collector
	registry  *prometheus.Registry
}

func newRig(t testing.TB, options ...metrics.Option) *rig {
	r := &rig{t: t, clock: new(executor.ManualClock), registry: prometheus.NewPedanticRegistry()}
	r.Executor = testtool.Must(executor.New(executor.Options{Clock: r.clock, SurvivePanics: true, OnFault: func(executor.Fault) {}}))
	t.Cleanup(r.Close)
	r.collector = metrics.NewCollector(r.Executor, options...)
	r.registry.MustRegister(r.collector)
	return r
}

func (r *rig) runFor(d time.Duration) {
	r.t.Helper()
	if err := r.RunFor(d); err != nil {
		r.t.Fatal(err)
	}
}

// takes returns a subscription's callback that lasts d.
func (r *rig) takes(d time.Duration) func(executor.Job, int) {
	return func(executor.Job, int) { r.clock.Advance(d) }
}

// scrape returns each sample under its name without "takt_", followed by its
// label values in order of the labels' names. The executor "default" is left out.
func scrape(t testing.TB, g prometheus.Gatherer) map[string]float64 {
	t.Helper()
	families, err := g.Gather()
	if err != nil {
		t.Fatal(err)
	}
	samples := map[string]float64{}
	for _, f := range families {
		name := strings.TrimPrefix(f.GetName(), "takt_")
		for _, m := range f.Metric {
			labels := ""
			for _, l := range m.Label {
				if l.GetValue() != "default" {
					labels += " " + l.GetValue()
				}
			}
			h := m.Histogram
			if h == nil {
				samples[name+labels] = m.GetGauge().GetValue() + m.GetCounter().GetValue()
				continue
			}
			samples[name+"_count"+labels], samples[name+"_sum"+labels] = float64(h.GetSampleCount()), h.GetSampleSum()
			for _, b := range h.Bucket {
				samples[fmt.Sprint(name, "_bucket", labels, " ", b.GetUpperBound())] = float64(b.GetCumulativeCount())
			}
		}
	}
	return samples
}

// absent is the value of a series that must not exist.
const absent = -1

func expect(t testing.TB, g prometheus.Gatherer, want map[string]float64) {
	t.Helper()
	samples := scrape(t, g)
	for key, value := range want {
		got, ok := samples[key]
		if !ok {
			got = absent
		}
		if got != value {
			t.Errorf("%s = %v, want %v", key, got, value)
		}
	}
}

// trafficFunc is a bridge's node, as far as a collector can tell.
type trafficFunc func() traffic.Snapshot

func (f trafficFunc) Traffic() traffic.Snapshot { return f() }
