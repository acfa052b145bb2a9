package workload

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

// requests is what a capture learns of an executor.Offload.
type requests struct {
	asker   atomic.Pointer[seenCallback] // nil for goroutines
	mixed   atomic.Bool                  // they had several askers, or one run made several
	longest atomic.Int64                 // of one request's work

	// Owned by the worker.
	seen    bool
	lastRun uint64
}

func (q *requests) add(l *learner, run *executor.CallbackRun) {
	call := run.Answers()
	asker := l.byEntity[call.Caller]
	if q.seen && (asker != q.asker.Load() || call.Run != 0 && call.Run == q.lastRun) {
		q.mixed.Store(true)
	}
	q.seen, q.lastRun = true, call.Run
	q.asker.Store(cmp.Or(q.asker.Load(), asker))
	keepMost(&q.longest, int64(call.Work))
}

// addOffloads ties each result to the callback that asks for it. One that goroutines ask for
// stays an outside root.
func (k *sketch) addOffloads(byName map[string]int) {
	for i, f := range k.figures {
		if f.source == nil || f.source.requests.asker.Load() == nil {
			continue
		}
		q, c, name := &f.source.requests, &k.Workload.Callbacks[i], quoteShort(f.Name)
		askers := k.find(reference{record: q.asker.Load()})
		if q.mixed.Load() || len(askers) != 1 {
			k.gap("%s is started by several callbacks, or several times in one run. It is written as an outside root, at the rate that was seen.", name)
			continue
		}
		c.After = askers[0].Name
		if _, cycle := k.Workload.link(byName); cycle != nil {
			c.After = ""
			k.gap("%s leads to its own start. It is written as an outside root, at the rate that was seen.", name)
			continue
		}
		c.Jitter, c.Bunching = 0, 0
		if c.Delay = f.source.declared.Timeout; c.Delay == 0 {
			c.Delay, c.Serial = min(roundedUp(time.Duration(q.longest.Load())), limitSpan), true
			k.note("%s has no Timeout. Its delay is that of the longest request that was seen.", name)
		}
	}
}

// judgeYields finds entities that are one callback to the executor, by their name, and several here.
func (k *sketch) judgeYields() {
	byName := map[string][]*figure{}
	for _, f := range k.figures {
		if work := f.work(); len(work) > 0 {
			byName[work[0].name] = append(byName[work[0].name], f)
		}
	}
	for _, f := range k.figures {
		if f.YieldEvery == 0 {
			continue
		}
		own := f.work()[0]
		if slices.ContainsFunc(byName[own.name], func(g *figure) bool {
			least := own.leastUrgentRun.Load()
			return g != f && (g.source != nil && g.urgency < least || slices.ContainsFunc(g.work(), func(r *seenCallback) bool { return r.mostUrgentRun.Load() < least }))
		}) {
			k.gap("%s yields, and a more urgent callback has its name and so must wait for its end. Give the two names of their own.", quoteShort(f.Name))
		}
	}
}
