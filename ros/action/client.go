package action

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

const (
	// forever is the longest timeout that the executor takes.
	forever = 10 * 365 * 24 * time.Hour
	// grace is how long a result may still be on its way after its server has gone.
	grace = time.Second
	// resultTries is how often the result of a goal that has ended is asked for again.
	resultTries = 2
	// cancelPatience is how long SendWait stays for the answer to its cancel.
	cancelPatience = 250 * time.Millisecond
	// waitPeriod is how often a blocked goroutine looks for what cannot wake it.
	waitPeriod = 10 * time.Millisecond
)

// Callbacks hear of one goal, in the order in which things happen to it. They run as
// "NAME:goal", at the priority of the job that sent the goal. Under EDF that is its
// relative deadline, counted from each event. Any may be nil.
type Callbacks[R, F any] struct {
	// Accepted says that the server has taken the goal.
	Accepted func(job executor.Job)
	// Feedback gets the goal's progress. If ten wait, the oldest is dropped and
	// counted. One that the result overtakes on the wire is not delivered.
	Feedback func(job executor.Job, feedback F)
	// CancelRefused says that [Handle.Cancel] had no effect, and why.
	CancelRefused func(job executor.Job, err error)
	// Done is the last, and runs once unless the client is closed first. err is nil
	// on success. With [ErrAborted] and [ErrCanceled] there is a result too. It is
	// nil with [ErrRejected], [ErrServerGone], and [executor.ErrTimeout], which says
	// that no answer to the goal came, or that it has ended and its result did not come.
	Done func(job executor.Job, result R, err error)
}

// ClientOptions configure a client. The zero value suits most.
type ClientOptions struct {
	// Timing is for the goals that are sent from outside a callback, and for noticing
	// that a server has gone: [executor.MinInterarrival], [executor.Deadline] or
	// [executor.Priority]. Default: least urgent.
	Timing []executor.Option
	// Timeout is how long to wait for the answer to a goal or to its cancelling.
	// A result may take any time. It is real time, also beside a simulator. Default 5 s.
	Timeout time.Duration
	// MaxGoals bounds the goals under way. Default 16.
	MaxGoals int
}

// Client sends goals to an action's server. Any goroutine may use it.
type Client[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]] struct {
	node     *ros.Node
	name     string
	maxGoals int
	parts    builder
	sender   *ros.Client[*msgs.SendGoalRequest[G], *msgs.SendGoalResponse[G]]
	results  *ros.Client[*msgs.GetResultRequest[R], *msgs.GetResultResponse[R]]
	cancels  *ros.Client[*action_msgs.CancelGoal_Request, *action_msgs.CancelGoal_Response]
	feedback *ros.Subscription
	orders   inbox
	courier  courier
	checker  *executor.Timer

	underWay  atomic.Int64
	closed    atomic.Bool
	leaveNode atomic.Pointer[func()]
	dropped   *ros.Counter
	hold      hold

	// Owned by the worker.
	goals      []*sentGoal[R, F]
	orphans    []*sentGoal[R, F] // see orphan; oldest first
	serverWent bool              // since the last check
}

// Handle stands for a goal that a client has sent. Any goroutine may use it.
type Handle struct {
	id       goalID
	answered *atomic.Bool
	cancel   func(executor.Job) error
}

// ID returns the goal's UUID.
func (h *Handle) ID() [16]byte { return h.id.Uuid }

// Cancel asks the server to stop the goal, at the priority of job, and does not block.
// [Callbacks.Done] or [Callbacks.CancelRefused] tells the outcome. It fails with
// [ErrEnded] once the goal is over.
func (h *Handle) Cancel(job executor.Job) error { return h.cancel(job) }

// NewClient creates a client, as in NewClient[*tf2_msgs.LookupTransform_Goal]. It
// blocks, and fails, as [ros.NewClient] does.
func NewClient[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]](node *ros.Node, name string, options ClientOptions) (*Client[G, R, F], error) {
	c := &Client[G, R, F]{node: node}
	if err := c.open(name, options); err != nil {
		c.Close()
		return nil, fmt.Errorf("action client %q: %w", name, err)
	}
	return c, nil
}

