package workload

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// addRoots gives timing to whatever started jobs, or declares a rate for them.
//
// A workload's callback is a root or a subscriber, and an entity can be both.
// Its outside messages then come from a root of no length that publishes to it,
// or calls it.
func (k *sketch) addRoots() {
	var figures []*figure
	for _, f := range k.figures {
		for _, in := range f.inlets {
			r := in.record
			if r.arrivals.count.Load() == 0 && r.period.Load() == 0 && (!k.budgeted[r] || r.runs.Load() > 0) {
				continue
			}
			root := f
			if r.kind == executor.KindClient && len(in.in) > 0 {
				if r.arrivals.count.Load() == 0 {
					continue // its declared rate is for late replies, and there was none
				}
				root = k.lateReplies(f)
				figures = append(figures, root)
			} else if f.Join || len(in.in) > 0 {
				root = &figure{Callback: Callback{Name: k.names.give(f.Name + " (outside " + shortName(r.topic) + ")"), Depth: f.Depth}}
				if root.WCET = roundedUp(time.Duration(r.longestStore.Load())); len(in.in) > 0 {
					root.QueuedIn = f.Name
				}
				connect(root, in, 1, 0)
				figures = append(figures, root)
				k.note("%s stands for the jobs that %s starts itself.", quoteShort(root.Name), quoteShort(f.Name))
			}
			root.source, root.Rank = r, 0
			k.setRate(root)
			k.setUrgency(root)
		}
		figures = append(figures, f)
	}
	k.figures = figures
}

func (k *sketch) setRate(f *figure) {
	r, name := f.source, quoteShort(f.Name)
	count, declared := r.arrivals.count.Load(), time.Duration(r.period.Load())
	interval, bunching := r.arrivals.fit(declared, r.declared.Bunching, k.Observed, k.end)
	jitter := time.Duration(r.arrivals.disorder.Load())
	switch {
	case interval == 0 && count > arrivalWindow:
		interval = time.Nanosecond
		k.gap("%s was released in bursts too dense to show a rate. Set its min_interarrival and bunching yourself.", name)
	case interval == 0:
		count = max(1, count)
		interval = min(roundedDown(max(1, k.Observed/time.Duration(count))), cmp.Or(declared, limitSpan))
		bunching = time.Duration(count-1) * interval
		k.note("%s was released at just one instant, if at all. It is taken to recur as often as the capture is long.", name)
	case r.requests.asker.Load() != nil: // addOffloads has the word
	case declared == 0:
		k.note("%s declares no rate. Its min_interarrival and bunching cover the %d releases seen.", name, count)
	case interval < declared || bunching > r.declared.Bunching || jitter > 0:
		k.note("%s was released sooner than its declared %s allows. Its min_interarrival and bunching cover the %d releases seen.", name, yamlSpan(declared), count)
	case r.kind == executor.KindTimer:
		f.Period, f.Phase = interval, r.declared.Phase
		return
	}
	f.MinInterarrival, f.Bunching, f.Jitter = interval, min(roundedUp(bunching), limitSpan), min(roundedUp(jitter), limitSpan)
}

// setUrgency finds the root's deadline, and how urgent its jobs really were.
func (k *sketch) setUrgency(f *figure) {
	r := f.source
	f.Deadline, f.Priority, f.urgency = time.Duration(r.deadline.Load()), r.declared.Priority, r.mostUrgent.Load()
	if r.kind == executor.KindClient && r.arrivals.count.Load() > 0 && !r.declared.Offload {
		k.note("%s got replies after the calling job had ended. They are jobs of their own, and the caller's bound does not include the wait.", quoteShort(f.Name))
	}
	if !k.policyIsKnown() || !k.policy.Inherits() {
		return
	}
	if r.arrivals.count.Load() == 0 {
		f.urgency = int64(k.policy.Key(eventsqueue.Release{
			Period: r.declared.Period, Deadline: f.Deadline, Priority: f.Priority, Declared: f.Deadline > 0 || f.Priority != 0,
		}))
	} else if f.urgency < r.leastUrgent.Load() {
		k.gap("The jobs of %s ran at several priorities. All are given the highest, so its own bound may be too low.", quoteShort(f.Name))
	}
	if k.policy.String() != executor.EDF.String() {
		return
	}
	// The two differ for a reply, which runs by its caller's deadline.
	if ranBy := time.Duration(f.urgency); f.Deadline > 0 && ranBy > f.Deadline {
		k.gap("The jobs of %s ran by a later deadline than it declares, so its own bound may be too low.", quoteShort(f.Name))
	} else if f.urgency != int64(eventsqueue.LeastUrgent) {
		f.Deadline = min(max(1, ranBy), limitSpan)
	}
}

func (k *sketch) policyIsKnown() bool {
	p, err := ParsePolicy(k.policy.String())
	return err == nil && p.String() == k.policy.String()
}

// urgencyOf returns the urgency that the root has as written.
func (k *sketch) urgencyOf(f *figure) int64 {
	interval := cmp.Or(f.Period, f.MinInterarrival)
	return int64(k.policy.Key(eventsqueue.Release{Period: interval, Deadline: cmp.Or(f.Deadline, interval), Priority: f.Priority, Declared: true}))
}

// orderRoots chooses a policy, deadlines and priorities under which the roots
// have the order that they had on the executor.
func (k *sketch) orderRoots() {
	roots := slices.DeleteFunc(slices.Clone(k.figures), func(f *figure) bool { return f.source == nil })
	far := time.Hour
	for _, f := range roots {
		far = min(max(far, 2*f.Deadline), limitSpan)
	}
	for _, f := range roots {
		if f.Deadline == 0 {
			f.Deadline = far
			k.note("%s declares no deadline. A root needs one, so it has %s.", quoteShort(f.Name), yamlSpan(far))
		} else if f.Deadline == cmp.Or(f.Period, f.MinInterarrival) {
			f.Deadline = 0
		}
	}
	if !k.policyIsKnown() {
		k.gap("The policy %s is the program's own, and a file cannot express it.", quoteShort(k.policy.String()))
		return
	}
	k.Workload.Policy = k.policy.String()
	if !k.policy.Inherits() || k.policy.String() == executor.EDF.String() {
		return
	}
	slices.SortStableFunc(roots, func(a, b *figure) int { return cmp.Compare(b.urgency, a.urgency) })
	alike := true
	for i := 1; i < len(roots); i++ {
		a, b := roots[i-1], roots[i]
		alike = alike && cmp.Compare(a.urgency, b.urgency) == cmp.Compare(k.urgencyOf(a), k.urgencyOf(b))
	}
	if alike {
		return
	}
	k.Workload.Policy = executor.Fixed.String()
	k.note("The roots as written would have another order under %s than they had. The policy fixed, with these priorities, keeps it.", k.policy)
	priority, previous := 0, int64(math.MaxInt64)
	for _, f := range roots {
		if f.urgency != previous {
			priority, previous = priority+1, f.urgency
		}
		f.Priority = priority
	}
}
