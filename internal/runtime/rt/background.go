package rt

import (
	"sync/atomic"
	"time"
)

// Background calls turn on a new goroutine: at first, when signal is notified,
// at the monotonic time that turn last returned, and once more after stop.
func Background(signal *Signal, turn func() time.Duration) (stop func()) {
	var stopping atomic.Bool
	done := make(chan struct{})
	go func() {
		defer close(done)
		for !stopping.Load() {
			signal.Rest(turn())
		}
		turn()
	}()
	return func() {
		stopping.Store(true)
		signal.Notify()
		<-done
	}
}
