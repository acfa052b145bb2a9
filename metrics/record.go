package metrics

import (
	"sync/atomic"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// recorder is the side of a collector that runs on the worker. Only the worker
// writes to it, and what a scrape reads is atomic or immutable.
type recorder struct {
	rootScale, callbackScale *scale

	series         lockfree.Map[string, *series]
	paths          lockfree.Map[string, *pathSeries]
	busy           lockfree.Solo // nanoseconds
	misses, panics atomic.Uint64
}

// series is what is known of the open entities of one name.
type series struct {
	execution, waiting   histogram
	response, startDelay histogram
	misses, lostChildren atomic.Uint64
	panics, overruns     atomic.Uint64
	dropped              [executor.DropExpired + 1]atomic.Uint64
	// isRoot is set at once for a timer or declared timing, and otherwise by
	// the first job: most subscriptions never start one.
	isRoot, hasClient atomic.Bool
	yields            atomic.Bool
	stretch           lockfree.Solo             // the longest
	away              atomic.Pointer[histogram] // nil without an Offload

	// The executor counts starts and timeouts for each entity. A scrape adds
	// the members' counts to what closed members have left here.
	members                 lockfree.Map[uint64, *member]
	starts, timeouts, early inherited
	open                    int // the number of members; the worker's alone
}

// member is an entity with its counts from before it was watched.
type member struct {
	*executor.Entity
	before executor.Stats
}

func (m *member) counts() (starts, timeouts, waiting uint64) {
	now := m.Stats()
	return now.Runs - m.before.Runs, now.Timeouts - m.before.Timeouts, now.Waiting
}

func (m *member) early() uint64 { return m.Stats().Early - m.before.Early }

// inherited is a sum over members that come and go. The worker removes a member
// and then adds to closed; a scrape reads closed and then the members. So it
// may miss a member, but never counts one twice, and shown hides the dip.
type inherited struct{ closed, shown atomic.Uint64 }

func (n *inherited) atLeast(sum uint64) uint64 {
	for {
		shown := n.shown.Load()
		if sum <= shown || n.shown.CompareAndSwap(shown, sum) {
			return max(sum, shown)
		}
	}
}

// Watch implements executor.Observer.
func (r *recorder) Watch(e *executor.Entity) executor.Hooks {
	s, declared := r.seriesOf(e.Name()), e.Settings()
	m := &member{e, e.Stats()}
	s.open++
	s.members.LoadOrStore(e.ID(), m)
	if e.Kind() == executor.KindTimer || e.Kind() == executor.KindOneShot || declared.Deadline > 0 {
		s.isRoot.Store(true)
	}
	if e.Kind() == executor.KindClient {
		s.hasClient.Store(true)
	}
	if declared.Offload && s.away.Load() == nil {
		away := new(histogram)
		away.init(r.rootScale)
		s.away.Store(away)
	}
	r.series.LoadOrStore(e.Name(), s)
	budget := declared.Budget
	return executor.Hooks{
		Ran: func(run *executor.CallbackRun) {
			took := run.Took()
			if run.Yielded() {
				s.yields.Store(true)
			}
			if stretch := uint64(run.Stretch()); stretch > s.stretch.Load() {
				s.stretch.Store(stretch)
			}
			if declared.Offload {
				s.away.Load().record(run.Job.Release - run.Answers().At)
			}
			s.execution.record(took)
			s.waiting.record(run.Start - run.Job.Sent)
			r.busy.Add(uint64(took))
			if budget > 0 && took > budget {
				s.overruns.Add(1)
			}
			if run.Panicked {
				s.panics.Add(1)
				r.panics.Add(1)
			}
		},
		JobEnded: func(job *executor.JobEnd) { r.jobEnded(s, job) },
		Dropped: func(drop *executor.Drop) {
			if int(drop.Reason) < len(s.dropped) {
				s.dropped[drop.Reason].Add(drop.Count)
			}
			if drop.Missed > 0 {
				s.misses.Add(drop.Missed)
				r.misses.Add(drop.Missed)
			}
		},
		Closed: func() { r.closed(s, m) },
	}
}

func (r *recorder) seriesOf(name string) *series {
	s, ok := r.series.Load(name)
	if !ok {
		s = new(series)
		s.execution.init(r.callbackScale)
		s.waiting.init(r.callbackScale)
		s.response.init(r.rootScale)
		s.startDelay.init(r.rootScale)
	}
	return s
}

func (r *recorder) jobEnded(s *series, job *executor.JobEnd) {
	s.response.record(job.End - job.Release)
	s.startDelay.record(job.Start - job.Release)
	if job.Missed() {
		s.misses.Add(1)
		r.misses.Add(1)
	}
	if job.Dropped > 0 {
		s.lostChildren.Add(uint64(job.Dropped))
	}
	if !s.isRoot.Load() {
		s.isRoot.Store(true)
	}
}

func (r *recorder) closed(s *series, m *member) {
	if s.open--; s.open == 0 {
		r.series.CompareAndDelete(m.Name(), s)
		return
	}
	s.members.CompareAndDelete(m.ID(), m)
	starts, timeouts, _ := m.counts()
	s.starts.closed.Add(starts)
	s.timeouts.closed.Add(timeouts)
	s.early.closed.Add(m.early())
}
