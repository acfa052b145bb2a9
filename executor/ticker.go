package executor

import (
	"sync/atomic"
	"time"
)

// ticker is the body of a timer. The worker owns all of it but the first two fields.
type ticker struct {
	order atomic.Int64
	// haltedAt is when the first Stop or Reset that order stands for was called.
	haltedAt earliest

	*Entity
	backlog[struct{}]
	alarm alarm  // queued, for the next release, while the timer runs
	made  uint64 // releases since its start
}

func (k *ticker) receive() {
	if k.ex.follower.holdsBack(k) {
		return
	}
	switch o := order(k.order.Swap(0)); o.verb() {
	case orderStop, orderRestart:
		if at, ok := k.haltedAt.take(); ok {
			k.catchUp(at)
		}
		k.halt(DropCancelled)
		if o.verb() == orderRestart {
			k.start(o.first())
		}
	case orderStart:
		k.catchUp(o.first() - k.config.Phase)
		if !k.alarm.Queued() {
			k.start(o.first())
		}
	}
	period := time.Duration(k.period.Load())
	if period == k.interval {
		return
	}
	now := k.now()
	if k.made > 0 || time.Duration(k.alarm.Key) < now {
		k.catchUp(now) // these came due under the old period
	}
	if k.alarm.Queued() && k.made > 0 {
		k.alarms().set(&k.alarm, max(now, time.Duration(k.alarm.Key)-k.interval+period))
	}
	k.interval = period
}

// catchUp makes the releases that were due when a command was given, so that
// its outcome does not depend on whether the worker was busy just then.
func (k *ticker) catchUp(then time.Duration) {
	if k.alarm.Queued() && time.Duration(k.alarm.Key) <= then {
		k.fire(then)
	}
}

func (k *ticker) start(first time.Duration) {
	k.made = 0
	k.alarms().set(&k.alarm, first)
}

func (k *ticker) halt(reason DropReason) {
	k.alarms().Remove(&k.alarm)
	k.dropAll(reason)
	k.lostPlace = NoDeadline
}

func (k *ticker) clear() { k.halt(DropClosed) }

// fire makes every release that is due, in O(depth) however many there are.
func (k *ticker) fire(now time.Duration) {
	at, due := time.Duration(k.alarm.Key), uint64(1)
	if k.kind == KindTimer {
		due += uint64((now - at) / k.interval)
	}
	if limit := k.config.limit; limit > 0 {
		due = min(due, limit-k.made)
	}
	k.made += due
	if depth := uint64(k.config.Depth); due > depth {
		skipped := due - depth
		k.dropAll(DropOverflow)
		k.counts.released.Add(skipped)
		k.dropRoots(skipped, k.dueAt(at), DropOverflow)
		k.releases += skipped
		at, due = at+time.Duration(skipped)*k.interval, depth
	}
	for range due {
		k.counts.released.Add(1)
		k.releaseRoot(k.store(struct{}{}), k.dueAt(at), 0)
		at += k.interval
	}
	if k.made == k.config.limit {
		k.alarms().Remove(&k.alarm)
	} else {
		k.alarms().set(&k.alarm, at)
	}
}