func (c *Client[G, R, F]) open(name string, o ClientOptions) (err error) {
	if c.name, c.maxGoals, err = prepare(c.node, name, o.MaxGoals); err != nil {
		return err
	}
	b, node, ex, prefix := &c.parts, c.node, c.node.Executor(), c.name+"/_action/"
	c.dropped = node.DiscardCounter(c.name, "feedback_overflow")
	// A goal has two orders or calls of a kind under way at most, and a call can outlive its goal.
	with := func(more ...executor.Option) []executor.Option {
		return slices.Concat(o.Timing, more, []executor.Option{executor.Depth(4 * c.maxGoals)})
	}
	var timeout executor.Option
	if o.Timeout != 0 {
		timeout = executor.Timeout(o.Timeout)
	}
	c.orders, c.courier = newInbox(b, ex, c.name+":order", with()...), newCourier(b, ex, c.name, with())
	c.checker = build(b, func() (*executor.Timer, error) {
		return ex.NewOneShot(c.name+":check", grace, c.check, with(executor.Stopped(), executor.Steady(), executor.Housekeeping())...)
	})
	c.sender = build(b, func() (*ros.Client[*msgs.SendGoalRequest[G], *msgs.SendGoalResponse[G]], error) {
		return ros.NewClient[*msgs.SendGoalRequest[G], *msgs.SendGoalResponse[G]](node, prefix+"send_goal", ros.QoS{}, with(timeout, executor.Steady())...)
	})
	c.results = build(b, func() (*ros.Client[*msgs.GetResultRequest[R], *msgs.GetResultResponse[R]], error) {
		return ros.NewClient[*msgs.GetResultRequest[R], *msgs.GetResultResponse[R]](node, prefix+"get_result", ros.QoS{}, with(executor.Timeout(forever))...)
	})
	c.cancels = build(b, func() (*ros.Client[*action_msgs.CancelGoal_Request, *action_msgs.CancelGoal_Response], error) {
		return ros.NewClient[*action_msgs.CancelGoal_Request, *action_msgs.CancelGoal_Response](node, prefix+"cancel_goal", ros.QoS{},
			with(timeout, executor.Steady(), executor.Housekeeping())...)
	})
	c.feedback = build(b, func() (*ros.Subscription, error) {
		return ros.Subscribe(node, "", prefix+"feedback", ros.QoS{}, c.hear, with()...)
	})
	build(b, func() (*ros.Subscription, error) {
		return ros.Subscribe(node, "", prefix+"status", statusQoS, c.review, with(ros.Borrow())...)
	})
	build(b, func() (*executor.Subscription, error) {
		return ex.OnStop(executor.WindDown, c.name+":stop_goals", c.windDown)
	})
	if b.err != nil {
		return b.err
	}
	err = c.feedback.OnEvent("", func(_ executor.Job, e ros.Event) {
		if e.Kind == ros.PeerWent {
			c.serverWent = true
			_ = c.checker.Reset() // it fails only once it is closed
			c.settle()
		}
	}, with(executor.Housekeeping())...)
	if err == nil {
		c.leaveNode.Store(new(node.OnClose(func() {
			c.closed.Store(true)
			c.hold.release()
			c.parts.closeAside(ex, c.name)
		})))
	}
	return err
}

// Ready reports whether a server is there, as [ros.Client.Ready] does.
func (c *Client[G, R, F]) Ready() bool {
	return c.sender.Ready() && c.results.Ready() && c.cancels.Ready() && c.feedback.Matched() > 0
}

// WaitReady waits until Ready, as [ros.Client.WaitReady] does.
func (c *Client[G, R, F]) WaitReady(ctx context.Context) error {
	for {
		if err := c.sender.WaitReady(ctx); err != nil || c.Ready() {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for action %q: %w", c.name, context.Cause(ctx))
		case <-time.After(waitPeriod):
		}
	}
}

