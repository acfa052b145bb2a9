package inside

import (
	"math"
	"slices"
	"time"
)

// NoOrigin is the origin of data that no source of a path has reached.
const NoOrigin time.Duration = math.MaxInt64

// Origin is what an executor.Path knows of the running callback's data. Each
// time is the earliest release of a source whose data has reached it.
type Origin struct {
	Message time.Duration // of what the run was given
	Read    time.Duration // of the stores that it reads
	// Unused says that the run has not acted on a message, and so is no sample
	// and renews no store.
	Unused bool
}

// Merged returns the origin of what the run passes on.
func (o *Origin) Merged() time.Duration {
	if o.Unused {
		return NoOrigin
	}
	return min(o.Message, o.Read)
}

// Origins lets code between the executor and a user's callback tell the paths
// what became of a message. The worker owns it, and it is empty without paths.
type Origins struct {
	Open []*Origin // one for each path
	Kept uint64    // counts the calls of Shelf.Keep
}

// Discard says that the running callback gives its message up, as expired or malformed.
func (all *Origins) Discard() {
	for _, o := range all.Open {
		o.Unused = true
	}
}

// Shelf has the origins of messages that a callback holds for a later run, in
// order of arrival. Its zero value is empty, and the worker owns it. It allocates
// only for a new path, or when it holds more than ever.
type Shelf struct {
	held  int
	lanes []shelfLane
}

type shelfLane struct {
	path    *Origin
	origins []time.Duration
}

// Keep puts the running callback's message at the end.
func (s *Shelf) Keep(all *Origins) {
	s.lanes = slices.DeleteFunc(s.lanes, func(l shelfLane) bool { return !slices.Contains(all.Open, l.path) })
	for i, o := range all.Open { // a new path is the last
		if i == len(s.lanes) {
			s.lanes = append(s.lanes, shelfLane{o, slices.Repeat([]time.Duration{NoOrigin}, s.held)})
		}
		s.lanes[i].origins = append(s.lanes[i].origins, o.Message)
		o.Message, o.Unused = NoOrigin, true
	}
	s.held++
	all.Kept++
}

// Use adds a message to the running callback's data. Remove it afterwards.
func (s *Shelf) Use(all *Origins, index int) {
	for _, o := range all.Open {
		o.Unused = false
	}
	for _, l := range s.lanes {
		l.path.Message = min(l.path.Message, l.origins[index])
	}
}

// Remove forgets a range of the messages.
func (s *Shelf) Remove(from, to int) {
	s.held -= to - from
	for i := range s.lanes {
		s.lanes[i].origins = slices.Delete(s.lanes[i].origins, from, to)
	}
}
