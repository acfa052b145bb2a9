package executor

import (
	"sync/atomic"
	"time"
)

// Expectation is a piece of a program's code that a library's callback runs now and then, such as a
// listener. A capture that has not seen it run lacks its time, and so has a gap, unless that
// callback has a [Budget]. Any goroutine may use it, and no method blocks.
type Expectation struct {
	callback, what string
	ex             *Executor
	met            atomic.Int64 // when it last ran, or -1
}

// Expect adds an expectation. callback is the name of the one that runs the code, and what
// describes the code. It allocates.
func (ex *Executor) Expect(callback, what string) *Expectation {
	x := &Expectation{callback: callback, what: what, ex: ex}
	x.met.Store(-1)
	ex.expected.Add(x)
	return x
}

// Callback returns the name that it was given.
func (x *Expectation) Callback() string { return x.callback }

// String describes the code.
func (x *Expectation) String() string { return x.what }

// Meet says that the code is running. That does not count in the stop, which no capture has.
func (x *Expectation) Meet() {
	if !x.ex.Stopping() {
		x.met.Store(int64(x.ex.Now()))
	}
}

// Drop says that the code can run no more.
func (x *Expectation) Drop() { x.ex.expected.Remove(x) }

// Unmet lists the expectations that have not been met since the given time.
func (ex *Executor) Unmet(since time.Duration) (unmet []*Expectation) {
	for _, x := range ex.expected.Items() {
		if time.Duration(x.met.Load()) < since {
			unmet = append(unmet, x)
		}
	}
	return unmet
}

// PerRun declares that one run of a callback may send this one so many messages, as a timer does that
// steps each of a few goals. It changes no schedule, but a capture that sees fewer writes that many.
func PerRun(n int) Option {
	o := Depth(n)
	o.name, o.kinds, o.apply = "PerRun", []Kind{KindSubscription, KindService}, func(c *config) { c.PerRun = n }
	return o
}

// Skew declares that the messages of one set, of a join or of a fusion by time stamp, are released
// within d of each other, as those of sensors with a common trigger are. It changes no schedule. A capture
// writes it, and the bound of a path then has no longer wait for a partner.
func Skew(d time.Duration) Option {
	return Option{name: "Skew", fault: checkSpan(d, 1), kinds: []Kind{KindSubscription, KindJoinInput}, apply: func(c *config) { c.Skew = d }}
}
