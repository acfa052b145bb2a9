package analysis

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/workload"
)

var graphs = flag.Int("graphs", 1000, "random graphs for each policy in the property tests")

// sample is a random workload with the options to analyse it under. Its times
// are a few nanoseconds each, so that ties and worst cases come up often.
type sample struct {
	*workload.Workload
	Options
	rng *rand.Rand
}

func (s sample) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%+v", s.Options)
	for _, c := range s.Callbacks {
		fmt.Fprintf(&text, "\n%+v", c)
	}
	return text.String()
}

// newSample makes a graph whose utilization is between a third and most.
func newSample(policy string, seed int, most float64) sample {
	rng := rand.New(rand.NewPCG(uint64(seed), uint64(slices.Index(policies, policy))))
	s := sample{&workload.Workload{}, Options{Policy: policy}, rng}
	upTo := func(n int) time.Duration { return time.Duration(rng.IntN(n + 1)) }
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	if oneIn(4) {
		s.Overhead = 1
	}

	// A callback subscribes only to topics that neither it nor a later one will publish.
	var published []string
	roots, joins, firstOpen := 1+rng.IntN(4), oneIn(2), 0
	for i := range roots + rng.IntN(7) {
		c := workload.Callback{Name: fmt.Sprint("c", i), WCET: upTo(6), Depth: 1 + rng.IntN(2)}
		if i >= roots && len(published) == 0 {
			break
		}
		if i < roots {
			c.Period, c.Priority = 1+upTo(5), rng.IntN(3)
		} else {
			for _, k := range rng.Perm(len(published))[:1+rng.IntN(min(3, len(published)))] {
				c.Subscribes, firstOpen = append(c.Subscribes, published[k]), max(firstOpen, k+1)
			}
			c.Join, c.Rank = joins && !oneIn(3), rng.IntN(2)
		}
		for range rng.IntN(3) {
			k := firstOpen + rng.IntN(len(published)-firstOpen+1)
			if k == len(published) {
				published = append(published, fmt.Sprint("t", k))
			}
			c.Publishes = append(c.Publishes, published[k])
		}
		s.Callbacks = append(s.Callbacks, c)
	}

	g, err := newGraph(s.Workload, s.Options)
	if err != nil {
		panic(err)
	}
	stretch := max(1, newCosts(g, unscaled).load(endless)/(most-(most-1.0/3)*rng.Float64()*rng.Float64()))
	jitter, deadlines := oneIn(3), oneIn(2)
	for i := range roots {
		c := &s.Callbacks[i]
		c.Period = time.Duration(float64(c.Period)*stretch) + 1
		if deadlines {
			c.Deadline = 1 + upTo(2*int(c.Period))
		}
		if jitter && oneIn(2) {
			c.Jitter = upTo(int(c.Period) * (1 + rng.IntN(3)) / 2)
		}
		if oneIn(2) {
			c.Period, c.MinInterarrival = 0, c.Period
		}
	}
	for i, slow := 0, oneIn(3); slow && i < len(s.Callbacks); i++ {
		c := &s.Callbacks[i]
		if oneIn(3) {
			c.YieldEvery = 1 + upTo(2)
		}
		if c.MinInterarrival > 0 && oneIn(2) {
			c.Bunching = upTo(3 * int(c.MinInterarrival))
		}
	}
	return s
}

// analyzeStretched multiplies the WCETs by one factor, and all other times by another.
func (s sample) analyzeStretched(t *testing.T, times, wcets int64) *Result {
	return analyze(t, changed(s.Workload, func(c *workload.Callback) {
		c.WCET, c.YieldEvery = c.WCET*time.Duration(wcets), c.YieldEvery*time.Duration(wcets)
		for _, d := range []*time.Duration{&c.Period, &c.MinInterarrival, &c.Deadline, &c.Jitter, &c.Bunching} {
			*d *= time.Duration(times)
		}
	}), Options{Policy: s.Options.Policy, Overhead: s.Overhead * time.Duration(times)})
}

func interval(c workload.Callback) time.Duration { return cmp.Or(c.Period, c.MinInterarrival) }
