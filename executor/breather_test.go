package executor

import (
	"testing"
	"time"
)

func TestAFloodLeavesTheKernelItsShareAndNoReleaseIsNappedThrough(t *testing.T) {
	const period = time.Millisecond
	for _, callback := range []time.Duration{5 * time.Microsecond, 100 * time.Microsecond, 730 * time.Microsecond, 3100 * time.Microsecond} {
		var b breather
		var now, rested time.Duration
		for now < time.Second {
			now += callback
			release := now.Truncate(period) + period
			nap := b.nap(now, release)
			if now, rested = now+nap, rested+nap; now > release {
				t.Fatalf("a nap of %v ends at %v, after the release at %v", nap, now, release)
			}
		}
		if share := float64(rested) / float64(now); share < 0.06 || share > 0.09 {
			t.Errorf("with callbacks of %v it rests for %.1f%%", callback, 100*share)
		}
	}
}
