package rt

import (
	"runtime/metrics"
	"time"
)

// A goroutine that a callback wakes, and a Go timer that it sets, are queued on
// the worker's P, as are the timers that were there when the worker got it. Only
// a P with nothing else to do takes them from there. The worker itself needs an
// idle P after every pause of the collector. So there must always be more Ps
// than goroutines that want one, and GOMAXPROCS follows their number. The kernel
// then shares out the other cores, as the Go scheduler would have.
const (
	mostProcs     = 256
	lookPeriod    = 20 * time.Millisecond
	confirmPeriod = time.Millisecond // until the second look, when the first found too few
	shrinkPeriod  = 10 * time.Second // each change stops the world
)

// procsFor returns how many Ps leave the collector its quarter when so many
// goroutines want one.
func procsFor(goroutines int) int { return withoutFractionalMarking((4*goroutines + 2) / 3) }

// withoutFractionalMarking rounds a number of Ps up to one of which the
// collector's quarter is close to a whole number. Otherwise it starts each cycle
// with a part-time mark worker on every idle P, and leaves none for the worker.
func withoutFractionalMarking(procs int) int {
	if procs == 6 {
		return 7
	}
	return max(procs, 4)
}

// demand turns counts of goroutines into a number of Ps.
type demand struct {
	procs int // the answer, which a burst does not raise
	last  int // what the latest count alone asks for
	peak  int // the most that two counts in a row asked for, since
	since time.Duration
}

func (d *demand) note(goroutines int, now time.Duration) {
	asked := procsFor(goroutines)
	d.peak, d.last = max(d.peak, min(d.last, asked, mostProcs)), asked
	d.procs = max(d.procs, d.peak)
	if now-d.since >= shrinkPeriod {
		if 4*d.peak <= 3*d.procs || d.peak == procsFor(0) {
			d.procs = d.peak
		}
		d.peak, d.since = 0, now
	}
}

// census counts the goroutines that have or want a P. It does not allocate
// after its first count.
type census struct {
	samples [4]metrics.Sample
	marking marking
}

func newCensus() *census {
	return &census{samples: [...]metrics.Sample{
		{Name: "/sched/goroutines/running:goroutines"},
		{Name: "/sched/goroutines/runnable:goroutines"},
		{Name: "/gc/cycles/total:gc-cycles"},
		{Name: "/sched/pauses/stopping/gc:seconds"},
	}}
}

// count fails during a collection, whose idle workers fill any number of Ps.
func (c *census) count(now time.Duration) (goroutines int, ok bool) {
	metrics.Read(c.samples[:])
	var pauses uint64
	for _, n := range c.samples[3].Value.Float64Histogram().Counts {
		pauses += n
	}
	return int(c.samples[0].Value.Uint64() + c.samples[1].Value.Uint64()), !c.marking.now(pauses, c.samples[2].Value.Uint64(), now)
}

// lastingDemand is the count for a worker that is about to start, with its steward.
func lastingDemand() int {
	c := newCensus()
	first, _ := c.count(Now())
	time.Sleep(confirmPeriod)
	second, _ := c.count(Now())
	return min(first, second) + 1
}

// marking tells whether a collection is under way, which the runtime does not
// publish. A collection begins and ends with a pause, so one pause more than two
// for each finished cycle means that it is. But now and then one needs a third.
type marking struct {
	extra  int64 // third pauses so far
	pauses uint64
	since  time.Duration // of the latest pause
}

func (m *marking) now(pauses, cycles uint64, now time.Duration) bool {
	if pauses != m.pauses {
		m.pauses, m.since = pauses, now
	}
	odd := int64(pauses - 2*cycles)
	m.extra = min(max(m.extra, odd-1), odd)
	if now-m.since > time.Second {
		m.extra = odd // if it is a long collection after all, its end corrects this
	}
	return odd > m.extra
}
