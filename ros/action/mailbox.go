package action

import (
	"slices"

	"github.com/takt-rt/takt/executor"
)

// feedbackDepth bounds the feedback that waits for one goal's callback.
const feedbackDepth = 10

// event is a call of one of a goal's callbacks.
type event struct {
	run      func(executor.Job)
	feedback bool // it may be dropped
	last     bool
}

// mailbox holds a goal's events, which come from jobs of any priority. The goal always
// has a call pending on it, and since a reply has its caller's priority, that of the
// job which sent the goal passes from each event to the next. The worker owns it.
type mailbox struct {
	events  []event
	waiter  executor.Responder[event]
	waiting bool
}

func (m *mailbox) await(job executor.Job, waiter executor.Responder[event]) {
	m.waiter, m.waiting = waiter, true
	m.hand(job)
}

// put reports whether it dropped the oldest feedback.
func (m *mailbox) put(job executor.Job, e event) (dropped bool) {
	if e.feedback && len(m.events) >= feedbackDepth {
		if i := slices.IndexFunc(m.events, func(e event) bool { return e.feedback }); i >= 0 {
			m.events, dropped = slices.Delete(m.events, i, i+1), true
		}
	}
	m.events = append(m.events, e)
	m.hand(job)
	return dropped
}

func (m *mailbox) hand(job executor.Job) {
	if m.waiting && len(m.events) > 0 {
		_ = m.waiter.Send(job, m.events[0]) // it fails only once the client is closed
		m.events, m.waiting = slices.Delete(m.events, 0, 1), false
	}
}

// courier is an executor.Client whose reply is a mailbox's next event.
type courier interface {
	Call(job executor.Job, m *mailbox, deliver func(executor.Job, event, error)) error
}

func newCourier(b *builder, ex *executor.Executor, name string, options []executor.Option) courier {
	post := build(b, func() (*executor.Service[*mailbox, event], error) {
		return executor.NewDeferredService(ex, name+":wait", func(job executor.Job, m *mailbox, r executor.Responder[event]) { m.await(job, r) }, options...)
	})
	return build(b, func() (*executor.Client[*mailbox, event], error) {
		return executor.NewClient(ex, name+":goal", post, append(options, executor.Timeout(forever), executor.Renew())...)
	})
}
