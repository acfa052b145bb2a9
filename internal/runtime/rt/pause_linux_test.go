//go:build (amd64 || arm64) && !takt_noruntime

package rt

import (
	"io"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"testing"
	"time"
)

// The sleeper withdraws each request to yield. If it did not serve it as well,
// these calls would never return.
func TestASleeperServesEveryKindOfPause(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	signal, ready, notified := NewSignal(), make(chan pauser), false
	done := onOwnThread(func() {
		_, w, _ := findMeasures()
		ready <- w
		for end := Now() + time.Hour; !notified && Now() < end; {
			notified = w.sleep(signal, end)
		}
	})
	if w := <-ready; w.g == 0 {
		t.Error("there is no pauser")
	}
	for range 20 {
		runtime.GC()
		runtime.ReadMemStats(new(runtime.MemStats))
		if err := pprof.Lookup("goroutine").WriteTo(io.Discard, 1); err != nil {
			t.Error(err)
		}
		if trace.Start(io.Discard) == nil {
			runtime.GC()
			trace.Stop()
		}
	}
	signal.Notify()
	<-done
	if !notified {
		t.Error("the notification was lost")
	}
}
