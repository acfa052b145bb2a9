package ros

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/cdr"
)

const (
	defaultOutboxDepth     = 32
	burstDepth, burstBytes = 256, 256 << 10
	defaultLinger          = time.Second
	defaultMaxSize         = 64 << 20
	emptyMessageSize       = 8
)

// Options configure a node. The zero value suits most.
type Options struct {
	// Namespace is the node's namespace before remapping. Default "/".
	Namespace string
	// Args is the ROS part of the command line, from [ParseArgs]. Default: none.
	Args Args
	// MaxMessageSize is the most bytes that a message may take on the wire, in
	// either direction. Larger ones are dropped and counted. Default 64 MiB.
	MaxMessageSize int
	// OnError is told of QoS mismatches, as [*QoSError], of a topic with two
	// types, as [executor.ErrTypeMismatch], and of losses, at most once a second
	// for each endpoint and reason. It is called on an ordinary goroutine, one
	// error at a time, and must not close the node. Default: each is a warning of
	// [Node.Logger].
	OnError func(error)
	// OutboxDepth bounds what waits to be sent, for each endpoint whose own
	// depth is not greater. At the bound the oldest is dropped and counted.
	// Default: 32, and for a publisher up to 256 while they have 256 KiB in all.
	OutboxDepth int
	// Linger is how long closing waits for what is still to be sent. Default
	// 1 s; negative means no wait.
	Linger time.Duration
	// WideStrings is the encoding of wstring fields, which a message does not
	// announce. The default suits every peer but rmw_cyclonedds_cpp from Lyrical on,
	// which needs [cdr.Wide16].
	WideStrings cdr.WideForm
	// ParameterTiming is the options of the callback that sets parameters, such as
	// [executor.Priority]. Default: it starts least urgent jobs.
	ParameterTiming []executor.Option
	// NoServices leaves out the services for parameters, log levels and type
	// descriptions, and /parameter_events. Parameters still take the command line's values.
	NoServices bool
	// NoRosout keeps the log off /rosout, as --disable-rosout-logs does.
	NoRosout bool
	// Console gets the log, one Write for each line. Default: standard error.
	Console io.Writer
}

// checked returns o with its defaults filled in.
func (o Options) checked() (Options, error) {
	o.Linger = max(0, cmp.Or(o.Linger, defaultLinger))
	o.MaxMessageSize = cmp.Or(o.MaxMessageSize, defaultMaxSize)
	switch {
	case o.OutboxDepth < 0 || o.OutboxDepth > maxDepth:
		return o, invalid(fmt.Errorf("OutboxDepth %d is not between 0 and %d", o.OutboxDepth, maxDepth))
	case o.MaxMessageSize < emptyMessageSize || o.MaxMessageSize > math.MaxInt32:
		return o, invalid(fmt.Errorf("MaxMessageSize is %d, and must be from %d to %d", o.MaxMessageSize, emptyMessageSize, math.MaxInt32))
	}
	return o, nil
}

func (o Options) outboxDepth() int { return cmp.Or(o.OutboxDepth, defaultOutboxDepth) }

func invalid(err error) error { return fmt.Errorf("%w: %w", executor.ErrInvalid, err) }

// worded returns an error of a kind whose own text would not fit.
func worded(kind error, format string, args ...any) error {
	return &wordedError{kind, fmt.Sprintf(format, args...)}
}

type wordedError struct {
	kind error
	text string
}

func (e *wordedError) Error() string { return e.text }

func (e *wordedError) Unwrap() error { return e.kind }
