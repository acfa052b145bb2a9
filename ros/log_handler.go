package ros

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// throttledSites is how many statements one throttle tells apart. Further ones share a turn.
const throttledSites = 64

// ThrottledLogger returns a [Node.Logger] that lets each statement of the program
// write once in a period at most. The next line that it writes says how many were
// suppressed. The period is real time, or that of a manual clock. Making the logger
// allocates, so keep it.
func (n *Node) ThrottledLogger(period time.Duration) *slog.Logger {
	h := *n.Logger().Handler().(*logHandler)
	h.throttle = &throttle{period: period, total: n.DiscardCounter(rosoutTopic, "throttled")}
	return slog.New(&h)
}

type throttle struct {
	period time.Duration
	total  *Counter
	sites  [throttledSites]struct {
		pc         atomic.Uintptr
		quietUntil atomic.Int64
		suppressed atomic.Uint64
	}
}

// admit reports whether the statement at pc may write, and how often it could not.
func (t *throttle) admit(pc uintptr, now time.Duration) (suppressed uint64, ok bool) {
	site := &t.sites[0]
	for i := range t.sites {
		if site = &t.sites[i]; site.pc.Load() == pc || site.pc.CompareAndSwap(0, pc) || site.pc.Load() == pc {
			break
		}
	}
	until := site.quietUntil.Load()
	if int64(now) < until || !site.quietUntil.CompareAndSwap(until, int64(now+min(t.period, rt.Forever-now))) {
		site.suppressed.Add(1)
		t.total.Add(1)
		return 0, false
	}
	return site.suppressed.Swap(0), true
}

// logHandler turns a record into a line. It does so at once, also in a callback, since
// the values may be borrowed or about to change.
type logHandler struct {
	log      *nodeLog
	attrs    string // those of WithAttrs, as text
	group    string // like "a.b."
	throttle *throttle
}

func severityOf(level slog.Level) uint8 {
	switch {
	case level < slog.LevelInfo:
		return rcl.Log_DEBUG
	case level < slog.LevelWarn:
		return rcl.Log_INFO
	case level < slog.LevelError:
		return rcl.Log_WARN
	case level < slog.LevelError+4:
		return rcl.Log_ERROR
	}
	return rcl.Log_FATAL
}

func (h *logHandler) Enabled(_ context.Context, level slog.Level) bool {
	return h.log.enabled(severityOf(level))
}

func (h *logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	next, line := *h, new(logLine)
	for _, a := range attrs {
		line.attr(h.group, a)
	}
	next.attrs += string(line.text)
	return &next
}

func (h *logHandler) WithGroup(name string) slog.Handler {
	next := *h
	if name != "" {
		next.group += name + "."
	}
	return &next
}

func (h *logHandler) Handle(_ context.Context, r slog.Record) error {
	var suppressed uint64
	if h.throttle != nil {
		now := rt.Now()
		if n := h.log.node; n.clerk.inline {
			now = n.ex.Now()
		}
		var ok bool
		if suppressed, ok = h.throttle.admit(r.PC, now); !ok {
			return nil
		}
	}
	if severityOf(r.Level) == rcl.Log_FATAL && rt.OnWorker() {
		h.log.flushWithin(logPatience, h.fill(new(logLine), &r, suppressed))
	} else if !rt.OnWorker() {
		h.log.write(h.fill(new(logLine), &r, suppressed))
	} else if line, i := h.log.reserve(); line != nil {
		defer h.log.enqueue(i) // also if a value's method panics
		h.fill(line, &r, suppressed)
	}
	return nil
}

func (h *logHandler) fill(line *logLine, r *slog.Record, suppressed uint64) *logLine {
	if r.Time.IsZero() {
		r.Time = time.Now()
	}
	line.at, line.severity, line.pc = h.log.stamp(r.Time), severityOf(r.Level), r.PC
	line.add(r.Message)
	line.add(h.attrs)
	r.Attrs(func(a slog.Attr) bool {
		line.attr(h.group, a)
		return true
	})
	if suppressed > 0 {
		line.attr("", slog.Uint64("suppressed", suppressed))
	}
	return line
}

// logLine is a message and its attributes, like `slow scan age=12ms frame="base link"`.
type logLine struct {
	at       time.Time
	pc       uintptr
	severity uint8
	text     []byte
	bounded  bool // text must not grow past its capacity
	cut      bool
}

func (l *logLine) add(text string) {
	if room := cap(l.text) - len(l.text); l.bounded && len(text) > room {
		text, l.cut = text[:room], true
	}
	l.text = append(l.text, text...)
}

func (l *logLine) attr(group string, a slog.Attr) {
	var groups [4]string
	l.nested(append(groups[:0], group), a)
}

// nested writes an attribute below groups, of which the first ends in its own dot.
func (l *logLine) nested(groups []string, a slog.Attr) {
	v := a.Value.Resolve()
	if v.Kind() == slog.KindGroup {
		if a.Key != "" {
			groups = append(groups, a.Key)
		}
		for _, member := range v.Group() {
			l.nested(groups, member)
		}
		return
	}
	if a.Key == "" && v.Kind() == slog.KindAny && v.Any() == nil {
		return
	}
	l.add(" ")
	for i, group := range groups {
		if l.add(group); i > 0 {
			l.add(".")
		}
	}
	l.add(a.Key)
	l.add("=")
	l.value(v)
}

func (l *logLine) value(v slog.Value) {
	var room [64]byte
	var text []byte
	switch v.Kind() {
	case slog.KindString:
		l.quoted(v.String())
	case slog.KindDuration:
		l.add(v.Duration().String())
	case slog.KindInt64:
		text = strconv.AppendInt(room[:0], v.Int64(), 10)
	case slog.KindUint64:
		text = strconv.AppendUint(room[:0], v.Uint64(), 10)
	case slog.KindFloat64:
		text = strconv.AppendFloat(room[:0], v.Float64(), 'g', -1, 64)
	case slog.KindBool:
		text = strconv.AppendBool(room[:0], v.Bool())
	case slog.KindTime:
		text = v.Time().UTC().AppendFormat(room[:0], time.RFC3339Nano) // the local zone is read from a file
	default:
		l.quoted(fmt.Sprintf("%+v", v.Any()))
	}
	for i := range text {
		l.add(string(text[i : i+1]))
	}
}

// quoted keeps a value in one piece and on one line.
func (l *logLine) quoted(text string) {
	if text != "" && !strings.ContainsAny(text, " \t\r\n\"=") {
		l.add(text)
		return
	}
	l.add(`"`)
	for i := 0; i < len(text) && !l.cut; i++ {
		if special := strings.IndexByte("\"\\\n\r\t", text[i]); special >= 0 {
			l.add(`\"\\\n\r\t`[2*special:][:2])
		} else {
			l.add(text[i : i+1])
		}
	}
	l.add(`"`)
}
