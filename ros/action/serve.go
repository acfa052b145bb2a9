package action

import (
	"errors"
	"slices"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

// This file is a server's callbacks. Sending, and a timer's commands, fail only while
// the server closes or when a caller has given up, which its client counts.

func (s *Server[G, R, F]) accept(job executor.Job, request *msgs.SendGoalRequest[G], responder executor.Responder[*msgs.SendGoalResponse[G]]) {
	s.expire(job)
	goal := s.admit(job, request, responder)
	if goal == nil {
		return
	}
	s.announce(job)
	if s.stepper != nil {
		_ = s.stepper.Start()
	}
	if s.handlers.Start != nil {
		goal.guard(job, s.handlers.Start)
	}
	if s.handlers.Run != nil && !s.closed.Load() {
		goal.start()
	}
}

// admit answers a request, also if Handlers.Accept panics, and returns the goal if it is accepted.
func (s *Server[G, R, F]) admit(job executor.Job, request *msgs.SendGoalRequest[G], responder executor.Responder[*msgs.SendGoalResponse[G]]) *Goal[G, R, F] {
	response := new(msgs.SendGoalResponse[G])
	defer func() { _ = responder.Send(job, response) }()
	if s.book.full() {
		s.refused.Add(1)
		return nil
	}
	if s.node.Executor().Stopping() || !s.book.fresh(request.GoalId) || s.handlers.Accept != nil && !s.handlers.Accept(job, request.Goal) || s.closed.Load() {
		return nil
	}
	response.Accepted, response.Stamp = true, ros.Stamp(s.node.Now())
	goal := &Goal[G, R, F]{Request: request.Goal, server: s, id: request.GoalId}
	goal.step = func(job executor.Job) { s.step(job, goal) }
	s.book.add(action_msgs.GoalInfo{GoalId: goal.id, Stamp: response.Stamp}, goal)
	return goal
}

// releaseSteps makes each goal's step a callback of its own, so that more urgent work
// can come between them.
func (s *Server[G, R, F]) releaseSteps(job executor.Job) {
	for _, e := range s.book.entries {
		if !e.ended() {
			_ = s.steps.Publish(job, e.value.step)
		}
	}
}

func (s *Server[G, R, F]) step(job executor.Job, goal *Goal[G, R, F]) {
	if goal.outcome.Load() == nil {
		goal.guard(job, s.handlers.Step)
	}
}

// mayCancel asks Handlers.Cancel, unless that has agreed already.
func (s *Server[G, R, F]) mayCancel(job executor.Job, goal *Goal[G, R, F]) (may bool) {
	if goal.canceling.Load() || s.handlers.Cancel == nil {
		return true
	}
	goal.guard(job, func(job executor.Job, goal *Goal[G, R, F]) { may = s.handlers.Cancel(job, goal) })
	return may
}

// windDown tells every goal to end when the stop begins, and has that wait for them. After a
// panic it does not wait, since the callback that would end a goal may be the one that is closed.
func (s *Server[G, R, F]) windDown(job executor.Job) {
	if _, panicked := errors.AsType[*executor.PanicError](s.node.Executor().Err()); s.book.active > 0 && !panicked {
		s.hold.take(s.node, s.name+":goals")
	}
	for _, e := range slices.Clone(s.book.entries) {
		if e.value.outcome.Load() == nil {
			s.mayCancel(job, e.value) // it cannot refuse
		}
	}
	if s.steps != nil { // at once, since the clock may be a paused simulator's
		s.releaseSteps(job)
	}
}

func (s *Server[G, R, F]) cancel(job executor.Job, request *action_msgs.CancelGoal_Request) (*action_msgs.CancelGoal_Response, error) {
	s.expire(job)
	named, code := s.book.toCancel(request.GoalInfo)
	response := &action_msgs.CancelGoal_Response{ReturnCode: code}
	for _, e := range named {
		goal := e.value
		if goal.outcome.Load() != nil || !s.mayCancel(job, goal) {
			continue
		}
		if !e.ended() { // the handler may have closed the server
			e.Status = canceling
		}
		goal.canceling.Store(true)
		goal.interrupt(ErrCanceled)
		response.GoalsCanceling = append(response.GoalsCanceling, e.GoalInfo)
	}
	if len(response.GoalsCanceling) > 0 {
		s.announce(job)
	} else if len(named) > 0 {
		response.ReturnCode = action_msgs.CancelGoal_Response_ERROR_REJECTED
	}
	return response, nil
}

// finish books the end of a goal whose outcome is set.
func (s *Server[G, R, F]) finish(job executor.Job, goal *Goal[G, R, F]) {
	e, outcome := s.book.find(goal.id), goal.outcome.Load()
	if e == nil || e.ended() {
		return
	}
	if s.book.end(e, outcome.Status, s.node.Executor().Now()) {
		s.lost.Add(1)
	}
	for _, waiter := range goal.waiters {
		_ = waiter.Send(job, outcome)
	}
	goal.waiters = nil
	s.announce(job)
	_ = s.sweeper.Start()
	if s.book.active > 0 {
		return
	}
	if s.hold.release(); s.stepper != nil {
		_ = s.stepper.Stop()
	}
}

func (s *Server[G, R, F]) getResult(job executor.Job, request *msgs.GetResultRequest[R], responder executor.Responder[*msgs.GetResultResponse[R]]) {
	s.expire(job)
	switch e := s.book.find(request.GoalId); {
	case e == nil:
		var none R
		_ = responder.Send(job, outcomeOf[G](action_msgs.GoalStatus_STATUS_UNKNOWN, none))
	case e.ended():
		_ = responder.Send(job, e.value.outcome.Load())
	default:
		goal := e.value
		if len(goal.waiters) == maxWaiters {
			_ = goal.waiters[0].Fail(job, executor.ErrDropped)
			goal.waiters = slices.Delete(goal.waiters, 0, 1)
		}
		goal.waiters = append(goal.waiters, responder)
	}
}

func (s *Server[G, R, F]) sweep(job executor.Job) {
	if s.expire(job); len(s.book.entries) > s.book.active {
		_ = s.sweeper.Start()
	}
}

func (s *Server[G, R, F]) expire(job executor.Job) {
	if s.book.expire(s.node.Executor().Now()) {
		s.announce(job)
	}
}

func (s *Server[G, R, F]) announce(job executor.Job) { _ = s.status.Publish(job, s.book.statuses()) }
