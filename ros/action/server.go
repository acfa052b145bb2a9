package action

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/action_msgs"
)

const (
	defaultLifetime = 10 * time.Second
	// maxWaiters bounds the requests that wait for one goal's result.
	maxWaiters = 16
)

// Handlers are a server's callbacks. One of Start, Step and Run is needed, and Step
// and Run exclude each other. If one panics, its goal is rejected or aborted.
type Handlers[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]] struct {
	// Accept decides on a new goal. Default: all are accepted.
	Accept func(job executor.Job, request G) bool
	// Start follows an acceptance, in the same callback. It may keep the goal, and
	// end it from any callback or goroutine.
	Start func(job executor.Job, goal *Goal[G, R, F])
	// Step does a goal's work on the worker, a piece at a time. It runs once each
	// [ServerOptions.Period] for each goal, until that has ended.
	Step func(job executor.Job, goal *Goal[G, R, F])
	// Run does a goal's work on an ordinary goroutine of its own, where it may block.
	// ctx is done when the goal is cancelled, the executor stops or the server closes.
	// Without an error the goal succeeds. With one it is canceled if a client asked for
	// that, and else aborted.
	Run func(ctx context.Context, goal *Goal[G, R, F]) (R, error)
	// Cancel decides on a request to cancel a goal. Default: all are granted. It is also
	// called for each goal that is under way when the executor stops, and cannot refuse then.
	Cancel func(job executor.Job, goal *Goal[G, R, F]) bool
}

// ServerOptions give a server's callbacks their place in the schedule. Each list is
// like the options of [ros.NewService], and without a timing its jobs are least urgent.
type ServerOptions struct {
	// Accept is for Handlers.Accept and Start, and Cancel for Handlers.Cancel.
	Accept, Cancel []executor.Option
	// Result is for handing out results, and for the end of a goal outside a callback.
	Result []executor.Option
	// Period is that of Handlers.Step, and Step has the options of its timer.
	Period time.Duration
	Step   []executor.Option

	// MaxGoals bounds the goals under way. Further ones are rejected, and counted as
	// the node's discards. Default 16.
	MaxGoals int
	// ResultLifetime is how long a result can be asked for. Default 10 s. If MaxGoals +
	// 256 newer ones come within that time, it goes sooner and is counted.
	ResultLifetime time.Duration
}

// Server serves an action. Any goroutine may use it.
type Server[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]] struct {
	node     *ros.Node
	name     string
	handlers Handlers[G, R, F]
	feedback *ros.Publisher[*msgs.FeedbackMessage[F]]
	status   *ros.Publisher[*action_msgs.GoalStatusArray]
	endings  inbox
	steps    inbox           // nil without Step
	stepper  *executor.Timer // nil without Step
	sweeper  *executor.Timer
	hold     hold

	// callbacks are what touches the book, and endpoints what must outlast them.
	callbacks, endpoints builder
	closed               atomic.Bool
	leaveNode            atomic.Pointer[func()]
	refused, lost        *ros.Counter

	book book[*Goal[G, R, F]] // the worker's
}

// NewServer creates an action's three services and two topics. It blocks, and fails,
// as [ros.NewService] does.
func NewServer[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]](node *ros.Node, name string,
	handlers Handlers[G, R, F], options ServerOptions,
) (*Server[G, R, F], error) {
	s := &Server[G, R, F]{node: node, handlers: handlers}
	if err := s.open(name, options); err != nil {
		s.Close()
		return nil, fmt.Errorf("action server %q: %w", name, err)
	}
	return s, nil
}

