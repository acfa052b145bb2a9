//go:build !amd64 || race

package lockfree

import "sync/atomic"

// Store is for the writer.
func (s *Solo) Store(n uint64) { atomic.StoreUint64(&s.n, n) }
