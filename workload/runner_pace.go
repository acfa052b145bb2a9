package workload

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// pacer releases the roots of a simulation in which a timer will not do, as
// releases come late, or the worker wakes late. Each root is then a subscription
// to a topic of its own, whose messages are stamped with their nominal times.
type pacer struct {
	*Runner
	arrivals eventsqueue.Queue[*pacedRoot] // by when the executor sees them
}

type pacedRoot struct {
	*task
	topic   *executor.Topic[struct{}]
	arrival eventsqueue.Event[*pacedRoot]
	nominal time.Duration // of the next release
	stamp   time.Duration // its release time, which bunching can make later
	made    uint64

	// Of a result.
	asked []askedFor // oldest first
	taken uint64     // those before them
}

// askedFor is a result that has not run.
type askedFor struct {
	due     time.Duration
	origins []time.Duration
}

// newPacer returns nil if the run needs none.
func (r *Runner) newPacer() (*pacer, error) {
	scripted := slices.ContainsFunc(r.tasks, func(t *task) bool { return len(t.Delays)+len(t.Pauses) > 0 || t.After != "" })
	switch {
	case r.options.Simulate && r.options.Policy != WaitSet && (scripted || r.wakeupDelay > 0):
		return &pacer{Runner: r}, nil
	case scripted:
		return nil, errors.New("delays, pauses and after can only be simulated, and not under the policy waitset")
	}
	return nil, nil
}

// inTurn returns entry k of a list that repeats.
func inTurn(list []time.Duration, k uint64, otherwise time.Duration) time.Duration {
	if len(list) == 0 {
		return otherwise
	}
	return list[k%uint64(len(list))]
}

func (p *pacer) createRoot(t *task, callback func(executor.Job), options ...executor.Option) (*executor.Entity, error) {
	topic, err := executor.NewPrivateTopic[struct{}](p.ex, t.Name)
	if err != nil {
		return nil, err
	}
	s, err := topic.Subscribe(t.Name, func(job executor.Job, _ struct{}) { callback(job) },
		append(options, executor.MinInterarrival(t.releaseEvery()))...)
	if err != nil {
		return nil, err
	}
	root := &pacedRoot{task: t, topic: topic, nominal: t.Phase}
	root.arrival.Order, root.arrival.Value = s.ID(), root
	t.paced = root
	p.arm(root)
	return s.Entity, nil
}

func (p *pacer) arm(root *pacedRoot) {
	seen, more := root.next(p.options.Duration)
	if !more {
		root.releases = root.made // pauses leave fewer than were planned
		return
	}
	// A release does not overtake the one before it.
	root.arrival.Key = max(root.arrival.Key, eventsqueue.Key(seen))
	p.arrivals.PushRoot(&root.arrival)
}

// next stamps the root's next release, and returns when the executor sees it.
func (root *pacedRoot) next(end time.Duration) (seen time.Duration, more bool) {
	if root.After != "" {
		if more = root.made-root.taken < uint64(len(root.asked)); more {
			root.stamp = max(root.stamp, root.asked[root.made-root.taken].due)
		}
		return root.stamp, more
	}
	delay := inTurn(root.Delays, root.made, 0)
	lag, latest := min(delay, root.Bunching), root.stamp+cmp.Or(root.MaxInterarrival, limitSpan)
	root.stamp = max(root.stamp, root.nominal, min(root.nominal+lag, latest))
	return root.stamp + delay - lag, root.stamp < end
}

// ask starts the work that a result waits for, with the running callback's data.
func (p *pacer) ask(t *task) {
	root := t.paced
	delay := inTurn(t.Delays, root.taken+uint64(len(root.asked)), t.Delay)
	from := p.clock.Now()
	if n := len(root.asked); t.Serial && n > 0 {
		from = max(from, root.asked[n-1].due)
	}
	if root.asked = append(root.asked, askedFor{min(from+delay, maxSimulated), slices.Clone(p.origins)}); !root.arrival.Queued() {
		p.arm(root)
	}
}

// dataOf returns what a release carries, which is nothing unless it is a result.
func (root *pacedRoot) dataOf(sequence uint64) []time.Duration {
	if root.After == "" {
		return nil
	}
	root.asked, root.taken = root.asked[sequence-1-root.taken:], sequence-1
	return root.asked[0].origins
}

// run steps the executor until all is done, or the runner is stopped.
func (p *pacer) run() error {
	defer p.ex.Close()
	p.begin(executor.Mode{})
	for !p.stop.Load() {
		ran, err := p.ex.Step()
		switch next := p.arrivals.Peek(); {
		case err != nil || !ran && next == nil:
			return err
		case !ran:
			p.clock.Advance(time.Duration(next.Key) + p.wakeupDelay - p.clock.Now())
		}
		p.release()
	}
	return nil
}

func (p *pacer) release() {
	now := eventsqueue.Key(p.clock.Now())
	for a := p.arrivals.Peek(); a != nil && a.Key <= now && !p.stop.Load(); a = p.arrivals.Peek() {
		root := p.arrivals.Pop().Value
		_ = root.topic.PostAt(struct{}{}, root.stamp) // it fails only once the run is stopped
		root.nominal += root.releaseEvery() + inTurn(root.Pauses, root.made, 0)
		root.made++
		p.arm(root)
	}
}
