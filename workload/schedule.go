package workload

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
)

// ErrSchedule reports that [RunOptions.Schedule] did not get every row. The
// result is complete all the same.
var ErrSchedule = errors.New("the schedule is incomplete")

const (
	scheduleHeader  = "start_ns,end_ns,callback,root,job\n"
	scheduleBacklog = 1 << 17 // rows that may wait for a slow disk
	scheduleTick    = 20 * time.Millisecond
)

// row is one run of a callback.
type row struct {
	start, end     time.Duration
	callback, root *task
	job            uint64
}

// scheduleWriter writes rows as CSV. A simulation can wait for the disk, so it
// writes each row at once. A real worker cannot: it leaves rows in a queue,
// which an ordinary goroutine polls, so that adding one makes no system call.
type scheduleWriter struct {
	out     *bufio.Writer // keeps its first error
	backlog *lockfree.Queue[row]
	lost    uint64 // the worker's until it has ended
	stop    chan struct{}
	stopped chan struct{}
}

func startSchedule(w io.Writer, simulated bool) *scheduleWriter {
	s := &scheduleWriter{out: bufio.NewWriterSize(w, 64<<10)}
	_, _ = s.out.WriteString(scheduleHeader)
	if !simulated {
		s.backlog = lockfree.NewQueue(scheduleBacklog, func(row) { s.lost++ })
		s.stop, s.stopped = make(chan struct{}), make(chan struct{})
		go s.poll()
	}
	return s
}

func (s *scheduleWriter) add(r row) {
	if s.backlog != nil {
		s.backlog.Push(r)
	} else {
		s.write(r)
	}
}

func (s *scheduleWriter) poll() {
	defer close(s.stopped)
	tick := time.NewTicker(scheduleTick)
	defer tick.Stop()
	for last := false; !last; {
		select {
		case <-tick.C:
		case <-s.stop:
			last = true
		}
		for r, ok := s.backlog.Pop(); ok; r, ok = s.backlog.Pop() {
			s.write(r)
		}
		_ = s.out.Flush()
	}
}

func (s *scheduleWriter) write(r row) {
	var scratch [20]byte
	number := func(n uint64, end byte) {
		for _, digit := range strconv.AppendUint(scratch[:0], n, 10) {
			_ = s.out.WriteByte(digit)
		}
		_ = s.out.WriteByte(end)
	}
	number(uint64(r.start), ',')
	number(uint64(r.end), ',')
	for _, t := range [...]*task{r.callback, r.root} {
		_, _ = s.out.WriteString(t.field)
		_ = s.out.WriteByte(',')
	}
	number(r.job, '\n')
}

// finish writes what is left, once the worker has ended.
func (s *scheduleWriter) finish() error {
	if s.backlog != nil {
		close(s.stop)
		<-s.stopped
	}
	if err := s.out.Flush(); err != nil {
		return fmt.Errorf("%w: %w", ErrSchedule, err)
	}
	if s.lost > 0 {
		return fmt.Errorf("%w: %d rows were lost, since callbacks ran faster than rows could be written", ErrSchedule, s.lost)
	}
	return nil
}

// csvField makes a name a field of text. An apostrophe goes before what a
// spreadsheet would take for a formula, and before an apostrophe, so that
// removing the first one always gives the name back.
func csvField(name string) string {
	if strings.IndexAny(name, "=+-@＝＋－＠\t\r\n'") == 0 {
		name = "'" + name
	}
	if strings.ContainsAny(name, ",;\"\t\r\n") || strings.TrimSpace(name) != name {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}
