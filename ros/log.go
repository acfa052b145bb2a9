package ros

import (
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/rt"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

const (
	// logLines bounds the lines of callbacks that wait to be written, and
	// logLineBytes the text of each.
	logLines     = 256
	logLineBytes = 1024

	rosoutLifespan = 10 * time.Second
	// logPatience is how long a console may hold up a program that is ending.
	logPatience = time.Second
)

// Logger returns the node's log, which goes to the console in ROS's format and to
// /rosout. --log-level sets its level, and slog.LevelError+4 is ROS's FATAL.
//
// In a callback it does not block. The line waits in a queue of 256, and is cut at 1024
// bytes. [Node.Traffic] counts, under the name "/rosout", the lines that were dropped or
// cut. The logger allocates nothing there, unless a value is of slog.KindAny; use
// [slog.Logger.LogAttrs] so that Go does not allocate for the arguments either.
// On any other goroutine the line is on the console when the call returns.
//
// A FATAL line is the exception, since an exit may follow. A callback waits, for a second
// at most, until it is on the console and the node's outboxes are empty.
func (n *Node) Logger() *slog.Logger { return n.log.logger }

// nodeLog takes a node's lines to its outputs.
type nodeLog struct {
	node    *Node
	name    string
	levels  atomic.Pointer[logLevels]
	logger  *slog.Logger
	console *console             // nil if it is turned off
	rosout  atomic.Pointer[port] // the same

	lines   []logLine
	free    lockfree.Pool
	waiting *lockfree.Queue[int] // of lines; it has room for all
	flush   rt.Errand
	// due is set from when a line is queued until a flush has begun to look.
	due                   atomic.Bool
	unwritten             atomic.Int64 // the lines that wait, or are being written
	ended                 atomic.Bool  // nobody writes the lines of callbacks any more
	overflow, cut, closed *Counter

	mu   sync.Mutex // orders the writing; a worker takes it only on a manual clock
	told uint64     // of overflow
}

func newLog(n *Node) *nodeLog {
	args := n.options.Args.parsed
	l := &nodeLog{
		node: n, name: n.id.Logger(), lines: make([]logLine, logLines), waiting: lockfree.NewQueue(logLines, func(int) {}),
		overflow: n.DiscardCounter(rosoutTopic, "overflow"), cut: n.DiscardCounter(rosoutTopic, "truncated"), closed: n.DiscardCounter(rosoutTopic, "closed"),
	}
	l.levels.Store(&logLevels{args.Levels, args.Levels.Severity(l.name)})
	l.free.Init(logLines)
	room := make([]byte, logLines*logLineBytes)
	for i := range l.lines {
		l.lines[i] = logLine{text: room[i*logLineBytes:][:0:logLineBytes], bounded: true}
	}
	if l.logger = slog.New(&logHandler{log: l}); !args.NoConsole {
		l.console = newConsole(n.options.Console)
	}
	if l.flush.Value = func() { l.write(nil) }; !n.clerk.inline {
		l.flush.Value = func() { go l.write(nil) } // the console may block, and the clerk must not
	}
	return l
}

// advertise opens /rosout, so that subscribers have found it by the first line.
func (l *nodeLog) advertise() {
	if n := l.node; !n.options.Args.parsed.NoRosout && !n.options.NoRosout {
		p, err := n.advertise(rosoutTopic, QoS{TransientLocal: true, Depth: builtInHistory, Lifespan: rosoutLifespan}, new(rcl.Log))
		l.rosout.Store(p)
		n.doWithout(err)
	}
}

// reserve returns a line for enqueue, or counts the loss and returns nil.
func (l *nodeLog) reserve() (*logLine, int) {
	i, ok := l.free.Get()
	if !ok {
		l.overflow.Add(1)
		return nil, 0
	}
	line := &l.lines[i]
	line.text, line.cut = line.text[:0], false
	return line, i
}

// enqueue neither blocks nor allocates.
func (l *nodeLog) enqueue(i int) {
	if l.lines[i].cut {
		l.cut.Add(1)
	}
	l.unwritten.Add(1)
	l.waiting.Push(i)
	if l.ended.Load() {
		for i, ok := l.waiting.Pop(); ok; i, ok = l.waiting.Pop() {
			l.closed.Add(1)
			l.recycle(i)
		}
	} else if !l.due.Swap(true) {
		l.node.clerk.errands.Hand(&l.flush)
	}
}

func (l *nodeLog) recycle(i int) {
	l.free.Put(i)
	l.unwritten.Add(-1)
}

// aside logs a warning of the package's own, on a goroutine that must not block.
func (l *nodeLog) aside(text string) {
	if !l.enabled(rcl.Log_WARN) {
		return
	}
	if line, i := l.reserve(); line != nil {
		line.at, line.severity, line.pc = l.stamp(time.Now()), rcl.Log_WARN, 0
		line.add(text)
		l.enqueue(i)
	}
}

// stamp is the system's time, as in ROS, but a manual clock's in a test.
func (l *nodeLog) stamp(system time.Time) time.Time {
	if l.node.clerk.inline {
		return l.node.Now()
	}
	return system
}

// write puts out the lines that wait, and then last if that is not nil.
func (l *nodeLog) write(last *logLine) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if last == nil {
		l.due.Store(false)
	}
	for range logLines { // later ones have asked for a flush of their own
		i, ok := l.waiting.Pop()
		if !ok {
			break
		}
		l.put(&l.lines[i])
		l.recycle(i)
	}
	if lost := l.overflow.Load(); lost > l.told {
		notice := &logLine{at: l.stamp(time.Now()), severity: rcl.Log_WARN}
		notice.add("callbacks log faster than their lines can be written")
		notice.attr("", slog.Uint64("dropped", lost-l.told))
		l.told = lost
		l.put(notice)
	}
	if last != nil {
		l.put(last)
	}
}

func (l *nodeLog) put(line *logLine) {
	m := &rcl.Log{Stamp: Stamp(line.at), Level: line.severity, Name: l.name, Msg: printable(string(line.text))}
	if line.cut {
		m.Msg += "..."
	}
	if line.pc != 0 {
		frame, _ := runtime.CallersFrames([]uintptr{line.pc}).Next()
		m.File, m.Function, m.Line = frame.File, frame.Function, uint32(frame.Line)
	}
	if !l.ended.Load() {
		l.rosout.Load().post(m)
	}
	if l.console != nil && l.console.write(m) != nil {
		l.node.DiscardCounter(rosoutTopic, "console_failed").Add(1)
	}
}

// printable returns text that every ROS client library can take as a string.
func printable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\ufffd"), "\x00", "\ufffd")
}

// flushWithin writes what waits, and reports whether that ended in time: the console may be
// stuck. If last is not nil it follows, and then the node's outboxes are waited for too.
func (l *nodeLog) flushWithin(patience time.Duration, last *logLine) bool {
	done, end := make(chan struct{}), time.Now().Add(patience)
	go func() {
		defer close(done)
		l.write(last)
		for last != nil && l.node.sending() && time.Now().Before(end) {
			time.Sleep(time.Millisecond)
		}
	}()
	select {
	case <-done:
		return true
	case <-time.After(patience):
		return false
	}
}

// sending reports whether an outbox holds something.
func (n *Node) sending() bool {
	return slices.ContainsFunc(n.ports.Items(), func(p *port) bool { return p.link.Counts().Waiting > 0 })
}

func (l *nodeLog) close() {
	patience := max(l.node.options.Linger, logPatience)
	flowing := l.flushWithin(patience, nil)
	if l.ended.Store(true); flowing {
		l.flushWithin(patience, nil) // what a callback has queued meanwhile
	}
}
