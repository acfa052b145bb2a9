package action

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/takt-rt/takt/eventsqueue"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

// This file is a client's callbacks, which follow each goal from its sending to its end.

// errAskAgain ends a request for a result that may have gone to a dead server.
var errAskAgain = errors.New("the request is made anew")

// sentGoal is a goal on the client's side. The worker owns all but the atomics.
type sentGoal[R, F any] struct {
	id        goalID
	callbacks Callbacks[R, F]
	canceling atomic.Bool // Cancel was called, and not refused
	ended     atomic.Bool

	mailbox
	key        *eventsqueue.Key // of the job that sent it, if that passes on
	accepted   bool             // by the server's answer
	announced  bool             // to Callbacks.Accepted, which feedback may bring about
	cancelOwed bool             // it waits for the acceptance
}

func (c *Client[G, R, F]) begin(job executor.Job, g *sentGoal[R, F], goal G) {
	if key, inherits := inside.Open(c.node.Executor()).JobKey(); inherits {
		g.key = &key
	}
	c.goals = append(c.goals, g)
	c.boost()
	c.awaitEvent(job, g)
	err := c.sender.Call(job, &msgs.SendGoalRequest[G]{GoalId: g.id, Goal: goal}, func(job executor.Job, response *msgs.SendGoalResponse[G], err error) {
		if err == nil && !response.Accepted {
			err = ErrRejected
		}
		if err != nil {
			c.fail(job, g, err)
			return
		}
		g.accepted = true
		c.announce(job, g)
		c.askResult(job, g)
		if g.cancelOwed {
			c.askCancel(job, g)
		}
	})
	if err != nil {
		c.fail(job, g, err)
	}
}

// boost has feedback received as urgently as the most urgent goal. Whose it is shows
// only once it is decoded.
func (c *Client[G, R, F]) boost() {
	var most *eventsqueue.Key
	for _, g := range c.goals {
		if g.key != nil && (most == nil || *g.key < *most) {
			most = g.key
		}
	}
	inside.Open(c.feedback.Entity).Boost = most
}

func (c *Client[G, R, F]) awaitEvent(job executor.Job, g *sentGoal[R, F]) {
	deliver := func(job executor.Job, e event, err error) {
		if e.last {
			c.underWay.Add(-1)
		} else {
			c.awaitEvent(job, g)
		}
		if err == nil {
			e.run(job)
		}
	}
	// Otherwise it fails only once the client is closed.
	if errors.Is(c.courier.Call(job, &g.mailbox, deliver), executor.ErrRunaway) {
		_ = c.courier.Call(executor.Job{}, &g.mailbox, deliver)
	}
}

func (c *Client[G, R, F]) announce(job executor.Job, g *sentGoal[R, F]) {
	if !g.announced && g.callbacks.Accepted != nil {
		g.put(job, event{run: g.callbacks.Accepted})
	}
	g.announced = true
}

func (c *Client[G, R, F]) hear(job executor.Job, m *msgs.FeedbackMessage[F]) {
	i := slices.IndexFunc(c.goals, func(g *sentGoal[R, F]) bool { return g.id == m.GoalId })
	if i < 0 || c.goals[i].callbacks.Feedback == nil {
		return // every client hears the feedback of every goal
	}
	g := c.goals[i]
	c.announce(job, g)
	if g.put(job, event{run: func(job executor.Job) { g.callbacks.Feedback(job, m.Feedback) }, feedback: true}) {
		c.dropped.Add(1)
	}
}

func (c *Client[G, R, F]) askResult(job executor.Job, g *sentGoal[R, F]) {
	if !c.results.Ready() { // its server may have gone before the goal was known
		_ = c.checker.Start() // it fails only once it is closed
	}
	err := c.results.Call(job, &msgs.GetResultRequest[R]{GoalId: g.id}, func(job executor.Job, response *msgs.GetResultResponse[R], err error) {
		switch {
		case errors.Is(err, errAskAgain):
		case err != nil:
			c.fail(job, g, err)
		case response.Status == succeeded:
			c.end(job, g, response.Result, nil)
		case response.Status == canceled:
			c.end(job, g, response.Result, ErrCanceled)
		case response.Status == aborted:
			c.end(job, g, response.Result, ErrAborted)
		default:
			c.fail(job, g, ErrServerGone)
		}
	})
	if err != nil {
		c.fail(job, g, err)
	}
}

// check follows the loss of a server. If another is there, it may be a successor, so
// it is asked whether it knows each goal.
func (c *Client[G, R, F]) check(job executor.Job) {
	inside.Open(c.results).FailPending(errAskAgain)
	for _, g := range slices.Clone(c.goals) {
		if g.accepted && c.results.Ready() {
			c.askResult(job, g)
		} else if g.accepted {
			c.fail(job, g, ErrServerGone)
		}
	}
}

// orderCancel runs on any goroutine.
func (c *Client[G, R, F]) orderCancel(job executor.Job, g *sentGoal[R, F]) error {
	if g.ended.Load() {
		return ErrEnded
	}
	if err := c.usable(); err != nil || g.canceling.Swap(true) {
		return err
	}
	err := c.orders.Publish(job, func(job executor.Job) {
		if g.cancelOwed = !g.accepted; g.accepted {
			c.askCancel(job, g)
		}
	})
	if err != nil {
		g.canceling.Store(false)
		return fmt.Errorf("action client %q: %w", c.name, err)
	}
	return nil
}

func (c *Client[G, R, F]) askCancel(job executor.Job, g *sentGoal[R, F]) {
	answered := func(job executor.Job, response *action_msgs.CancelGoal_Response, err error) {
		if err == nil && response.ReturnCode == action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED {
			return // its result is on the way
		}
		if err == nil && len(response.GoalsCanceling) == 0 {
			err = ErrRejected
		}
		if err == nil || g.ended.Load() {
			return
		}
		g.canceling.Store(false)
		if refused := g.callbacks.CancelRefused; refused != nil {
			g.put(job, event{run: func(job executor.Job) { refused(job, err) }})
		}
	}
	if err := c.cancels.Call(job, &action_msgs.CancelGoal_Request{GoalInfo: action_msgs.GoalInfo{GoalId: g.id}}, answered); err != nil {
		answered(job, nil, err)
	}
}

func (c *Client[G, R, F]) fail(job executor.Job, g *sentGoal[R, F], err error) {
	var none R
	c.end(job, g, none, err)
}

func (c *Client[G, R, F]) end(job executor.Job, g *sentGoal[R, F], result R, err error) {
	if g.ended.Swap(true) {
		return
	}
	c.goals = slices.DeleteFunc(c.goals, func(other *sentGoal[R, F]) bool { return other == g })
	c.boost()
	g.put(job, event{last: true, run: func(job executor.Job) {
		if g.callbacks.Done != nil {
			g.callbacks.Done(job, result, err)
		}
	}})
}