func (s *Server[G, R, F]) open(name string, o ServerOptions) (err error) {
	var fault string
	switch h := s.handlers; {
	case h.Start == nil && h.Step == nil && h.Run == nil:
		fault = "it needs one of the handlers Start, Step and Run"
	case h.Step != nil && h.Run != nil:
		fault = "it has both Step and Run"
	case (h.Step != nil) != (o.Period > 0), h.Step == nil && len(o.Step) > 0:
		fault = "the handler Step and a positive Period go together"
	case o.ResultLifetime < 0:
		fault = fmt.Sprintf("ResultLifetime %v is negative", o.ResultLifetime)
	}
	if fault != "" {
		return fmt.Errorf("%w: %s", executor.ErrInvalid, fault)
	}
	if s.name, s.book.maxGoals, err = prepare(s.node, name, o.MaxGoals); err != nil {
		return err
	}
	s.book.lifetime = cmp.Or(o.ResultLifetime, defaultLifetime)
	s.refused, s.lost = s.node.DiscardCounter(s.name, "goal_limit"), s.node.DiscardCounter(s.name, "result_limit")
	s.openCallbacks(o)
	s.endpoints.err = s.callbacks.err
	s.openEndpoints(o)
	if s.endpoints.err == nil {
		s.leaveNode.Store(new(s.node.OnClose(func() {
			if s.end() {
				s.endpoints.closeAside(s.node.Executor(), s.name)
			}
		})))
	}
	return s.endpoints.err
}

func (s *Server[G, R, F]) openCallbacks(o ServerOptions) {
	b, ex, room := &s.callbacks, s.node.Executor(), executor.Depth(s.book.maxGoals)
	// No more goals can end than are under way, but an analysis cannot know that.
	ample := executor.Depth(8*s.book.maxGoals + 8)
	s.endings = newInbox(b, ex, s.name+":end", append(slices.Clip(o.Result), ample)...)
	// Every use of the book checks the time too, so this need not be urgent.
	s.sweeper = build(b, func() (*executor.Timer, error) {
		return ex.NewOneShot(s.name+":expire", min(s.book.lifetime, time.Second), s.sweep, executor.Stopped(), executor.Housekeeping())
	})
	if s.handlers.Step != nil {
		s.steps = newInbox(b, ex, s.name+":step", room, executor.PerRun(s.book.maxGoals))
		s.stepper = build(b, func() (*executor.Timer, error) {
			return ex.NewTimer(s.name+":steps", o.Period, s.releaseSteps, append([]executor.Option{executor.Stopped(), executor.Depth(1)}, o.Step...)...)
		})
	}
	build(b, func() (*executor.Subscription, error) {
		return ex.OnStop(executor.WindDown, s.name+":stop", s.windDown)
	})
}

// openEndpoints makes send_goal last, since a goal needs all the rest.
func (s *Server[G, R, F]) openEndpoints(o ServerOptions) {
	b, node, prefix := &s.endpoints, s.node, s.name+"/_action/"
	s.feedback = build(b, func() (*ros.Publisher[*msgs.FeedbackMessage[F]], error) {
		return ros.NewPublisher[*msgs.FeedbackMessage[F]](node, prefix+"feedback", ros.QoS{})
	})
	s.status = build(b, func() (*ros.Publisher[*action_msgs.GoalStatusArray], error) {
		return ros.NewPublisher[*action_msgs.GoalStatusArray](node, prefix+"status", statusQoS)
	})
	for _, create := range []func() (*ros.Service, error){
		func() (*ros.Service, error) {
			return ros.NewDeferredService(node, prefix+"get_result", ros.QoS{}, s.getResult, o.Result...)
		},
		func() (*ros.Service, error) {
			return ros.NewService(node, prefix+"cancel_goal", ros.QoS{}, s.cancel, o.Cancel...)
		},
		func() (*ros.Service, error) {
			return ros.NewDeferredService(node, prefix+"send_goal", ros.QoS{}, s.accept, o.Accept...)
		},
	} {
		if service := build(b, create); service != nil {
			s.callbacks.made = append(s.callbacks.made, service.Entity)
		}
	}
}

// Close aborts the goals under way, tells their clients, and takes the action out of
// the graph. It follows the closing of the node or its executor. From a callback, which
// must be of the server's executor, it does not block.
func (s *Server[G, R, F]) Close() {
	if s.end() {
		s.endpoints.closeAll()
	}
}

// end aborts the goals, unless that is done already, and reports whether it did.
func (s *Server[G, R, F]) end() bool {
	if s.closed.Swap(true) {
		return false
	}
	s.callbacks.closeAll() // the book is now the caller's
	var none R
	for _, e := range slices.Clone(s.book.entries) {
		if e.value.outcome.CompareAndSwap(nil, outcomeOf[G](aborted, none)) {
			e.value.interrupt(nil)
		}
		s.finish(executor.Job{}, e.value)
	}
	if leave := s.leaveNode.Load(); leave != nil {
		(*leave)()
	}
	return true
}
