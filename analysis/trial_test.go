package analysis

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// trial is one run of a sample on the real executor and a manual clock. It takes
// every liberty that the analysis claims to allow.
type trial struct {
	sample
	t *testing.T
	// depths replaces the workload's, by callback and topic.
	depths map[[2]string]int
	// calm is how rarely it departs from the highest rates and the full WCETs; 0 for never.
	calm int

	ex       *executor.Executor
	clock    executor.ManualClock
	arrivals []arrival
	nominal  map[string]time.Duration // by root: the release of its job under way

	worst map[string]time.Duration // response, by root
	drops int
}

// arrival is a release, as the executor comes to see it. Timers release
// themselves, and have no topic.
type arrival struct {
	nominal, stamp, seen time.Duration
	topic                *executor.Topic[time.Duration]
}

func (r *trial) check(err error) {
	if err != nil {
		r.t.Fatalf("%v in\n%v", err, r.sample)
	}
}

func (r *trial) strays() bool { return r.calm > 0 && r.rng.IntN(r.calm) == 0 }

// within favours the ends of its range, where the worst cases are.
func (r *trial) within(low, high time.Duration) time.Duration {
	return [...]time.Duration{low, high, low + time.Duration(r.rng.Int64N(int64(high-low)+1))}[r.rng.IntN(3)]
}

func (r *trial) run() {
	policy, err := workload.ParsePolicy(r.Options.Policy)
	r.check(err)
	r.ex, err = executor.New(executor.Options{Policy: policy, Clock: &r.clock, StuckAfter: -1})
	r.check(err)
	defer r.ex.Close()
	r.nominal, r.worst = map[string]time.Duration{}, map[string]time.Duration{}
	r.ex.Observe(r)
	var longest time.Duration
	for _, c := range r.Callbacks {
		longest = max(longest, interval(c))
	}
	for _, i := range r.rng.Perm(len(r.Callbacks)) { // a node may create them in any order
		if c := r.Callbacks[i]; interval(c) > 0 {
			r.createRoot(c, 2*longest, 8*longest)
		} else {
			r.createSubscriber(c)
		}
	}
	slices.SortStableFunc(r.arrivals, func(a, b arrival) int { return cmp.Compare(a.seen, b.seen) })
	for {
		ran, err := r.ex.Step()
		r.check(err)
		if !ran && len(r.arrivals) == 0 {
			return
		} else if !ran {
			r.pass(r.arrivals[0].seen - r.clock.Now())
		}
	}
}

// pass moves the clock on, and posts what arrives meanwhile. What arrives at the
// very end may just miss the decision made then.
func (r *trial) pass(d time.Duration) {
	end := r.clock.Now() + d
	for ; len(r.arrivals) > 0 && r.arrivals[0].seen <= end; r.arrivals = r.arrivals[1:] {
		a := r.arrivals[0]
		if a.seen == end && d > 0 && r.rng.IntN(4) == 0 {
			break
		}
		if r.clock.Advance(a.seen - r.clock.Now()); a.topic != nil {
			r.check(a.topic.PostAt(a.nominal, a.stamp))
		}
	}
	r.clock.Advance(end - r.clock.Now())
}

func (r *trial) topic(name string) *executor.Topic[time.Duration] {
	topic, err := executor.NewTopic[time.Duration](r.ex, name)
	r.check(err)
	return topic
}

func (r *trial) depth(c workload.Callback, topic string) executor.Option {
	return executor.Depth(cmp.Or(r.depths[[2]string{c.Name, topic}], c.Depth))
}

// createRoot plans releases up to end. Half the roots first arrive just after
// start, where their worst cases overlap.
func (r *trial) createRoot(c workload.Callback, start, end time.Duration) {
	var topic *executor.Topic[time.Duration]
	if c.Period == 0 || c.Jitter > 0 { // the executor's own timers have no jitter
		topic = r.topic("to " + c.Name)
	}
	phase := r.within(0, start+interval(c))
	if r.rng.IntN(2) == 0 {
		phase = start - c.Jitter + r.within(0, 1)
	}
	var a arrival
	count := int64(0)
	for regular := phase; regular < end; regular += interval(c) {
		nominal := max(a.nominal, regular+r.within(0, c.Bunching))
		a.nominal, a.topic, a.seen = nominal, topic, max(a.seen, nominal+r.within(0, c.Jitter))
		if c.Period > 0 {
			a.stamp = nominal
		} else if a.stamp = r.within(max(a.stamp, nominal), a.seen); r.strays() {
			regular += r.within(0, interval(c))
		}
		r.arrivals, count = append(r.arrivals, a), count+1
	}
	begin := func(job executor.Job, nominal time.Duration) {
		r.nominal[c.Name] = nominal
		r.work(job, c)
	}
	options := []executor.Option{r.depth(c, ""), executor.Priority(c.Priority), executor.Deadline(cmp.Or(c.Deadline, interval(c)))}
	var err error
	if topic == nil {
		_, err = r.ex.NewTimer(c.Name, c.Period, func(job executor.Job) { begin(job, job.Release) },
			append(options, executor.Phase(phase), executor.Limit(count))...)
	} else {
		_, err = topic.Subscribe(c.Name, begin, append(options, executor.MinInterarrival(interval(c)))...)
	}
	r.check(err)
}

// createSubscriber joins by hand, so that a run that only stores has its
// overhead, and so that the join can begin with inputs held.
func (r *trial) createSubscriber(c workload.Callback) {
	held := make([]bool, len(c.Subscribes))
	for _, i := range r.rng.Perm(len(held))[1:] {
		held[i] = r.rng.IntN(2) == 0
	}
	for i, name := range c.Subscribes {
		_, err := r.topic(name).Subscribe(c.Name, func(job executor.Job, _ time.Duration) {
			if held[i] = true; c.Join && slices.Contains(held, false) {
				r.pass(r.Overhead)
				return
			}
			clear(held)
			r.work(job, c)
		}, r.depth(c, name), executor.Rank(c.Rank))
		r.check(err)
	}
}

func (r *trial) work(job executor.Job, c workload.Callback) {
	cost := c.WCET + r.Overhead
	if r.strays() {
		cost = r.within(0, cost)
	}
	for c.YieldEvery > 0 && (cost > c.YieldEvery || cost > 0 && r.rng.IntN(2) == 0) {
		stretch := min(cost, r.within(1, c.YieldEvery))
		cost -= stretch
		r.pass(stretch)
		job.Yield()
	}
	r.pass(cost)
	for _, name := range c.Publishes {
		if !r.strays() || r.rng.IntN(2) == 0 {
			r.check(r.topic(name).Publish(job, 0))
		}
	}
}

func (r *trial) Watch(e *executor.Entity) executor.Hooks {
	return executor.Hooks{
		JobEnded: func(j *executor.JobEnd) { r.worst[e.Name()] = max(r.worst[e.Name()], j.End-r.nominal[e.Name()]) },
		Dropped:  func(*executor.Drop) { r.drops++ },
	}
}
