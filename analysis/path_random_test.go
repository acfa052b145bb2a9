package analysis

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/takt-rt/takt/workload"
)

// family says what random graphs with paths may hold, besides topics and joins.
type family struct {
	name string
	// unit is the grain of their times. At a nanosecond, ties come up often.
	unit time.Duration
	// stores adds reads, calls and publish_every.
	stores bool
	// wild adds jitter, outside roots, small depths, any order, skips, a wake-up delay and late phases.
	wild bool
	// slow adds yields, results of work off the worker, and bunching.
	slow bool
}

type pathSample struct {
	*workload.Workload
	rng *rand.Rand
}

func (s pathSample) String() string {
	var text strings.Builder
	if _, err := s.WriteTo(&text); err != nil {
		return err.Error()
	}
	return text.String()
}

func (s pathSample) oneIn(n int) bool { return s.rng.IntN(n) == 0 }

// sample makes a graph of 2 to 5 roots and up to 14 other callbacks, at a load of 30 to 90%, with up to three paths.
func (f family) sample(seed int) pathSample {
	s := pathSample{&workload.Workload{Policy: policies[seed%len(policies)]}, rand.New(rand.NewPCG(uint64(seed), 16))}
	roots := 2 + s.rng.IntN(4)
	for i := range roots + 2 + s.rng.IntN(9) {
		c := workload.Callback{Name: fmt.Sprint("c", i), WCET: f.unit * time.Duration(s.rng.IntN(7)), Publishes: []string{fmt.Sprint("t", i)}}
		if i < roots {
			c.Period, c.Priority = time.Duration(1+s.rng.IntN(10)), s.rng.IntN(4)
		} else {
			for _, k := range s.rng.Perm(i)[:[...]int{1, 1, 1, 2, 2, min(3, i)}[s.rng.IntN(6)]] {
				c.Subscribes = append(c.Subscribes, fmt.Sprint("t", k))
			}
			c.Join, c.Rank = len(c.Subscribes) > 1 && !s.oneIn(4), s.rng.IntN(5)/4
		}
		s.Callbacks = append(s.Callbacks, c)
	}
	if f.stores {
		f.addStores(s)
	}
	if f.wild {
		f.addEdges(s)
	}
	g, err := newGraph(s.Workload, Options{})
	if err != nil {
		panic(err)
	}
	stretch := max(1, newCosts(g, unscaled).load(endless)/(0.3+0.6*s.rng.Float64()))
	for i := range roots {
		s.Callbacks[i].Period = time.Duration(float64(s.Callbacks[i].Period)*stretch) + 1
		f.addTiming(s, &s.Callbacks[i])
	}
	if f.slow {
		f.addSlowWork(s, roots)
	}
	for i := range 3 {
		for range 20 {
			path := workload.Path{Name: fmt.Sprint("p", i), To: s.Callbacks[s.rng.IntN(len(s.Callbacks))].Name}
			path.FirstUse = f.slow && !s.oneIn(4)
			for _, k := range s.rng.Perm(roots)[:1+s.rng.IntN(3)/2] {
				path.From = append(path.From, s.Callbacks[k].Name)
			}
			if !slices.Contains(path.From, path.To) && s.try(func() { s.Paths = append(s.Paths, path) }) {
				break
			}
		}
	}
	return s
}

// try makes a change, and takes it back if the workload is then not valid.
func (s pathSample) try(change func()) bool {
	before := *s.Workload
	before.Callbacks = slices.Clone(s.Callbacks)
	change()
	if s.Validate() == nil {
		return true
	}
	*s.Workload = before
	return false
}

func (s pathSample) pick() *workload.Callback { return &s.Callbacks[s.rng.IntN(len(s.Callbacks))] }

