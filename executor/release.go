package executor

import (
	"cmp"
	"time"
)

// This file moves an entity's events into and out of the queue, on the worker.
//
// Of an entity's waiting roots only the oldest is in the heap, and the rest are
// chained behind it. So they start in order, whatever keys a policy gives them.

// prepareRoot makes the slot's event the entity's next release.
func (e *Entity) prepareRoot(slot int32, at time.Duration, sequence uint64) *event {
	deadline := cmp.Or(e.config.Deadline, e.interval)
	ev := &e.events[slot]
	ev.Since, ev.Order = at, e.id
	v := &ev.Value
	v.urgency = Urgency{e, e.interval}
	ev.Key = v.urgency.keyAt(at)
	e.raise(ev, at)
	v.sequence, v.number, v.release, v.deadline = sequence, e.releases, at, NoDeadline
	if deadline > 0 {
		v.deadline = at + deadline
	}
	e.releases++
	return ev
}

// releaseRoot queues the message in slot as a root.
func (e *Entity) releaseRoot(slot int32, at time.Duration, sequence uint64) {
	if e.config.watchesRate {
		e.checkRate(at)
	}
	ev := e.prepareRoot(slot, at, sequence)
	if e.lastRoot == nil {
		e.enterHeap(ev)
	} else {
		e.lastRoot.Value.next = ev
	}
	e.lastRoot = ev
}

func (e *Entity) enterHeap(ev *event) {
	ev.Since = min(ev.Since, e.lostPlace)
	e.ex.w.queue.PushRoot(ev)
	e.firstRoot = ev
}

// promoteNextRoot follows the removal of the oldest root, ev, from the heap.
func (e *Entity) promoteNextRoot(ev *event) {
	if next := ev.Value.next; next != nil {
		ev.Value.next = nil
		e.enterHeap(next)
	} else {
		e.firstRoot, e.lastRoot = nil, nil
	}
}

// dropRoots counts n lost releases, of which the first was at the given time.
//
// A root that overflows keeps the lost release's place among its equals until
// it next starts. Otherwise two saturated timers would always tie on their
// oldest surviving release, and the one created first would starve the other.
func (e *Entity) dropRoots(n uint64, first time.Duration, reason DropReason) {
	var missed uint64
	if reason == DropOverflow {
		e.lostPlace, missed = min(e.lostPlace, first), e.missedUnstarted(n, first, e.ex.Now())
	}
	e.countDrops(n)
	e.reportDrop(Drop{Root: e, Count: n, Missed: missed, Reason: reason})
}

// releaseChild queues the message in slot as a child of the running callback.
func (e *Entity) releaseChild(slot int32, sequence uint64) {
	w := &e.ex.w
	ev := &e.events[slot]
	ev.Order = e.id
	if e.ex.paths.stamps {
		e.stamp(slot)
	}
	v := &ev.Value
	v.sequence, v.chain, v.job, v.parent, v.parentID = sequence, w.chain+1, w.job, w.run.Callback, w.run.ID
	w.job.open++
	w.queue.PushChild(ev, w.job.Key)
}

// dropEvent drops the message in slot together with its event. If that is a
// root, it must be the entity's oldest.
func (e *Entity) dropEvent(slot int32, reason DropReason) {
	w := &e.ex.w
	ev := &e.events[slot]
	w.tending++
	w.queue.Remove(ev)
	job := ev.Value.job
	ev.Value.job, ev.Value.parent = nil, nil
	e.body.discard(slot)
	if job == nil {
		e.dropRoots(1, ev.Value.release, reason)
		e.promoteNextRoot(ev)
	} else {
		job.Dropped++
		e.drop(1, reason, job.Root)
		w.leaveJob(job, e.ex.Now())
	}
	w.tending--
}
