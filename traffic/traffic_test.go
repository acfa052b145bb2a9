package traffic_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/takt-rt/takt/traffic"
)

func TestEveryReasonHasItsOwnLabel(t *testing.T) {
	label := regexp.MustCompile(`^[a-z_]+$`)
	seen := map[string]bool{}
	for r := range traffic.NumReasons {
		if !label.MatchString(r.String()) || seen[r.String()] {
			t.Errorf("reason %d has the label %q", r, r)
		}
		seen[r.String()] = true
	}
}

func TestAWaitGoesInTheFirstBucketThatHoldsIt(t *testing.T) {
	for wait, bucket := range map[time.Duration]int{0: 0, 1000: 0, 1001: 1, 2000: 1, 2001: 2, 1024000: 10, time.Second: 20, time.Hour: 21} {
		var w traffic.Waits
		if w.Add(wait); w.Buckets[bucket] != 1 || w.Sum != wait {
			t.Errorf("a wait of %v gives %v", wait, w)
		}
	}
}
