package workload

import (
	"cmp"
	"sync/atomic"
	"time"
)

// arrivalWindow is how many gaps between releases a rate is taken over.
const arrivalWindow = 64

// arrivals learns, in constant memory, an interval T and a bunching B such that
// any n+1 releases in a row span at least n*T - B.
//
// The shortest gap alone would do, with no bunching. But two messages that once
// arrive together would then make a 10 Hz sensor look like an overload.
type arrivals struct {
	count atomic.Int64
	// shortest[k] is the least time that k+1 gaps in a row have taken.
	shortest [arrivalWindow]atomic.Int64
	// ahead is the bunching that the declared interval needs.
	ahead atomic.Int64
	// disorder is the most that a release has lain before one that ran earlier.
	// Such a release is recorded at the other's time.
	disorder atomic.Int64
	// longest is the longest gap, and latest the time of the last release.
	longest, latest atomic.Int64

	// Owned by the worker.
	recent [arrivalWindow]time.Duration
	lead   time.Duration // how far the releases are ahead of the declared interval
}

// add records a release. The declared interval may be 0 for none, and may shrink.
func (a *arrivals) add(at, declared time.Duration) {
	n := a.count.Load()
	if n > 0 {
		last := a.recent[(n-1)%arrivalWindow]
		keepMost(&a.disorder, int64(last-at))
		at = max(at, last)
		keepMost(&a.longest, int64(at-last))
		a.lead = min(max(0, a.lead+declared-(at-last)), limitSpan)
		keepMost(&a.ahead, int64(a.lead))
		if declared == 0 { // should a like entity declare one later, this run has not kept to it
			a.ahead.Store(int64(limitSpan))
		}
	}
	for k := range min(n, arrivalWindow) {
		if span := int64(at - a.recent[(n-1-k)%arrivalWindow]); k == n-1 || span < a.shortest[k].Load() {
			a.shortest[k].Store(span)
		}
	}
	a.recent[n%arrivalWindow] = at
	a.latest.Store(int64(at))
	a.count.Store(n + 1)
}

// fit returns T and B. T is the declared interval unless the releases ran more than one interval,
// and more than the declared bunching, ahead of it. It is 0 if they show no rate: there is just one, or a
// whole window of them fell on one instant.
//
// A few releases that have long stopped are a burst. That is taken to recur as often as the
// capture, which has just ended, is long.
func (a *arrivals) fit(declared, declaredBunching, observed, end time.Duration) (interval, bunching time.Duration) {
	count := a.count.Load()
	gaps := min(count-1, arrivalWindow)
	if ahead := time.Duration(a.ahead.Load()); declared > 0 && ahead <= max(declared, declaredBunching) {
		return declared, max(ahead, declaredBunching)
	}
	if gaps < 1 {
		return 0, 0
	}
	// A longer row is whole windows, each at least gaps*T long, and a shorter row.
	interval = time.Duration(a.shortest[gaps-1].Load() / gaps)
	if silence := end - time.Duration(a.latest.Load()); count <= arrivalWindow && silence/100 > time.Duration(a.shortest[gaps-1].Load()) {
		interval = max(interval, observed/time.Duration(count))
	}
	interval = min(roundedDown(interval), cmp.Or(declared, limitSpan))
	for k := range gaps {
		bunching = max(bunching, time.Duration(k+1)*interval-time.Duration(a.shortest[k].Load()))
	}
	return interval, max(bunching, declaredBunching)
}

// thirdDigit returns the worth of d's third significant digit. Measured times
// are rounded to it, towards the safe side, to be readable.
func thirdDigit(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for ; d >= 1000; d /= 10 {
		unit *= 10
	}
	return unit
}

func roundedDown(d time.Duration) time.Duration { return d.Truncate(thirdDigit(d)) }

func roundedUp(d time.Duration) time.Duration {
	unit := thirdDigit(d)
	return (d + unit - 1).Truncate(unit)
}
