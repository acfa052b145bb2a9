package trace

import (
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

const blockSize = 128

type eventKind uint8

const (
	ranEvent eventKind = iota + 1
	jobEvent
	dropEvent
	offloadEvent
	pathEvent
)

// event is a Run, or a Job, a Drop, an Offload or a LatePath in a Run's fields. It holds names and no
// entities, so a closed entity's memory is free at once.
type event struct {
	Run
	kind   eventKind
	reason executor.DropReason
}

func (e *event) setJob(j *executor.JobEnd) {
	e.kind, e.Callback, e.Root, e.Number, e.JobID, e.Key = jobEvent, "", j.Root.Name(), j.Number, j.ID, j.Key
	e.Ready, e.Start, e.End = j.Release, j.Deadline, j.End
}

func (e *event) job() Job {
	return Job{Root: e.Root, Number: e.Number, ID: e.JobID, Key: e.Key, Release: e.Ready, Deadline: e.Start, End: e.End}
}

func (e *event) setDrop(d *executor.Drop) {
	e.kind, e.Callback, e.Root, e.Number, e.reason, e.End = dropEvent, d.Callback.Name(), d.Root.Name(), d.Count, d.Reason, d.At
	e.ID = d.Missed
}

func (e *event) drop() Drop {
	return Drop{Callback: e.Callback, Root: e.Root, Count: e.Number, Missed: e.ID, Reason: e.reason, At: e.End}
}

func (e *event) setRun(r *executor.CallbackRun) { e.kind, e.Run = ranEvent, RunOf(r) }

// setOffload keeps End at the time of recording, as every event has it.
func (e *event) setOffload(r *executor.CallbackRun) {
	e.kind, e.Callback, e.ID, e.Ready, e.Start, e.End = offloadEvent, r.Callback.Name(), r.ID, r.Answers().At, r.Job.Release, r.End
}

func (e *event) offload() Offload { return Offload{e.Callback, e.ID, e.Ready, e.Start} }

// earliest is the time from which a history that begins with e is complete.
func (e *event) earliest() time.Duration {
	if e.kind == ranEvent {
		return e.Start
	}
	return e.End
}

// ring keeps the newest events, for one writer and one reader at a time.
//
// Events are plain memory in blocks. The writer fills an event and then raises
// written, so the reader may copy any event below that. The reader pins the
// block that it copies, and a writer that comes round to a pinned block swaps
// in the spare. So neither waits and nothing is read while it is written. A
// seqlock would do without the spare, but needs an atomic store for each word.
type ring struct {
	blocks  []atomic.Pointer[block] // block number n is at n % len(blocks)
	written atomic.Uint64

	// Owned by the writer.
	current, spare *block
}

type block struct {
	tag    atomic.Uint64 // twice its number, plus one while it is pinned
	events [blockSize]event
}

// init makes room for at least n events.
func (r *ring) init(n int) {
	r.blocks = make([]atomic.Pointer[block], (n+blockSize-1)/blockSize+1) // one is being refilled
	memory := make([]block, len(r.blocks)+1)
	for i := range memory {
		for k := range memory[i].events {
			memory[i].events[k].kind = ranEvent // takes the page faults now, and not on the worker
		}
	}
	for i := range r.blocks {
		r.blocks[i].Store(&memory[i])
	}
	r.spare = &memory[len(r.blocks)]
}

// next returns the event for the writer to fill before it calls commit.
func (r *ring) next() *event {
	n := r.written.Load()
	if n%blockSize == 0 {
		r.begin(n / blockSize)
	}
	return &r.current.events[n%blockSize]
}

func (r *ring) commit() { r.written.Add(1) }

// begin takes the oldest block for the given number. The reader pins one block
// at a time, so the loop goes on only while the reader makes progress.
func (r *ring) begin(number uint64) {
	place := &r.blocks[number%uint64(len(r.blocks))]
	b := place.Load()
	for {
		if tag := b.tag.Load(); tag%2 == 0 && b.tag.CompareAndSwap(tag, 2*number) {
			break
		}
		b, r.spare = r.spare, b
	}
	place.Store(b)
	r.current = b
}

// read copies the events numbered from onwards that are still there, and
// returns the number of the first. It goes from the newest back, so a fast
// writer can only shorten the result.
func (r *ring) read(from uint64) (events []event, first uint64) {
	size := uint64(len(r.blocks)) * blockSize
	// Allocating takes time, in which the writer goes on. So the end is read again.
	events = make([]event, min(size, r.written.Load()-from+size/8))
	end := r.written.Load()
	from = max(from, end-min(end, uint64(len(events))))
	for first = end; first > from; {
		number := (first - 1) / blockSize
		b := r.blocks[number%uint64(len(r.blocks))].Load()
		if !b.tag.CompareAndSwap(2*number, 2*number+1) {
			break
		}
		start := max(from, number*blockSize)
		copy(events[start-from:first-from], b.events[start%blockSize:])
		b.tag.Store(2 * number)
		first = start
	}
	return events[first-from : end-from], first
}
