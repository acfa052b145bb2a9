package analysis

import (
	"cmp"
	"slices"
)

// This file bounds how long it takes until a callback is sure to run again.
// That is how long a join or a store can keep old data.

// spring is where runs come from that are then sure to be passed on: each job of
// a root, each firing of a join, or each publishing run of a gate.
type spring struct {
	*node
	gate bool
}

// springs lists those that are sure to lead to a run of the inlet.
func (p *pathSolver) springs(in inlet) []spring {
	return remember(p.springLists, in, func() []spring {
		switch {
		case in.input != stored:
			return p.springsAbove(in.node, in.inputs[in.input:][:1], p.springs, nil)
		case in.root != nil || in.join:
			return []spring{{node: in.node}}
		}
		return p.springsAbove(in.node, in.inputs, p.springs, nil)
	})
}

// springsAbove gathers the springs of those that send to n. If counts is not nil, it picks the gates.
func (p *pathSolver) springsAbove(n *node, topics []*topic, springsOf func(inlet) []spring, counts func(*node) bool) (found []spring) {
	if n.queue != nil && p.shallow[n.id] {
		return nil // a request can be pushed out by one for another reply
	}
	for _, t := range topics {
		for _, sender := range p.senders(t) {
			switch {
			case sender.MaySkip || !p.spend(len(sender.outputs)):
			case slices.Index(sender.outputs, t) < sender.gated:
				if counts == nil || counts(sender) {
					found = append(found, spring{sender, true})
				}
			case p.spend(len(springsOf(inlet{sender, stored}))):
				found = append(found, springsOf(inlet{sender, stored})...)
			}
		}
	}
	return distinct(found)
}

// lossy reports whether a message on its way to n can be dropped.
func (p *pathSolver) lossy(n *node) bool {
	return remember(p.lossyNodes, n, func() bool {
		return n.root == nil && (p.shallow[n.id] || slices.ContainsFunc(p.senders(n.inputs...), p.lossy))
	})
}

// watcher is who looks for a run.
type watcher struct {
	// root is that of the jobs that look. If it is nil, times are those of the run's start.
	root *root
	// late says that times are those at which a callback of the job starts, and
	// not the job's release.
	late bool
}

// lag is how long after the release of a job of q its run of an inlet is sure to
// be seen. From then on the run has started, or else the policy puts it first.
func (p *pathSolver) lag(q *root, in inlet, by watcher) int64 {
	r, ordered := by.root, int64(endless)
	switch {
	case r == nil:
	case !p.edf() && q.level < r.level:
		ordered = q.jitter
	case by.late:
	case q == r:
		return 0
	case p.edf():
		ordered = max(q.jitter, q.late+q.deadline-r.deadline)
	case q.level == r.level && !p.shallow[r.id]: // a root that overflows keeps an earlier place
		ordered = q.jitter
	}
	switch {
	case ordered <= q.jitter:
		return ordered
	case p.lossy(in.node):
		// A message is dropped only for a newer one, which is handled before the job would have ended.
		return min(ordered, p.bounds[q.index].response)
	case by.late:
		r = nil
	}
	return min(ordered, p.startOf(q, in, r).response)
}

// renewal bounds the time from an event to runs that are sure to come after it.
type renewal struct {
	*pathSolver
	// after is, for a root, the time beyond which its releases come after the event.
	after func(*root) int64
	// begun is a root that is known to have had its first release, or nil.
	begun *root
	known map[renewalKey]promise
}

type renewalKey struct {
	inlet
	watcher
	runs int64
}

// promise is a time by which new runs are seen, if the releases that it counts on take place.
type promise struct {
	seen     int64
	released int64 // the last of those releases
	root     *root // whose release that is, if it counts on only one
}

var noPromise = promise{seen: endless, released: endless}

func sooner(a, b promise) promise {
	if b.seen < a.seen {
		return b
	}
	return a
}

// both joins two promises, of which the first may be the zero one.
func both(a, b promise) promise {
	if a != (promise{}) && a.root != b.root {
		b.root = nil
	}
	return promise{max(a.seen, b.seen), max(a.released, b.released), b.root}
}

func (p *pathSolver) newRenewal(begun *root, after func(*root) int64) *renewal {
	return &renewal{p, after, begun, map[renewalKey]promise{}}
}

// next is when a watcher is sure to see so many new runs of an inlet.
func (v *renewal) next(in inlet, by watcher, runs int64) promise {
	return remember(v.known, renewalKey{in, by, runs}, func() promise {
		if runs > 1 && v.lossy(in.node) {
			return noPromise
		}
		return v.soonest(v.springs(in), in, by, runs)
	})
}

func (v *renewal) soonest(springs []spring, in inlet, by watcher, runs int64) promise {
	soonest := noPromise
	for _, s := range springs {
		var latest promise
		for _, r := range v.feeders(s.node) {
			if !v.spend(1 + len(s.inputs)) {
				return noPromise
			}
			released := v.flows(s, r, runs)
			latest = both(latest, promise{seen: add(released, v.lag(r, in, by)), released: released})
		}
		if !s.gate {
			latest.root = s.root
		}
		soonest = sooner(soonest, latest)
	}
	return soonest
}

// flows is the latest release of a job of r that can be among the next so many
// in which a spring sends.
func (v *renewal) flows(s spring, r *root, times int64) int64 {
	switch {
	case s.gate:
		return v.next(inlet{s.node, stored}, watcher{root: r}, mul(times, int64(s.PublishEvery))).seen
	case s.join && times == 1:
		return v.filled(s.node, stored, watcher{root: r}).seen
	case s.join:
		first, each := v.filled(s.node, stored, watcher{}), v.anyTime.filled(s.node, stored, watcher{})
		return add(add(first.seen, mul(times-2, each.seen)), v.anyTime.filled(s.node, stored, watcher{root: r}).seen)
	case v.shallow[s.id]:
		return endless
	}
	gap := cmp.Or(int64(s.Period), int64(s.MaxInterarrival), endless)
	first := gap
	if r != v.begun {
		first = max(gap, int64(s.Phase))
	}
	return add(add(v.after(r), first), mul(times-1, gap))
}

// filled is when a watcher is sure to see that a join has had a new
// message on each input but one.
func (v *renewal) filled(join *node, except int, by watcher) (latest promise) {
	for input := range join.inputs {
		if input != except {
			latest = both(latest, v.next(inlet{join, input}, by, 1))
		}
	}
	return latest
}
