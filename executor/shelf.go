package executor

import (
	"fmt"
	"slices"
	"time"
)

// Discard tells each [Path] that the running callback has given its message up, as expired
// or malformed. The run is then no sample, and renews nothing that others [Reads].
func (j Job) Discard() {
	for _, t := range j.tracers() {
		t.origin.unused = true
	}
}

// tracers returns the open paths, or none outside the run that received the job.
func (j *Job) tracers() []*tracer {
	if w := j.worker(); w != nil {
		return w.ex.paths.open
	}
	return nil
}

// Shelf lets each [Path] follow messages that a callback holds for a later run, as a fusion
// by time stamp does. It mirrors the callback's own queue of them, in order of arrival.
//
// The zero value is empty. Only callbacks of one executor may use it. It allocates
// only for a new path, or when it holds more than ever. Like a slice, it panics on a bad index.
type Shelf struct {
	held  int
	lanes []shelfLane
}

type shelfLane struct {
	tracer  *tracer
	origins []time.Duration
}

// Keep puts the running callback's message at the end. Unless the run goes on to use a
// message, it is no sample.
func (s *Shelf) Keep(job Job) {
	w := job.worker()
	if w == nil {
		panic("executor: Shelf.Keep needs the running callback's job")
	}
	open := w.ex.paths.open
	s.lanes = slices.DeleteFunc(s.lanes, func(l shelfLane) bool { return !slices.Contains(open, l.tracer) })
	for i, t := range open { // a new path is the last
		if i == len(s.lanes) {
			s.lanes = append(s.lanes, shelfLane{t, slices.Repeat([]time.Duration{noOrigin}, s.held)})
		}
		s.lanes[i].origins = append(s.lanes[i].origins, t.origin.message)
		t.origin.message, t.origin.unused = noOrigin, true
	}
	s.held++
	w.run.Kept, w.run.Callback.shelf = true, s
}

// Use adds the message at an index to the data that the running callback acts on.
func (s *Shelf) Use(job Job, index int) {
	s.check(index, index+1)
	if w := job.worker(); w != nil {
		w.run.Fused = true
	}
	for _, t := range job.tracers() {
		t.origin.unused = false
		if i := slices.IndexFunc(s.lanes, func(l shelfLane) bool { return l.tracer == t }); i >= 0 {
			t.origin.message = min(t.origin.message, s.lanes[i].origins[index])
		}
	}
}

// Remove forgets the messages from one index up to another, as [slices.Delete] does.
func (s *Shelf) Remove(from, to int) {
	s.check(from, to)
	s.held -= to - from
	for i := range s.lanes {
		s.lanes[i].origins = slices.Delete(s.lanes[i].origins, from, to)
	}
}

// Held counts the messages on the [Shelf] that the entity's callback last kept one on. It is for the
// hooks of an [Observer].
func (e *Entity) Held() int {
	if e.shelf == nil {
		return 0
	}
	return e.shelf.held
}

func (s *Shelf) check(from, to int) {
	if from < 0 || from > to || to > s.held {
		panic(fmt.Sprintf("executor: a Shelf of %d has no messages from %d to %d", s.held, from, to))
	}
}
