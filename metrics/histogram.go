package metrics

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// The default bounds are round numbers, as deadlines are, from 1 µs to 10 s.
var (
	rootScale     = newScale(decades(100, 110, 125, 140, 160, 180, 200, 225, 250, 275, 300, 350, 400, 450, 500, 550, 600, 700, 800, 900))
	callbackScale = newScale(decades(100, 125, 160, 200, 250, 300, 400, 500, 600, 800))
)

func decades(percents ...int) (bounds []time.Duration) {
	for unit := time.Microsecond; unit <= time.Second; unit *= 10 {
		for _, percent := range percents {
			bounds = append(bounds, unit*time.Duration(percent)/100)
		}
	}
	return append(bounds, 10*time.Second)
}

// cellBits splits each power of two into cells, finer than the default buckets.
const cellBits = 3

// scale finds a time's bucket by one look-up and, by default, one step at most.
type scale struct {
	bounds  []time.Duration // inclusive; the last is that of +Inf
	seconds []float64       // the finite ones
	first   [64 << cellBits]int32
}

func newScale(bounds []time.Duration) *scale {
	bounds = slices.Compact(slices.Sorted(slices.Values(append(slices.Clip(bounds), math.MaxInt64))))
	s := &scale{bounds: bounds}
	for _, b := range bounds[:len(bounds)-1] {
		s.seconds = append(s.seconds, seconds(b))
	}
	bucket := int32(0)
	for c := range s.first {
		for cell(max(0, bounds[bucket])) < c && int(bucket) < len(bounds)-1 {
			bucket++
		}
		s.first[c] = bucket
	}
	return s
}

// cell never decreases as t grows.
func cell(t time.Duration) int {
	shift := max(0, bits.Len64(uint64(t))-cellBits-1)
	return shift<<cellBits + int(t>>shift)
}

func (s *scale) bucket(t time.Duration) int32 {
	i := s.first[cell(t)]
	for t > s.bounds[i] {
		i++
	}
	return i
}

// seconds is the float nearest to t. Duration.Seconds can be one off, which shows in a label.
func seconds(t time.Duration) float64 { return float64(t) / 1e9 }

// histogram has one writer, the worker, and any number of readers.
type histogram struct {
	scale  *scale
	counts []lockfree.Solo
	sum    lockfree.Solo // nanoseconds as a float64, which cannot wrap around
	max    lockfree.Solo
}

func (h *histogram) init(s *scale) {
	h.scale, h.counts = s, make([]lockfree.Solo, len(s.bounds))
}

func (h *histogram) record(t time.Duration) {
	t = max(t, 0)
	if uint64(t) > h.max.Load() {
		h.max.Store(uint64(t))
	}
	if t > 0 {
		h.sum.Store(math.Float64bits(math.Float64frombits(h.sum.Load()) + float64(t)))
	}
	h.counts[h.scale.bucket(t)].Add(1)
}

// snapshot is a histogram as a metric. The client's constant histogram would
// leave a map and three objects for each bucket to the garbage collector.
type snapshot struct {
	desc   *prometheus.Desc
	labels []*dto.LabelPair
	scale  *scale
	counts []uint64 // cumulative
	sum    float64
}

func (h *histogram) snapshot(desc *prometheus.Desc, name string) *snapshot {
	s := &snapshot{desc: desc, labels: prometheus.MakeLabelPairs(desc, []string{name}), scale: h.scale, counts: make([]uint64, len(h.counts))}
	total := uint64(0)
	for i := range h.counts {
		total += h.counts[i].Load()
		s.counts[i] = total
	}
	s.sum = math.Float64frombits(h.sum.Load()) / 1e9
	return s
}

func (s *snapshot) count() uint64 { return s.counts[len(s.counts)-1] }

func (s *snapshot) Desc() *prometheus.Desc { return s.desc }

func (s *snapshot) Write(out *dto.Metric) error {
	buckets := make([]dto.Bucket, len(s.scale.seconds))
	out.Label = s.labels
	out.Histogram = &dto.Histogram{SampleCount: new(s.count()), SampleSum: &s.sum, Bucket: make([]*dto.Bucket, len(buckets))}
	for i := range buckets {
		buckets[i].UpperBound, buckets[i].CumulativeCount = &s.scale.seconds[i], &s.counts[i]
		out.Histogram.Bucket[i] = &buckets[i]
	}
	return nil
}
