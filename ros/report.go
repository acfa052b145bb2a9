package ros

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/traffic"
)

const (
	// reportBacklog bounds the errors that wait for OnError. Further ones are not
	// told; the losses behind them are counted all the same.
	reportBacklog = 256
	// reportPeriod is the least time between two reports of one endpoint and reason.
	reportPeriod = time.Second
)

// reporter calls OnError on a goroutine of its own, so that a slow log holds up
// nothing else.
type reporter struct {
	mu     sync.Mutex
	closed bool
	queue  chan error
	done   chan struct{}
}

func newReporter(log *slog.Logger, onError func(error)) *reporter {
	if onError == nil {
		onError = func(err error) { log.Warn(err.Error()) }
	}
	r := &reporter{queue: make(chan error, reportBacklog), done: make(chan struct{})}
	go func() {
		defer close(r.done)
		for err := range r.queue {
			onError(err)
		}
	}()
	return r
}

// report must not be called by a worker.
func (r *reporter) report(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed && len(r.queue) < cap(r.queue) {
		r.queue <- err
	}
}

// close waits until what was reported has been told.
func (r *reporter) close() {
	r.mu.Lock()
	r.closed = true
	close(r.queue)
	r.mu.Unlock()
	<-r.done
}

// losses is what a port has yet to report. A worker can only count, so the
// janitor does the telling.
type losses struct {
	untold [traffic.NumReasons]atomic.Uint64
	causes [traffic.NumReasons]atomic.Pointer[error]

	mu         sync.Mutex
	ofLink     [traffic.NumReasons]uint64 // the link's losses that were dealt with
	quietUntil [traffic.NumReasons]time.Duration
}

// lose counts n losses, which are reported unless cause is nil. It neither
// blocks nor allocates.
func (p *port) lose(reason traffic.Reason, n uint64, cause *error) {
	p.account.lost[reason].Add(n)
	if cause != nil {
		p.losses.causes[reason].Store(cause)
		p.losses.untold[reason].Add(n)
		p.node.nudge()
	}
}

// reportLosses tells OnError of what was lost since it last did. last lifts the
// limit on how often. It reports whether that limit may be holding something back.
func (p *port) reportLosses(last bool) (quiet bool) {
	l, ofLink, now := &p.losses, p.link.Counts().Lost, rt.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	for reason := range traffic.NumReasons {
		if now < l.quietUntil[reason] && !last {
			quiet = true
			continue
		}
		var cause error
		n := l.untold[reason].Swap(0)
		if n > 0 {
			cause = *l.causes[reason].Load()
		}
		if theirs := p.status.Load().Causes[reason]; theirs != nil && ofLink[reason] > l.ofLink[reason] {
			n, cause = n+ofLink[reason]-l.ofLink[reason], theirs
			l.ofLink[reason] = ofLink[reason]
		}
		if n > 0 {
			l.quietUntil[reason] = now + reportPeriod
			p.node.reporter.report(fmt.Errorf("%s %q lost %d (%s): %w", p.kind, p.name, n, reason, cause))
		}
	}
	return quiet
}
