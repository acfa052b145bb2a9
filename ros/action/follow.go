package action

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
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
	answered  atomic.Bool // a request to cancel it has had its outcome
	ended     atomic.Bool

	mailbox
	urgency    executor.Urgency // of the job that sent it
	accepted   bool
	cancelOwed bool          // it waits for the acceptance
	listed     bool          // the server's status has shown it
	over       bool          // by that status
	status     int8          // then
	overSince  time.Duration // or since its result was last asked for
	tries      int
	cancels    int // the requests that are under way
}

func (c *Client[G, R, F]) begin(job executor.Job, g *sentGoal[R, F], goal G) {
	g.urgency = job.Urgency()
	c.goals = append(c.goals, g)
	c.boost()
	c.awaitEvent(job, g)
	if err := c.stopping(); err != nil {
		c.fail(job, g, err)
		return
	}
	err := c.sender.Call(job, &msgs.SendGoalRequest[G]{GoalId: g.id, Goal: goal}, func(job executor.Job, response *msgs.SendGoalResponse[G], err error) {
		switch {
		case g.accepted: // feedback came first
		case err != nil:
			c.orphan(job, g, err) // the goal may still wait at the server, or only the answer be lost
		case response.Accepted:
			c.accept(job, g)
		default:
			c.fail(job, g, ErrRejected)
		}
	})
	if err != nil {
		c.fail(job, g, err)
	}
}

// boost has feedback received as urgently as the most urgent goal. Whose it is shows
// only once it is decoded.
func (c *Client[G, R, F]) boost() {
	urgencies := make([]executor.Urgency, len(c.goals))
	for i, g := range c.goals {
		urgencies[i] = g.urgency
	}
	c.feedback.Boost(urgencies...)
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

// accept follows the first sign that the server has taken the goal.
func (c *Client[G, R, F]) accept(job executor.Job, g *sentGoal[R, F]) {
	if g.accepted {
		return
	}
	if g.accepted = true; g.callbacks.Accepted != nil {
		g.put(job, event{run: g.callbacks.Accepted})
	}
	c.askResult(job, g)
	if g.cancelOwed {
		c.askCancel(job, g)
	}
}

// review notes the goals that the server has ended, in case their results get lost.
func (c *Client[G, R, F]) review(job executor.Job, m *action_msgs.GoalStatusArray) {
	for _, g := range c.goals {
		status, listed := statusIn(m, g.id)
		if !g.over && (status >= succeeded || !listed && g.listed) {
			g.over, g.status, g.overSince = true, status, c.node.Executor().SteadyNow()
			_ = c.checker.Start() // it fails only once it is closed
		}
		g.listed = g.listed || listed
	}
	c.reviewOrphans(job, m)
}

func statusIn(m *action_msgs.GoalStatusArray, id goalID) (status int8, listed bool) {
	if i := slices.IndexFunc(m.StatusList, func(s action_msgs.GoalStatus) bool { return s.GoalInfo.GoalId == id }); i >= 0 {
		return m.StatusList[i].Status, true
	}
	return action_msgs.GoalStatus_STATUS_UNKNOWN, false
}

func (c *Client[G, R, F]) hear(job executor.Job, m *msgs.FeedbackMessage[F]) {
	i := slices.IndexFunc(c.goals, func(g *sentGoal[R, F]) bool { return g.id == m.GoalId })
	if i < 0 {
		return // every client hears the feedback of every goal
	}
	g := c.goals[i]
	if c.accept(job, g); g.callbacks.Feedback == nil || g.ended.Load() {
		return
	}
	if g.put(job, event{run: func(job executor.Job) { g.callbacks.Feedback(job, m.Feedback) }, feedback: true}) {
		c.dropped.Add(1)
	}
}

func (c *Client[G, R, F]) askResult(job executor.Job, g *sentGoal[R, F]) {
	if !c.results.Ready() { // its server may have gone before the goal was known
		c.serverWent = true
		_ = c.checker.Start() // it fails only once it is closed
	}
	err := c.results.Call(job, &msgs.GetResultRequest[R]{GoalId: g.id}, func(job executor.Job, response *msgs.GetResultResponse[R], err error) {
		switch {
		case errors.Is(err, errAskAgain):
		case err != nil:
			c.orphan(job, g, err)
		case response.Status == succeeded:
			c.end(job, g, response.Result, nil)
		case response.Status == canceled:
			c.end(job, g, response.Result, ErrCanceled)
		case response.Status == aborted:
			c.end(job, g, response.Result, ErrAborted)
		default:
			c.lose(job, g)
		}
	})
	if err != nil {
		c.orphan(job, g, err)
	}
}

// lose ends a goal whose server has gone. Its last status may still tell how, as when the
// server closed before it was asked for the result.
func (c *Client[G, R, F]) lose(job executor.Job, g *sentGoal[R, F]) {
	var goal G
	switch empty, _ := goal.ROSAction(); {
	case g.status == aborted:
		c.end(job, g, empty, ErrAborted)
	case g.status == canceled:
		c.end(job, g, empty, ErrCanceled)
	case g.over:
		c.fail(job, g, ErrServerGone)
	default:
		c.orphan(job, g, ErrServerGone) // it may only be out of reach for now
	}
}

// check follows the loss of a server, or the end of a goal whose result has not come.
// A server that is there is asked again: it may be a successor, and not know the goal.
func (c *Client[G, R, F]) check(job executor.Job) {
	now := c.node.Executor().SteadyNow()
	overdue := func(g *sentGoal[R, F]) bool { return g.accepted && g.over && now-g.overSince >= grace }
	if c.serverWent || slices.ContainsFunc(c.goals, overdue) {
		c.serverWent = false
		_ = c.results.FailPending(errAskAgain) // it fails only outside a callback
		for _, g := range slices.Clone(c.goals) {
			if overdue(g) {
				g.tries, g.overSince = g.tries+1, now
			}
			switch {
			case !g.accepted:
			case !c.results.Ready():
				c.lose(job, g)
			case g.tries > resultTries:
				c.fail(job, g, fmt.Errorf("the goal has ended, but its result does not arrive: %w", executor.ErrTimeout))
			default:
				c.askResult(job, g)
			}
		}
	}
	if slices.ContainsFunc(c.goals, func(g *sentGoal[R, F]) bool { return g.over }) {
		_ = c.checker.Start() // it fails only once it is closed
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
	c.settle()
	g.put(job, event{last: true, run: func(job executor.Job) {
		if g.callbacks.Done != nil {
			g.callbacks.Done(job, result, err)
		}
	}})
}
