package workload

import (
	"cmp"
	"slices"
	"time"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
)

// waitSet models rclcpp's SingleThreadedExecutor as of ROS 2 Humble, for one
// node whose entities were created in the workload's order. Polling and
// delivery take no time.
//
//   - At a polling point the executor notes which timers are due and which
//     subscriptions hold a message (Executor::wait_for_work).
//   - It then runs each of those once, timers first, then subscriptions, services
//     and clients, each kind in order of creation, before it polls again
//     (Executor::get_next_executable).
//   - A timer has no queue. As it starts, it gives up every later release that
//     is already past (rcl_timer_call).
//   - A subscription keeps its newest depth messages, and takes the oldest of
//     them as it starts. An outside root is a subscription.
type waitSet struct {
	*Runner
	handles []*handle // by entity ID - 1
	topics  map[string]*waitTopic
	alarms  eventsqueue.Queue[*handle] // each root's next release
	inboxes map[*task]*waitTopic       // of the services and replies
	ready   []*handle                  // for the next polling point
	runs    uint64
}

// handle is a timer or a subscription in the wait set.
type handle struct {
	*task
	entity  *executor.Entity
	hooks   []executor.Hooks
	listed  bool // in waitSet.ready, or in the window and yet to run
	waiting []delivery

	alarm eventsqueue.Event[*handle]
	made  uint64 // a root's releases that were queued, run or lost

	input int // which of a join's inputs it is
	set   *joinSet
}

type waitTopic struct {
	subscribers []*handle
	published   uint64
}

// delivery is a message or a release that waits.
type delivery struct {
	job      *waitJob
	origins  []time.Duration // never changed; nil for a release
	reply    *task           // of a request
	sequence uint64
	sent     time.Duration
	parent   *executor.Entity
	parentID uint64
}

// waitJob follows a root's descendants, which ROS 2 itself does not.
type waitJob struct {
	executor.JobEnd
	open int // its deliveries that wait or run
}

// joinSet holds the origins of the latest message of each input, or nil.
type joinSet struct {
	latest  [][]time.Duration
	missing int
}

func (r *Runner) runWaitSet() {
	s := newWaitSet(r)
	r.begin(executor.Mode{})
	var window []*handle
	for !r.stop.Load() {
		s.release()
		if len(window) == 0 {
			window = s.poll()
		}
		if len(window) > 0 {
			s.execute(window[0])
			window = window[1:]
		} else if next := s.alarms.Peek(); next != nil {
			r.clock.Advance(time.Duration(next.Key) + r.wakeupDelay - r.clock.Now())
		} else {
			break
		}
	}
	s.abandon()
	r.ex.Close()
}

func newWaitSet(r *Runner) *waitSet {
	s := &waitSet{Runner: r, topics: map[string]*waitTopic{}, inboxes: map[*task]*waitTopic{}}
	for _, t := range r.tasks {
		var set *joinSet
		if t.Join {
			set = &joinSet{make([][]time.Duration, len(t.entities)), len(t.entities)}
		}
		for i, e := range t.entities {
			h := &handle{task: t, entity: e, input: i, set: set}
			for _, o := range r.observers {
				h.hooks = append(h.hooks, o.Watch(e))
			}
			s.handles = append(s.handles, h)
			switch {
			case t.root != nil:
				h.alarm.Order, h.alarm.Value = e.ID(), h
				s.arm(h)
			case t.isCalled():
				s.inboxes[t] = &waitTopic{subscribers: []*handle{h}}
			default:
				topic := s.topic(e.Topic())
				topic.subscribers = append(topic.subscribers, h)
			}
		}
	}
	return s
}

func (s *waitSet) topic(name string) *waitTopic {
	if s.topics[name] == nil {
		s.topics[name] = new(waitTopic)
	}
	return s.topics[name]
}

// poll returns the next window: what is ready now, in the order it will run.
func (s *waitSet) poll() []*handle {
	window := s.ready
	s.ready = nil
	kind := func(h *handle) int {
		switch {
		case h.Period > 0:
			return 0
		case h.isReply:
			return 3
		case h.isCalled():
			return 2
		}
		return 1
	}
	slices.SortFunc(window, func(a, b *handle) int {
		return cmp.Or(kind(a)-kind(b), cmp.Compare(a.entity.ID(), b.entity.ID()))
	})
	return window
}

// execute gives a handle its one run of the window.
func (s *waitSet) execute(h *handle) {
	d := h.takeOldest()
	if h.listed = len(h.waiting) > 0; h.listed {
		s.ready = append(s.ready, h)
	}
	s.runs++
	job := d.job
	run := executor.CallbackRun{
		Callback: h.entity, ID: s.runs, Parent: d.parent, ParentID: d.parentID, Start: s.clock.Now(),
		Job: executor.Job{Root: job.Root, Number: job.Number, Release: job.Release, Deadline: job.Deadline, Sequence: d.sequence, Sent: d.sent},
	}
	if h.root != nil {
		job.ID, job.Start = run.ID, run.Start
	}
	if h.Period > 0 {
		s.callTimer(h)
	}
	if s.admit(h, d) {
		s.send(h, d, s.work(h.task, executor.Job{}))
	}
	run.JobID, run.End = job.ID, s.clock.Now()
	for _, hooks := range h.hooks {
		if hooks.Ran != nil {
			hooks.Ran(&run)
		}
	}
	s.leave(job)
}

// admit sets the run's origins. It returns false for a join that only stores d.
func (s *waitSet) admit(h *handle, d delivery) bool {
	if h.root != nil {
		s.originate(h.task, d.job.Release)
		return true
	}
	if h.set == nil {
		copy(s.origins, d.origins)
		return true
	}
	if h.set.latest[h.input] != nil {
		h.counts.Superseded++
	} else {
		h.set.missing--
	}
	if h.set.latest[h.input] = d.origins; h.set.missing > 0 {
		return false
	}
	s.forgetOrigins()
	for _, origins := range h.set.latest {
		s.mergeOrigins(origins)
	}
	clear(h.set.latest)
	h.set.missing = len(h.set.latest)
	return true
}

// send ends the run that took d.
func (s *waitSet) send(h *handle, d delivery, publishes bool) {
	origins := append([]time.Duration{}, s.origins...)
	sendOn := func(topic *waitTopic, reply *task) {
		topic.published++
		for _, subscriber := range topic.subscribers {
			d.job.open++
			s.deliver(subscriber, delivery{d.job, origins, reply, topic.published, s.clock.Now(), h.entity, s.runs})
		}
	}
	for i := 0; publishes && i < len(h.Publishes); i++ {
		sendOn(s.topic(h.Publishes[i]), nil)
	}
	for _, call := range h.calls {
		sendOn(s.inboxes[call.service], call.reply)
	}
	if d.reply != nil {
		sendOn(s.inboxes[d.reply], nil)
	}
}

// leave notes that one of the job's deliveries has run or was dropped.
func (s *waitSet) leave(job *waitJob) {
	if job.open--; job.open > 0 {
		return
	}
	job.End = s.clock.Now()
	for _, hooks := range s.handles[job.Root.ID()-1].hooks {
		if hooks.JobEnded != nil {
			hooks.JobEnded(&job.JobEnd)
		}
	}
}
