package metrics

import (
	"fmt"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestDegradedHasASeriesForEachMeasure(t *testing.T) {
	degraded, registry := describeDegraded(new(catalog)), prometheus.NewPedanticRegistry()
	registry.MustRegister(prometheus.CollectorFunc(func(ch chan<- prometheus.Metric) {
		sendDegraded(ch, degraded, executor.Mode{Missing: executor.MeasureThreadPriorities | executor.MeasureTimeSlice, Declined: executor.MeasureTimeSlice})
	}))
	got := ""
	for _, m := range testtool.Must(registry.Gather())[0].Metric {
		got += fmt.Sprintf("%s %s %v; ", m.Label[1].GetValue(), m.Label[0].GetValue(), m.GetGauge().GetValue())
	}
	testtool.Equal(t, "series", got, "collector_pauses false 0; memory_lock false 0; thread_priorities false 1; time_slice true 1; ")
}
