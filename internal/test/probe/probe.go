// Package probe is the node that the latency benchmarks measure: a 1 kHz timer
// that feeds a chain of ten empty subscriptions.
package probe

import (
	"context"
	"fmt"
	"time"

	"github.com/takt-rt/takt/executor"
)

const (
	period = time.Millisecond
	hops   = 10
	warmUp = 500 // releases that are not measured

	// WarmUp is how much longer the node runs than it measures.
	WarmUp = warmUp * period
)

// Probe holds one sample for each release.
type Probe struct {
	ex           *executor.Executor
	delay, chain []time.Duration
}

// New adds the node to ex, for the given time after a warm-up. The timer's
// callback calls work, if it is not nil, once it has read the clock.
func New(ex *executor.Executor, length time.Duration, work func(executor.Job)) (*Probe, error) {
	n := int(length / period)
	if n < 1 {
		return nil, fmt.Errorf("the duration %v is shorter than one period", length)
	}
	p := &Probe{ex: ex, delay: make([]time.Duration, 0, n), chain: make([]time.Duration, 0, n)}
	first, err := Chain(ex, hops, func(job executor.Job, sent time.Duration) {
		if job.Number >= warmUp {
			p.chain = append(p.chain, ex.Now()-sent)
		}
	})
	if err != nil {
		return nil, err
	}
	// The depth is such that a stall shows as late starts, not as missing samples.
	_, err = ex.NewTimer("tick", period, func(job executor.Job) {
		if job.Number >= warmUp {
			p.delay = append(p.delay, ex.Now()-job.Release)
		}
		if work != nil {
			work(job)
		}
		_ = first.Publish(job, ex.Now()) // Run notices a missing sample
	}, executor.Limit(int64(warmUp+n)), executor.Depth(1000))
	return p, err
}

// Chain makes n subscriptions, each of which passes its message on to the
// next. The last one is end. It returns the topic of the first.
func Chain(ex *executor.Executor, n int, end func(executor.Job, time.Duration)) (*executor.Topic[time.Duration], error) {
	var head *executor.Topic[time.Duration]
	callback := end
	for i := n; i > 0; i-- {
		name := fmt.Sprint("hop", i)
		topic, err := executor.NewTopic[time.Duration](ex, name)
		if err != nil {
			return nil, err
		}
		if _, err := topic.Subscribe(name, callback); err != nil {
			return nil, err
		}
		head = topic
		callback = func(job executor.Job, m time.Duration) { _ = topic.Publish(job, m) }
	}
	return head, nil
}

// Run runs the node to its end, and describes the samples in one line.
func (p *Probe) Run(ctx context.Context) (string, error) {
	if err := p.ex.RunToEnd(ctx); err != nil {
		return "", err
	}
	if n := cap(p.delay); len(p.delay) != n || len(p.chain) != n {
		return "", fmt.Errorf("only %d of %d releases ran", len(p.chain), n)
	}
	return fmt.Sprintf("start delay %s; hop p50 %.3f µs; chain p99 %.1f µs",
		Describe(p.delay), Quantile(p.chain, 0.5)/hops, Quantile(p.chain, 0.99)), nil
}
