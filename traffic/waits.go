package traffic

import (
	"math/bits"
	"time"
)

// NumWaitBuckets is the length of [Waits.Buckets].
const NumWaitBuckets = 22

// Waits is a histogram of how long outgoing messages waited: from their
// publishing until the middleware had taken them.
type Waits struct {
	// Buckets[i] counts the waits of at most 2^i µs that no earlier bucket
	// holds. The last has all that are longer.
	Buckets [NumWaitBuckets]uint64
	Sum     time.Duration
}

// Add counts a wait.
func (w *Waits) Add(wait time.Duration) {
	micros := uint64(max(wait-1, 0) / time.Microsecond)
	w.Buckets[min(bits.Len64(micros), len(w.Buckets)-1)]++
	w.Sum += wait
}
