package workload

import (
	"time"

	"github.com/takt-rt/takt/executor"
)

// originArray holds the origins of a callback's data. It is an array so that the
// executor's buffers hold it by value: publishing then allocates nothing, and a
// dropped message needs no cleaning up. A run uses the smallest that fits.
type originArray interface {
	[2]time.Duration | [16]time.Duration | [limitPaths]time.Duration
}

// message is what a callback sends. A service that answers as it ends is
// scheduled just as a subscriber that publishes the reply, so requests and
// replies are messages too.
type message[A originArray] struct {
	origins A
	release time.Duration // of its job
	reply   *task         // of a request, if a callback takes its answer
}

// wire creates the tasks' topics and entities, in the workload's order.
func (r *Runner) wire() error {
	switch n := len(r.origins); {
	case n <= 2:
		return wireAs[[2]time.Duration](r)
	case n <= 16:
		return wireAs[[16]time.Duration](r)
	default:
		return wireAs[[limitPaths]time.Duration](r)
	}
}

func wireAs[A originArray](r *Runner) error {
	var origins A
	if err := r.checkMemory(8 * (len(origins) + 1)); err != nil {
		return err
	}
	inboxes := make([]*executor.Topic[message[A]], len(r.tasks))
	for _, t := range r.tasks {
		n := &wired[A]{r: r, task: t, inboxes: inboxes}
		if err := n.create(); err != nil {
			return err
		}
		for range t.entities {
			r.owners = append(r.owners, t)
		}
	}
	return nil
}

// wired is a task on the executor.
type wired[A originArray] struct {
	*task
	r       *Runner
	outputs []*executor.Topic[message[A]]
	inboxes []*executor.Topic[message[A]] // of all services and replies, by task
}

func (n *wired[A]) create() (err error) {
	if n.outputs, err = n.topics(n.Publishes); err != nil {
		return err
	}
	if n.root != nil {
		root, err := n.createRoot()
		n.entities = []*executor.Entity{root}
		return err
	}
	inputs, err := n.topics(n.Subscribes)
	if n.isCalled() {
		n.inboxes[n.index], err = executor.NewPrivateTopic[message[A]](n.r.ex, n.Name)
		inputs = append(inputs, n.inboxes[n.index])
	}
	if err != nil {
		return err
	}
	options := []executor.Option{executor.Depth(n.Depth), executor.Rank(n.Rank)}
	if n.Join {
		if n.join, err = executor.JoinAll(n.Name, inputs, n.onSet, options...); err == nil {
			n.entities = n.join.Inputs()
		}
		return err
	}
	for _, topic := range inputs {
		s, err := topic.Subscribe(n.Name, n.onMessage, options...)
		if err != nil {
			return err
		}
		n.entities = append(n.entities, s.Entity)
	}
	return nil
}

func (n *wired[A]) createRoot() (*executor.Entity, error) {
	options := []executor.Option{executor.Depth(n.Depth), executor.Deadline(n.root.Deadline), executor.Priority(n.Priority)}
	if n.r.pacer != nil {
		return n.r.pacer.createRoot(n.task, n.onRelease, options...)
	}
	limit := executor.Limit(int64(n.releases))
	if n.releases == 0 {
		limit = executor.Stopped()
	}
	timer, err := n.r.ex.NewTimer(n.Name, n.releaseEvery(), n.onRelease, append(options, limit, executor.Phase(n.Phase))...)
	if err != nil {
		return nil, err
	}
	return timer.Entity, nil
}

func (n *wired[A]) topics(names []string) ([]*executor.Topic[message[A]], error) {
	topics := make([]*executor.Topic[message[A]], len(names))
	for i, name := range names {
		var err error
		if topics[i], err = executor.NewTopic[message[A]](n.r.ex, name); err != nil {
			return nil, err
		}
	}
	return topics, nil
}

func (n *wired[A]) onRelease(job executor.Job) {
	n.r.originate(n.task, job.Release)
	if n.paced != nil {
		n.r.mergeOrigins(n.paced.dataOf(job.Sequence))
	}
	n.workAndSend(job, nil)
}

func (n *wired[A]) onMessage(job executor.Job, m message[A]) {
	for i := range n.r.origins {
		n.r.origins[i] = m.origins[i]
	}
	n.workAndSend(job, m.reply)
}

func (n *wired[A]) onSet(job executor.Job, set []message[A]) {
	first, last := job.Release, job.Release
	for k := range set {
		first, last = min(first, set[k].release), max(last, set[k].release)
	}
	if n.Skew > 0 && last-first > n.Skew { // these are no partners
		n.counts.Superseded += uint64(len(set))
		return
	}
	n.r.forgetOrigins()
	for k := range set {
		for i, origin := range n.r.origins {
			n.r.origins[i] = min(origin, set[k].origins[i])
		}
	}
	n.workAndSend(job, nil)
}

// workAndSend ignores the errors of Publish: no topic is closed, and MaxChain is off.
func (n *wired[A]) workAndSend(job executor.Job, reply *task) {
	publishes := n.r.work(n.task, job)
	m := message[A]{release: job.Release}
	for i, origin := range n.r.origins {
		m.origins[i] = origin
	}
	for i := 0; publishes && i < len(n.outputs); i++ {
		_ = n.outputs[i].Publish(job, m)
	}
	for _, call := range n.calls {
		_ = n.inboxes[call.service.index].Publish(job, message[A]{m.origins, job.Release, call.reply})
	}
	if reply != nil {
		_ = n.inboxes[reply.index].Publish(job, m)
	}
}
