package rt

import (
	"slices"

	"golang.org/x/sys/unix"
)

// A worker that the collector has preempted waits for an ordinary thread to hand
// it a P, and that thread waits for a core behind the mark workers. The shorter
// their turns, the sooner it runs. Linux lets a thread choose the length of its
// turn from 6.12 on, and earlier versions report it as 0. Its share stays the same.
const shortTurn = 100_000 // nanoseconds, the least that Linux takes

// turns shortens the turns of the threads that have the usual ones. New threads
// inherit that. It is worth no error: a thread that refuses keeps what it has.
type turns struct{ usual uint64 }

func (t *turns) shorten() {
	t.usual = 0
	if attr, err := unix.SchedGetAttr(unix.Getpid(), 0); err == nil && attr.Runtime > shortTurn {
		t.usual = attr.Runtime
		changeTurns(t.usual, shortTurn)
	}
}

func (t *turns) restore() {
	if t.usual == 0 {
		return
	}
	for _, tid := range changeTurns(shortTurn, 0) { // 0 follows the kernel's default
		if attr, err := unix.SchedGetAttr(tid, 0); err == nil {
			changeTurn(tid, attr.Runtime, t.usual)
		}
	}
}

// changeTurns goes round again for the threads that started meanwhile.
func changeTurns(from, to uint64) (changed []int) {
	for before := -1; before != len(changed); {
		before = len(changed)
		tids, _ := threadIDs() // affinities reports the error
		for _, tid := range tids {
			if !slices.Contains(changed, tid) && changeTurn(tid, from, to) {
				changed = append(changed, tid)
			}
		}
	}
	return changed
}

func changeTurn(tid int, from, to uint64) bool {
	attr, err := unix.SchedGetAttr(tid, 0)
	if err != nil || attr.Policy != unix.SCHED_NORMAL || attr.Runtime != from || from == to {
		return false
	}
	attr.Runtime, attr.Flags = to, unix.SCHED_FLAG_KEEP_POLICY // in case it has become real-time meanwhile
	return unix.SchedSetAttr(tid, attr, 0) == nil
}
