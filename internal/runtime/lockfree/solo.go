package lockfree

import "sync/atomic"

// Solo is a number that one goroutine at a time writes and any may read. Its
// writes are seen in the order made. Unlike an atomic's, they do not hold back
// the writer's later reads, which makes them several times cheaper.
type Solo struct {
	_ [0]atomic.Uint64 // aligns n, and has go vet forbid copies
	n uint64
}

// Load may be called on any goroutine.
func (s *Solo) Load() uint64 { return atomic.LoadUint64(&s.n) }

// Add is for the writer.
func (s *Solo) Add(n uint64) { s.Store(s.n + n) }
