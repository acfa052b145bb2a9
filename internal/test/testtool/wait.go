package testtool

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"
)

// Patience is how long a test waits for what must happen.
const Patience = time.Minute

// Eventually fails the test unless holds becomes true.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(Patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// Log collects values from any goroutine. The zero value is empty.
type Log[T any] struct {
	mu    sync.Mutex
	items []T
}

// Add appends a value.
func (l *Log[T]) Add(v T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = append(l.items, v)
}

// Items returns the values so far.
func (l *Log[T]) Items() []T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.items)
}

// Await returns the values once there are at least n.
func (l *Log[T]) Await(t testing.TB, n int) []T {
	t.Helper()
	Eventually(t, fmt.Sprintf("%d arrivals", n), func() bool { return len(l.Items()) >= n })
	return l.Items()
}
