package executor

import (
	"errors"
	"fmt"
)

// Errors for [errors.Is]. The errors returned add the name and the cause.
var (
	// ErrClosed reports the use of an executor, topic or entity after its end.
	ErrClosed = errors.New("closed")
	// ErrRunning reports that the executor is already being run or stepped.
	ErrRunning = errors.New("the executor is already running")
	// ErrInvalid reports a bad argument or option.
	ErrInvalid = errors.New("invalid argument")
	// ErrTypeMismatch reports one topic name with two message types.
	ErrTypeMismatch = errors.New("message types differ")
	// ErrRealtime reports real-time settings that cannot be had.
	ErrRealtime = errors.New("real-time scheduling is unavailable")
	// ErrRunaway refuses a message of a job that passed [Options.MaxChain].
	ErrRunaway = errors.New("the job's chain of callbacks does not end")
	// ErrWouldBlock refuses a blocking call from a callback.
	ErrWouldBlock = errors.New("a callback must not block: use Call, whose reply comes as a callback")
	// ErrBusy refuses a call while as many as the client's depth are pending.
	ErrBusy = errors.New("too many calls are pending")
	// ErrTimeout is the outcome of a call that got no answer in time.
	ErrTimeout = errors.New("the call timed out")
	// ErrDropped is the outcome of a call whose request the service dropped,
	// because its queue was full, it was closed or its handler panicked.
	ErrDropped = errors.New("the service dropped the request")
	// ErrExpired refuses an answer to a call that has already ended.
	ErrExpired = errors.New("the call has already ended")
)

// PanicError reports a panic on the worker, or on a goroutine of [Executor.Go].
type PanicError struct {
	// Callback is the name of the callback that panicked. It is empty if an
	// observer, a policy or a hook did.
	Callback string
	// Value is what was passed to panic.
	Value any
	// Stack is the worker's stack at the panic.
	Stack []byte
}

func (e *PanicError) Error() string {
	who := "an observer, policy or hook"
	if e.Callback != "" {
		who = fmt.Sprintf("callback %q", e.Callback)
	}
	return fmt.Sprintf("%s panicked: %v\n\n%s", who, e.Value, e.Stack)
}

// Unwrap returns the panic's value if that is an error.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

var (
	errExecutorClosed  = fmt.Errorf("the executor is %w", ErrClosed)
	errHandlerPanicked = fmt.Errorf("%w: its handler panicked", ErrDropped)
	errGoexit          = errors.New("runtime.Goexit was called")
)

// invalid returns an ErrInvalid about the named thing.
func invalid(what, name, cause string) error {
	return fmt.Errorf("%s %q: %w: %s", what, name, ErrInvalid, cause)
}