func (f family) addStores(s pathSample) {
	for i := range s.rng.IntN(4) {
		s.try(func() {
			call, caller := workload.Call{Service: fmt.Sprint("s", s.rng.IntN(2))}, s.pick()
			if !s.oneIn(4) {
				call.Reply = fmt.Sprint("r", i)
			}
			caller.Calls = append(slices.Clip(caller.Calls), call)
			for _, name := range []string{call.Service, call.Reply} {
				if name != "" && !slices.ContainsFunc(s.Callbacks, func(c workload.Callback) bool { return c.Name == name }) {
					s.Callbacks = append(s.Callbacks, workload.Callback{Name: name, WCET: f.unit * time.Duration(s.rng.IntN(7))})
				}
			}
		})
	}
	for range 3 + s.rng.IntN(6) {
		s.try(func() {
			reader := s.pick()
			if s.oneIn(2) {
				reader = &s.Callbacks[s.rng.IntN(2)]
			}
			reader.Reads = append(slices.Clip(reader.Reads), s.pick().Name)
		})
	}
	for range s.rng.IntN(3) {
		s.try(func() { s.pick().PublishEvery = 2 + s.rng.IntN(2) })
	}
}

func (f family) addEdges(s pathSample) {
	for range s.rng.IntN(4) {
		s.try(func() {
			c := s.pick()
			c.Publishes = slices.Concat(c.Publishes, s.pick().Publishes)
		})
	}
	for range s.rng.IntN(4) {
		s.pick().Depth = 1
	}
	s.AnyOrder, s.pick().MaySkip = s.oneIn(4), s.oneIn(3)
	if s.oneIn(4) {
		s.WakeupDelay = f.unit * time.Duration(1+s.rng.IntN(3))
	}
}

func (f family) addTiming(s pathSample, c *workload.Callback) {
	upTo := func(d time.Duration) time.Duration { return time.Duration(s.rng.Int64N(int64(d) + 1)) }
	if s.oneIn(3) {
		c.Deadline = c.Period/2 + 1 + upTo(c.Period)
	}
	if !f.wild {
		return
	}
	if s.oneIn(5) {
		c.Jitter = upTo(c.Period * 3 / 2)
	}
	if s.oneIn(8) {
		c.Phase = upTo(4 * c.Period)
	}
	if s.oneIn(3) {
		if c.Period, c.MinInterarrival = 0, c.Period; !s.oneIn(4) {
			c.MaxInterarrival = c.MinInterarrival + upTo(c.MinInterarrival)
		}
	}
}

func (f family) addSlowWork(s pathSample, roots int) {
	upTo := func(d time.Duration) time.Duration { return time.Duration(s.rng.Int64N(int64(d) + 1)) }
	for range s.rng.IntN(4) {
		s.pick().YieldEvery = f.unit * time.Duration(1+s.rng.IntN(3))
	}
	for i := range roots {
		switch c := s.Callbacks[i]; s.rng.IntN(6) {
		case 0:
			c.Period, c.MinInterarrival, c.Bunching = 0, interval(c), upTo(2*interval(c))
			c.MaxInterarrival = c.MinInterarrival + upTo(c.Bunching)
			s.Callbacks[i] = c
		case 1:
			c.Period, c.MinInterarrival, c.After, c.Delay = 0, interval(c), s.pick().Name, upTo(2*interval(c))
			c.Phase, c.Jitter, c.MaxInterarrival = 0, 0, 0
			if c.Serial = s.oneIn(2); c.Serial {
				c.Delay /= 4
			}
			s.try(func() { s.Callbacks[i] = c })
		}
	}
}

// disguised returns a node that the sample describes, and that takes the
// liberties which a simulation of the sample itself would not.
func (s pathSample) disguised() *workload.Workload {
	w := *s.Workload
	w.Callbacks = slices.Clone(w.Callbacks)
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		if c.MaySkip && c.PublishEvery == 0 && len(c.Publishes) > 0 && c.Name[0] != 's' {
			c.PublishEvery = 3
		}
		if c.Publishes = slices.Clone(c.Publishes); w.AnyOrder {
			slices.Reverse(c.Publishes)
		}
	}
	if others := w.Callbacks[slices.IndexFunc(w.Callbacks, func(c workload.Callback) bool { return interval(c) == 0 }):]; w.AnyOrder {
		s.rng.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	}
	return &w
}
