package workload

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// The limits of a workload. docs/reference/workloads.md states them.
const (
	limitCallbacks = 10_000
	limitPaths     = 256
	limitMentions  = 100_000 // entries of all lists of names
	limitNameBytes = 512
	limitGaps      = 10_000
	limitGapBytes  = 4096
	limitYields    = 10_000_000
	limitResults   = 256
	limitEvery     = 1_000_000
	limitDepth     = 1 << 20                   // the executor's
	limitSlots     = 1 << 22                   // the sum of all queues' depths
	limitSpan      = 10 * 365 * 24 * time.Hour // the executor's

	usualDepth = 10
)

func (w *Workload) callbackPlace(i int) flaw {
	return flaw{list: "callbacks", index: i, name: w.Callbacks[i].Name}
}

// Validate returns the first thing that is wrong with the workload, or nil.
// [Read] and [Load] have already called it. Its time is linear in the size of
// the workload.
func (w *Workload) Validate() error {
	if f := w.firstFlaw(); f != nil {
		return f
	}
	return nil
}

func (w *Workload) firstFlaw() *flaw {
	if w == nil {
		return &flaw{cause: "the workload is nil"}
	}
	if _, err := ParsePolicy(w.Policy); err != nil && w.Policy != "" {
		return flaw{}.because("policy", "%v", err)
	}
	if f := w.checkSize(); f != nil {
		return f
	}
	if f := cmp.Or(checkSpans(flaw{}, keyedSpan{"wakeup_delay", w.WakeupDelay}), w.checkGaps()); f != nil {
		return f
	}
	byName := make(map[string]int, len(w.Callbacks))
	slots := 0
	for i := range w.Callbacks {
		c, at := &w.Callbacks[i], w.callbackPlace(i)
		if f := c.check(at); f != nil {
			return f
		}
		if first, taken := byName[c.Name]; taken {
			return at.duplicateOf(first)
		}
		byName[c.Name] = i
		depth, queues := cmp.Or(c.Depth, usualDepth), max(1, len(c.Subscribes))
		if queues > (limitSlots-slots)/depth {
			return at.because("depth", "the depths of all queues add up to more than the limit of %d", limitSlots)
		}
		slots += depth * queues
	}
	if f := cmp.Or(w.checkCalls(byName), w.checkReads(byName), w.checkAfters(byName), w.checkQueues(byName)); f != nil {
		return f
	}
	g, f := w.link(byName)
	if f != nil {
		return f
	}
	return w.checkPaths(g, byName)
}

func (w *Workload) checkSize() *flaw {
	mentions := 0
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		mentions += len(c.Subscribes) + len(c.Publishes) + len(c.Reads) + len(c.Calls)
	}
	for _, p := range w.Paths {
		mentions += len(p.From)
	}
	switch {
	case len(w.Callbacks) == 0:
		return flaw{}.because("callbacks", "a workload needs at least one callback")
	case len(w.Callbacks) > limitCallbacks:
		return flaw{}.because("callbacks", overLimit, len(w.Callbacks), limitCallbacks)
	case len(w.Paths) > limitPaths:
		return flaw{}.because("paths", overLimit, len(w.Paths), limitPaths)
	case len(w.Gaps) > limitGaps:
		return flaw{}.because("gaps", overLimit, len(w.Gaps), limitGaps)
	case mentions > limitMentions:
		return flaw{}.because("callbacks", "the subscribes, publishes, reads, calls and from lists hold %d names, more than the limit of %d", mentions, limitMentions)
	}
	return nil
}

func (w *Workload) checkGaps() *flaw {
	for i, gap := range w.Gaps {
		if cause := textFault("sentence", gap.What, limitGapBytes); cause != "" {
			return flaw{list: "gaps", index: i}.because("what", "%s", cause)
		}
	}
	return nil
}

type keyedSpan struct {
	key   string
	value time.Duration
}

func checkSpans(at flaw, spans ...keyedSpan) *flaw {
	for _, span := range spans {
		if span.value < 0 {
			return at.because(span.key, "%v is negative", span.value)
		} else if span.value > limitSpan {
			return at.because(span.key, overTenYears, span.value)
		}
	}
	return nil
}

func (c *Callback) check(at flaw) *flaw {
	if cause := nameFault(c.Name); cause != "" {
		return at.because("name", "%s", cause)
	}
	if f := checkSpans(at, keyedSpan{"period", c.Period}, keyedSpan{"min_interarrival", c.MinInterarrival},
		keyedSpan{"max_interarrival", c.MaxInterarrival}, keyedSpan{"wcet", c.WCET},
		keyedSpan{"deadline", c.Deadline}, keyedSpan{"phase", c.Phase}, keyedSpan{"jitter", c.Jitter},
		keyedSpan{"yield_every", c.YieldEvery}, keyedSpan{"bunching", c.Bunching}, keyedSpan{"delay", c.Delay}, keyedSpan{"skew", c.Skew}); f != nil {
		return f
	}
	if c.PublishEvery < 0 || c.PublishEvery > limitEvery {
		return at.because("publish_every", depthRange, c.PublishEvery, limitEvery)
	}
	if c.YieldEvery > 0 && c.WCET/c.YieldEvery > limitYields {
		return at.because("yield_every", "%v makes more than the limit of %d yields in one run", c.YieldEvery, limitYields)
	}
	if c.Depth < 0 || c.Depth > limitDepth {
		return at.because("depth", depthRange, c.Depth, limitDepth)
	}
	return cmp.Or(c.checkRole(at), checkNames(at, "subscribes", c.Subscribes, true), checkNames(at, "publishes", c.Publishes, false),
		checkNames(at, "reads", c.Reads, true), c.checkCase(at))
}

