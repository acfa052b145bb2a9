package metrics_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/metrics"
)

// BenchmarkHop is one publish and one dispatch, in a chain of ten empty
// callbacks on the monotonic clock. Its two cases differ by the cost of recording.
func BenchmarkHop(b *testing.B) {
	for _, recording := range []bool{false, true} {
		b.Run(fmt.Sprint("metrics=", recording), func(b *testing.B) {
			const length = 10
			ex := testtool.Must(executor.New(executor.Options{OnStart: func(executor.Mode) { b.ResetTimer() }}))
			if recording {
				metrics.NewCollector(ex)
			}
			var head *executor.Topic[time.Duration]
			jobs := b.N / length
			head = testtool.Must(probe.Chain(ex, length, func(executor.Job, time.Duration) {
				if jobs--; jobs > 0 {
					_ = head.Post(0) // the topic stays open
				}
			}))
			b.ReportAllocs()
			if err := errors.Join(head.Post(0), ex.RunToEnd(b.Context())); err != nil {
				b.Fatal(err)
			}
		})
	}
}

// BenchmarkScrape serves the text of 7 roots and 26 callbacks, as many as Autoware has.
func BenchmarkScrape(b *testing.B) {
	r := newRig(b)
	topic := testtool.Must(executor.NewTopic[int](r.Executor, "topic"))
	for i := range 26 {
		if i < 7 {
			testtool.Must(r.NewTimer(fmt.Sprint("root", i), time.Second, func(executor.Job) {}))
		} else {
			testtool.Must(topic.Subscribe(fmt.Sprint("child", i), r.takes(ms)))
		}
	}
	r.runFor(0)
	handler, size := promhttp.HandlerFor(r.registry, promhttp.HandlerOpts{}), 0
	b.ReportAllocs()
	for b.Loop() {
		page := &httptest.ResponseRecorder{}
		handler.ServeHTTP(countingWriter{page, &size}, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	}
	b.ReportMetric(float64(size)/float64(b.N), "page-B/op")
}

type countingWriter struct {
	http.ResponseWriter
	size *int
}

func (w countingWriter) Write(p []byte) (int, error) {
	*w.size += len(p)
	return len(p), nil
}
