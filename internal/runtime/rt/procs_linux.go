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
	mostProcs  = 256
	lookPeriod = 20 * time.Millisecond
	// A count that finds too few is repeated, until they have been too few for so long.
	confirmPeriod = 2 * time.Millisecond
	lasting       = 20 * time.Millisecond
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

// demand turns counts of goroutines into a number of Ps. A burst must not raise
// it, since each further P is one more mark worker for the worker to wait behind.
type demand struct {
	procs int // the answer

	low   int // the least that any count has asked for since lowAt, if above procs
	lowAt time.Duration

	peak   int // the most that two counts in a row have asked for since peakAt
	last   int
	peakAt time.Duration
}

// note takes a count, and reports whether it needs confirming.
func (d *demand) note(goroutines, least int, now time.Duration) (doubtful bool) {
	asked := min(procsFor(goroutines), mostProcs)
	d.procs = max(d.procs, least)
	switch {
	case asked <= d.procs:
		d.low = 0
	case d.low == 0:
		d.low, d.lowAt = asked, now
	case now-d.lowAt < lasting:
		d.low = min(d.low, asked)
	default:
		d.procs, d.low = min(d.low, asked), 0
	}
	d.peak, d.last = max(d.peak, min(d.last, asked)), asked
	if now-d.peakAt >= shrinkPeriod {
		if 4*d.peak <= 3*d.procs || d.peak <= least {
			d.procs = max(d.peak, least)
		}
		d.peak, d.peakAt = 0, now
	}
	return d.low != 0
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
	least, _ := c.count(Now())
	for end := Now() + lasting; procsFor(least+1) > procsFor(0) && Now() < end; {
		time.Sleep(confirmPeriod)
		n, _ := c.count(Now())
		least = min(least, n)
	}
	return least + 1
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
