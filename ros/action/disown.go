package action

import (
	"encoding/hex"
	"slices"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

// This file is a client's callbacks that cancel goals, and so see to it that none goes on
// at its server without an owner.

// cancelTries is how often a request to cancel an orphan may go unanswered.
const cancelTries = 3

// askCancel sends the request. Before the goal is accepted it may overtake that, so its
// answer then says nothing.
func (c *Client[G, R, F]) askCancel(job executor.Job, g *sentGoal[R, F]) {
	early := !g.accepted
	answered := func(job executor.Job, response *action_msgs.CancelGoal_Response, err error) {
		g.cancels--
		if g.ended.Load() {
			c.orphanAnswered(job, g, response, err)
		} else if !early {
			c.cancelAnswered(job, g, response, err)
		}
		c.settle()
	}
	g.cancels++
	if err := c.cancels.Call(job, &action_msgs.CancelGoal_Request{GoalInfo: action_msgs.GoalInfo{GoalId: g.id}}, answered); err != nil {
		answered(job, nil, err)
	}
}

func (c *Client[G, R, F]) cancelAnswered(job executor.Job, g *sentGoal[R, F], response *action_msgs.CancelGoal_Response, err error) {
	if g.answered.Store(true); err == nil {
		if len(response.GoalsCanceling) > 0 || response.ReturnCode == action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED {
			return // its result is on the way
		}
		err = ErrRejected
	}
	if g.canceling.Store(false); c.node.Executor().Stopping() {
		c.warnOfGoal(g, err)
	}
	if refused := g.callbacks.CancelRefused; refused != nil {
		g.put(job, event{run: func(job executor.Job) { refused(job, err) }})
	}
}

// orphan ends a goal whose fate at the server is not known, and that nobody could stop
// afterwards. It is cancelled now, and again whenever the server's status shows it under
// way: the request may have come before the goal did.
func (c *Client[G, R, F]) orphan(job executor.Job, g *sentGoal[R, F], cause error) {
	if g.ended.Load() {
		return
	}
	c.orphans = append(c.orphans[max(0, len(c.orphans)+1-remembered):], g)
	g.tries = 0
	g.cancels++ // so that the stop does not go on in between
	c.fail(job, g, cause)
	g.cancels--
	c.askCancel(job, g)
}

func (c *Client[G, R, F]) orphanAnswered(job executor.Job, g *sentGoal[R, F], response *action_msgs.CancelGoal_Response, err error) {
	switch g.tries++; {
	case err == nil && response.ReturnCode != action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID:
		if c.forget(g); response.ReturnCode == action_msgs.CancelGoal_Response_ERROR_REJECTED {
			c.warnOfGoal(g, ErrRejected)
		}
	case err != nil && g.tries < cancelTries && slices.Contains(c.orphans, g) && c.cancels.Ready():
		c.askCancel(job, g)
	}
}

func (c *Client[G, R, F]) warnOfGoal(g *sentGoal[R, F], cause error) {
	c.node.Logger().Warn("a goal could not be cancelled, and goes on without an owner", "action", c.name, "goal", hex.EncodeToString(g.id.Uuid[:]), "error", cause)
}

func (c *Client[G, R, F]) reviewOrphans(job executor.Job, m *action_msgs.GoalStatusArray) {
	for _, g := range slices.Clone(c.orphans) {
		if status, listed := statusIn(m, g.id); listed && status < canceling {
			c.askCancel(job, g)
		} else if listed {
			c.forget(g)
		}
	}
}

func (c *Client[G, R, F]) forget(g *sentGoal[R, F]) {
	c.orphans = slices.DeleteFunc(c.orphans, func(other *sentGoal[R, F]) bool { return other == g })
}

// windDown cancels every goal when the stop begins.
func (c *Client[G, R, F]) windDown(job executor.Job) {
	for _, g := range slices.Clone(c.goals) {
		g.canceling.Store(true)
		g.cancelOwed = !g.accepted
		c.askCancel(job, g)
	}
	c.hold.take(c.node, c.name+":cancel")
	c.settle()
}

// settle lets the stop go on once no server has a request to cancel still to answer.
func (c *Client[G, R, F]) settle() {
	open := func(g *sentGoal[R, F]) bool { return g.cancels > 0 || g.cancelOwed && !g.accepted && !g.ended.Load() }
	if !slices.ContainsFunc(c.goals, open) && !slices.ContainsFunc(c.orphans, open) || !c.Ready() {
		c.hold.release()
	}
}