// checkCase checks that the lists which pick a case stay within what the other keys allow.
func (c *Callback) checkCase(at flaw) *flaw {
	within := func(key string, spans []time.Duration, limit string, most time.Duration) *flaw {
		for i, d := range spans {
			if d < 0 || d > most {
				return at.atItem(i).because(key, "%v is not between zero and %s, %v", d, limit, most)
			}
		}
		return nil
	}
	lateness := "the jitter"
	if c.After != "" {
		lateness = "the delay"
	} else if c.Bunching > 0 {
		lateness = "the bunching plus the jitter"
	}
	return cmp.Or(within("run_times", c.RunTimes, "the wcet", c.WCET), within("delays", c.Delays, lateness, c.Jitter+c.Bunching+c.Delay),
		within("pauses", c.Pauses, "what max_interarrival leaves", cmp.Or(c.MaxInterarrival, limitSpan)-c.MinInterarrival))
}

// checkRole checks that c is one kind of callback, and has only that kind's keys.
func (c *Callback) checkRole(at flaw) *flaw {
	timer, outside, subscriber := c.Period != 0, c.MinInterarrival != 0, len(c.Subscribes) > 0
	switch {
	case timer && outside:
		return at.because("min_interarrival", "cannot go with period: %s", oneTrigger)
	case subscriber && timer:
		return at.because("subscribes", "cannot go with period: %s", oneTrigger)
	case subscriber && outside:
		return at.because("subscribes", "cannot go with min_interarrival: %s", oneTrigger)
	case !c.isRoot() && c.Deadline != 0:
		return at.because("deadline", rootsOnly)
	case !c.isRoot() && c.Phase != 0:
		return at.because("phase", rootsOnly)
	case !c.isRoot() && c.Jitter != 0:
		return at.because("jitter", rootsOnly)
	case !c.isRoot() && c.Priority != 0:
		return at.because("priority", rootsOnly)
	case c.isRoot() && c.Rank != 0:
		return at.because("rank", subscribersOnly)
	case c.isRoot() && c.Join:
		return at.because("join", subscribersOnly)
	case !subscriber && c.Join:
		return at.because("join", "needs subscribes")
	case !c.isRoot() && len(c.Delays) > 0:
		return at.because("delays", rootsOnly)
	case !outside && c.MaxInterarrival != 0:
		return at.because("max_interarrival", "needs min_interarrival")
	case c.Skew != 0 && !c.Join:
		return at.because("skew", "needs join")
	case !c.isRoot() && c.QueuedIn != "":
		return at.because("queued_in", rootsOnly)
	case !outside && c.Bunching != 0:
		return at.because("bunching", "needs min_interarrival")
	case !outside && c.After != "":
		return at.because("after", "needs min_interarrival, which gives the result its priority under rm")
	case c.After == "" && c.Serial:
		return at.because("serial", "needs after")
	case c.After == "" && c.Delay != 0:
		return at.because("delay", "needs after")
	case c.After != "" && (c.Phase+c.Jitter+c.Bunching+c.MaxInterarrival > 0 || len(c.Pauses) > 0):
		return at.because("after", "says when it is released, so it cannot go with phase, jitter, bunching, max_interarrival or pauses")
	case !outside && len(c.Pauses) > 0:
		return at.because("pauses", "needs min_interarrival")
	case c.MaxInterarrival != 0 && c.MaxInterarrival < c.MinInterarrival:
		return at.because("max_interarrival", "%v is less than min_interarrival, %v", c.MaxInterarrival, c.MinInterarrival)
	case c.PublishEvery > 1 && len(c.Publishes) == 0:
		return at.because("publish_every", "needs publishes")
	}
	return nil
}

func checkNames(at flaw, key string, names []string, distinct bool) *flaw {
	seen := map[string]bool{}
	for i, name := range names {
		if cause := nameFault(name); cause != "" {
			return at.atItem(i).because(key, "%s", cause)
		}
		if seen[name] {
			return at.atItem(i).because(key, "%s is listed twice", quoteShort(name))
		}
		if distinct {
			seen[name] = true
		}
	}
	return nil
}

// nameFault says what is wrong with the name of a callback, topic or path, or returns "".
func nameFault(name string) string { return textFault("name", name, limitNameBytes) }

func textFault(kind, name string, limit int) string {
	switch {
	case strings.TrimSpace(name) == "":
		return "a " + kind + " cannot be empty"
	case len(name) > limit:
		return fmt.Sprintf("a %s of %d bytes is longer than the limit of %d", kind, len(name), limit)
	case !utf8.ValidString(name):
		return quoteShort(name) + " is not UTF-8"
	case strings.ContainsFunc(name, breaksText):
		return quoteShort(name) + " holds a control character or a line break"
	}
	return ""
}

// breaksText reports whether r would disturb a line of a table or a terminal.
func breaksText(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) }

func (w *Workload) callbackNames(yield func(string) bool) {
	for i := range w.Callbacks {
		if !yield(w.Callbacks[i].Name) {
			return
		}
	}
}
