package workload

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestAFitCoversEveryRowOfReleases(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 500 {
		var a arrivals
		declared := time.Duration(random.IntN(2) * random.IntN(12_000))
		spread, late := 1+random.IntN(10_000), 1+random.IntN(2)*random.IntN(30_000)
		releases, now := make([]time.Duration, 2+random.IntN(3*arrivalWindow)), time.Second
		for i := range releases {
			now += time.Duration(10_000 - random.IntN(spread))
			releases[i] = now - time.Duration(random.IntN(late))
			a.add(releases[i], declared)
		}
		interval, jitter := a.fit(declared, 0, now, now+time.Duration(trial%2)*time.Second)
		jitter += time.Duration(a.disorder.Load())
		if interval == 0 && len(releases) > 5 {
			t.Fatalf("trial %d shows no rate", trial)
		}
		slices.Sort(releases)
		for j := range releases {
			for i := range j {
				if span := releases[j] - releases[i]; span < time.Duration(j-i)*interval-jitter {
					t.Fatalf("trial %d: %d gaps took %v, and the fit is %v with jitter %v", trial, j-i, span, interval, jitter)
				}
			}
		}
	}
}

func TestAFitCoversABurstThatRanOutOfOrder(t *testing.T) {
	var a arrivals
	for _, at := range []time.Duration{0, 100, 0, 200, 0} {
		a.add(at, 0)
	}
	if interval, jitter := a.fit(0, 0, 200, 200); interval == 0 || jitter+time.Duration(a.disorder.Load()) < 2*interval {
		t.Errorf("%v with jitter %v does not allow three releases at once", interval, jitter)
	}
}

func TestRoundingIsTowardsTheSafeSide(t *testing.T) {
	for d, want := range map[time.Duration][2]time.Duration{0: {0, 0}, 999: {999, 999}, 1001: {1000, 1010}, 2_500_000: {2_500_000, 2_500_000}, 9_999_001: {9_990_000, 10_000_000}} {
		if got := [2]time.Duration{roundedDown(d), roundedUp(d)}; got != want {
			t.Errorf("%v gave %v, want %v", d, got, want)
		}
	}
}