// Send sends a copy of a goal, and returns. If job is not
// the running callback's, the goal has [ClientOptions.Timing].
//
// It allocates, and does not block. It fails with [executor.ErrBusy] while MaxGoals
// are under way, with [executor.ErrClosed], also once the executor is stopping, or with
// [executor.ErrRunaway].
func (c *Client[G, R, F]) Send(job executor.Job, goal G, callbacks Callbacks[R, F]) (*Handle, error) {
	if reflect.ValueOf(goal).IsNil() {
		return nil, fmt.Errorf("action client %q: %w: the goal is nil", c.name, executor.ErrInvalid)
	}
	if err := cmp.Or(c.usable(), c.stopping()); err != nil {
		return nil, err
	}
	if c.underWay.Add(1) > int64(c.maxGoals) {
		c.underWay.Add(-1)
		return nil, fmt.Errorf("action client %q: %w", c.name, executor.ErrBusy)
	}
	goal = goal.Clone()
	g := &sentGoal[R, F]{id: newID(), callbacks: callbacks}
	if err := c.orders.Publish(job, func(job executor.Job) { c.begin(job, g, goal) }); err != nil {
		c.underWay.Add(-1)
		return nil, fmt.Errorf("action client %q: %w", c.name, err)
	}
	return &Handle{g.id, &g.answered, func(job executor.Job) error { return c.orderCancel(job, g) }}, nil
}

// newID returns a random UUID of version 4.
func newID() (id goalID) {
	binary.LittleEndian.PutUint64(id.Uuid[:], rand.Uint64())
	binary.LittleEndian.PutUint64(id.Uuid[8:], rand.Uint64())
	id.Uuid[6], id.Uuid[8] = id.Uuid[6]&0x0f|0x40, id.Uuid[8]&0x3f|0x80
	return id
}

// SendWait sends a goal and waits for what [Callbacks.Done] would get. feedback, which
// may be nil, runs as a callback. If ctx ends first, SendWait asks to cancel the goal,
// gives the server 250 ms to answer, and returns. The executor must be running. From a callback it fails with
// [executor.ErrWouldBlock].
func (c *Client[G, R, F]) SendWait(ctx context.Context, goal G, feedback func(job executor.Job, feedback F)) (R, error) {
	var none R
	if executor.InCallback() {
		return none, fmt.Errorf("action client %q: %w", c.name, executor.ErrWouldBlock)
	}
	if ctx.Err() != nil {
		return none, context.Cause(ctx)
	}
	var result R
	var failure error
	var done atomic.Bool
	wake := make(chan struct{})
	handle, err := c.Send(executor.Job{}, goal, Callbacks[R, F]{Feedback: feedback, Done: func(_ executor.Job, r R, err error) {
		result, failure = r, err
		done.Store(true)
		c.node.Executor().Go(c.name+":done", func(context.Context) error { // the worker must not touch a channel
			close(wake)
			return nil
		})
	}})
	if err != nil {
		return none, err
	}
	await := func(over func() bool) {
		for !done.Load() && c.usable() == nil && !over() {
			select {
			case <-wake:
			case <-time.After(waitPeriod):
			}
		}
	}
	await(func() bool { return ctx.Err() != nil })
	if done.Load() && (failure == nil || ctx.Err() == nil) {
		return result, failure
	}
	if ctx.Err() == nil {
		return none, c.usable()
	}
	if handle.Cancel(executor.Job{}) == nil { // the caller may close the node next
		end := time.Now().Add(cancelPatience)
		await(func() bool { return handle.answered.Load() || time.Now().After(end) })
	}
	return none, context.Cause(ctx)
}

func (c *Client[G, R, F]) usable() error {
	if c.closed.Load() {
		return fmt.Errorf("action client %q is %w", c.name, executor.ErrClosed)
	}
	return nil
}

func (c *Client[G, R, F]) stopping() error {
	if c.node.Executor().Stopping() {
		return fmt.Errorf("action client %q is %w to new goals: the executor is stopping", c.name, executor.ErrClosed)
	}
	return nil
}

// Close ends the client. No callback of its goals runs any more, and their server is
// not told. It follows the closing of the node or its executor. From a callback it does
// not block.
func (c *Client[G, R, F]) Close() {
	c.closed.Store(true)
	c.parts.closeAll()
	c.hold.release()
	if leave := c.leaveNode.Load(); leave != nil {
		(*leave)()
	}
}
