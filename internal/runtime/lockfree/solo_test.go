package lockfree

import "testing"

func TestSoloWritesAreSeenInOrder(t *testing.T) {
	const n = 200_000
	var first, second Solo
	go func() {
		for range n {
			first.Add(1)
			second.Add(1)
		}
	}()
	for b := uint64(0); b < n; {
		b = second.Load()
		if a := first.Load(); a < b {
			t.Fatalf("the second is at %d and the first at %d", b, a)
		}
	}
}
