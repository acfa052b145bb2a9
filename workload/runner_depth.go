package workload

import (
	"fmt"
	"math"
	"slices"
)

const (
	// smallDepth is a depth whose memory is not worth saving.
	smallDepth = 1024
	// slotBytes is what the executor takes for one waiting event, without its message.
	slotBytes = 210
	// limitQueueBytes bounds the memory of all queues, so that a small computer survives a run.
	limitQueueBytes = 256 << 20
)

// trimDepths lowers each large depth to what this run can fill. The executor
// takes a queue's memory at once, and a queue that is never full acts the same
// at any depth.
func (r *Runner) trimDepths(w *Workload) {
	if !slices.ContainsFunc(r.tasks, func(t *task) bool { return t.Depth > smallDepth }) {
		return
	}
	order := r.sorted(w)
	span := math.Inf(1)
	if r.options.Simulate {
		span = r.longestBusySpell(order)
	}
	runs := countRuns(order, func(t *task) float64 {
		if t.After != "" {
			return limitDepth
		}
		return min(float64(t.releases), (span+float64(t.Jitter+t.Bunching))/float64(t.releaseEvery())+1)
	})
	// Where children inherit their priority, each root has one job under way at
	// most. It runs depth first, so no callback has two runs whose messages wait.
	inherits := r.ex.Policy().Inherits() && r.options.Policy != WaitSet
	var sends float64
	for _, t := range r.tasks {
		sends += float64(len(t.Publishes) + len(t.Calls))
	}
	for _, t := range r.tasks {
		usable := runs[t]
		if inherits && t.root == nil {
			usable = min(usable, sends*float64(len(r.result.Roots)))
		}
		t.Depth = int(min(float64(t.Depth), max(smallDepth, math.Ceil(usable)+1)))
	}
}

// sorted returns the tasks, each after all that send to it.
func (r *Runner) sorted(w *Workload) (order []*task) {
	byName := make(map[string]int, len(r.tasks))
	for i, t := range r.tasks {
		byName[t.Name] = i
	}
	g, _ := w.link(byName) // w is valid
	for _, node := range slices.Backward(g.finished) {
		if node < len(r.tasks) {
			order = append(order, r.tasks[node])
		}
	}
	return order
}

// longestBusySpell bounds how long a simulated core can stay busy under any
// policy, in nanoseconds. Every queue is empty before and after.
func (r *Runner) longestBusySpell(order []*task) float64 {
	work := func(releases func(*task) float64) (sum float64) {
		runs := countRuns(order, releases)
		for _, t := range order {
			sum += runs[t] * float64(t.WCET)
		}
		return sum
	}
	load := work(func(t *task) float64 { return 1 / float64(t.releaseEvery()) })
	if load > 0.9999 {
		return math.Inf(1)
	}
	burst := work(func(t *task) float64 { return float64(t.Jitter)/float64(t.releaseEvery()) + 1 })
	return (float64(r.wakeupDelay) + burst) / (1 - load)
}

// countRuns bounds how often each task runs for so many releases of each root.
func countRuns(order []*task, releases func(*task) float64) map[*task]float64 {
	const plenty = 1e30 // keeps products finite
	runs, messages := make(map[*task]float64, len(order)), map[string]float64{}
	for _, t := range order {
		if t.root != nil {
			runs[t] = releases(t)
		}
		for _, topic := range t.Subscribes {
			runs[t] += messages[topic]
		}
		runs[t] = min(runs[t], plenty)
		for _, topic := range t.Publishes {
			messages[topic] += runs[t]
		}
		for _, call := range t.calls {
			if runs[call.service] += runs[t]; call.reply != nil {
				runs[call.reply] += runs[t]
			}
		}
	}
	return runs
}

// checkMemory refuses queues that would take too much, with messages of the given size.
func (r *Runner) checkMemory(messageBytes int) error {
	slots := func(t *task) int64 { return int64(t.Depth) * int64(max(1, len(t.Subscribes))) }
	var total int64
	largest := r.tasks[0]
	for _, t := range r.tasks {
		total += slots(t) * int64(slotBytes+2*messageBytes) // a buffer and an inbox
		if slots(t) > slots(largest) {
			largest = t
		}
	}
	if total <= limitQueueBytes {
		return nil
	}
	return fmt.Errorf("the queues that this run can fill take %d MiB, more than the limit of %d: lower the depths, first that of %s, or the duration, or list fewer paths",
		total>>20, limitQueueBytes>>20, quoteShort(largest.Name))
}
