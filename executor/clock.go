package executor

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

// Clock replaces the monotonic clock. It is a [*ManualClock] or an
// [*ExternalClock]. Several executors may share one.
//
// Both stop once they have moved forward by 60 years in all.
type Clock interface {
	driven() *drivenClock
}

// drivenClock is a time that moves only when told to, and never backwards.
type drivenClock struct {
	elapsed  atomic.Int64
	sleepers lockfree.List[*rt.Signal]
}

// endOfTime is where a driven clock stops. A maxSpan later still fits an order.
const endOfTime = 6 * maxSpan

func (c *drivenClock) read() time.Duration { return time.Duration(c.elapsed.Load()) }

func (c *drivenClock) advance(d time.Duration) {
	for {
		now := c.read()
		if c.elapsed.CompareAndSwap(int64(now), int64(now+min(d, endOfTime-now))) {
			c.wake()
			return
		}
	}
}

func (c *drivenClock) advanceTo(t time.Duration) {
	t = min(t, endOfTime)
	for now := c.read(); now < t; now = c.read() {
		if c.elapsed.CompareAndSwap(int64(now), int64(t)) {
			c.wake()
		}
	}
}

func (c *drivenClock) wake() {
	for _, s := range c.sleepers.Items() {
		s.Notify()
	}
}

// ManualClock is a clock for tests and simulation. The zero value reads 0, and
// an executor's time is the clock's own. [Executor.RunFor] and
// [Executor.RunToEnd] move it from release to release.
type ManualClock struct{ clock drivenClock }

func (c *ManualClock) driven() *drivenClock {
	if c == nil {
		return nil
	}
	return &c.clock
}

// Now reads the clock.
func (c *ManualClock) Now() time.Duration { return c.clock.read() }

// Advance moves the clock on by d without running anything. A callback calls it
// to take time, and a test to stall the executor. It panics if d is negative.
func (c *ManualClock) Advance(d time.Duration) {
	if d < 0 {
		panic("executor: a ManualClock cannot go backwards")
	}
	c.clock.advance(d)
}

// ExternalClock follows a time source such as ROS simulated time. The zero
// value stands still until its first reading. Executors count only how far the
// source has moved forward:
//
//   - Before the first reading no timer runs, not even one without a delay.
//     Timers start with that reading. Messages run at once.
//   - A pause releases nothing and times nothing out. Messages still run.
//   - A jump forward is like a stall: each timer keeps its phase, its newest
//     releases run, up to its depth, and the rest are counted as dropped. One
//     jump counts as 24 hours at most.
//   - A jump backward takes no time. Timers, deadlines and timeouts keep the
//     time they had left. Joins forget their messages, and [Executor.OnJump]
//     tells the node.
//
// Execution times and budgets are measured on this clock too. [Steady] takes a timer
// or a timeout off it.
type ExternalClock struct {
	clock     drivenClock
	reading   atomic.Int64
	started   atomic.Bool
	followers lockfree.List[*follower]
}

func (c *ExternalClock) driven() *drivenClock {
	if c == nil {
		return nil
	}
	return &c.clock
}

// Set gives the source's latest reading. One goroutine at a time should call
// it. It neither blocks nor allocates.
func (c *ExternalClock) Set(reading time.Duration) {
	const maxStep = 24 * time.Hour
	previous := time.Duration(c.reading.Swap(int64(reading)))
	switch {
	case !c.started.Swap(true):
		for _, f := range c.followers.Items() {
			f.ex.ring(&f.bell)
		}
	case reading > previous:
		c.clock.advance(time.Duration(min(uint64(reading-previous), uint64(maxStep))))
	case reading < previous:
		for _, f := range c.followers.Items() {
			f.jumped(Jump{previous, reading})
		}
	}
}

// Now returns the source's latest reading, or 0 before the first. Stamp
// messages with this; unlike [Executor.Now] it can go backwards.
func (c *ExternalClock) Now() time.Duration { return time.Duration(c.reading.Load()) }
