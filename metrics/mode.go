package metrics

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/takt-rt/takt/executor"
)

func describeDegraded(c *catalog) metric {
	return c.gauge("executor_degraded", "1 while a real-time run does without the measure; declined is true if it was turned off on purpose.", "measure", "declined")
}

func sendDegraded(ch chan<- prometheus.Metric, degraded metric, mode executor.Mode) {
	for _, m := range []executor.Measure{
		executor.MeasureMemoryLock, executor.MeasureThreadPriorities, executor.MeasureTimeSlice, executor.MeasureCollectorPauses,
	} {
		degraded.send(ch, oneIf(mode.Missing&m != 0), m.String(), strconv.FormatBool(mode.Declined&m != 0))
	}
}
