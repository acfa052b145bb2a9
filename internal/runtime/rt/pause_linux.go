//go:build (amd64 || arm64) && !takt_noruntime

package rt

import (
	"time"
	"unsafe"
)

// The collector preempts every running goroutine about six times in a cycle: to
// stop the world twice, to scan its stack, and to flush its P's caches. A locked
// goroutine that is preempted gives its P to an ordinary thread, and waits until
// one has found it in a run queue. That takes milliseconds while mark workers
// fill the other cores, although the collector's own business takes microseconds.
//
// A goroutine in a system call serves the collector just as well, and comes back
// without another thread's help. So a sleeping worker that is asked to yield
// enters the system-call state, waits there for the collector, and leaves. It
// must also clear the request, g.preempt, or it would yield all the same. That
// is safe because whoever sets it repeats it until satisfied.
const (
	// longestPause bounds the spinning. After it the worker waits as any goroutine does.
	longestPause = 5 * time.Millisecond
	// scanWait is one sleep while a scan is pending. The runtime takes the P of a long system call.
	scanWait = 100 * time.Microsecond
)

// pauser lets one goroutine sit out the collector's pauses. The zero value does nothing.
type pauser struct {
	g     uintptr
	slice timeSlice
}

// sleep is Signal.Wait for a waiter that keeps its P. It reports whether it was notified.
func (w pauser) sleep(s *Signal, until time.Duration) bool {
	scan := w.scanPending()
	if scan {
		until = min(until, Now()+scanWait)
	}
	if s.prepare(until) {
		hideFromRaceDetector()
		w.block(s, scan)
		showToRaceDetector()
	}
	return s.finish()
}

// block has no point at which the runtime could preempt it. The signal that
// comes with a request to yield ends the futex wait.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (w pauser) block(s *Signal, scan bool) {
	if !scan && !w.asked() {
		s.futexWait()
	}
	if !scan && !w.asked() {
		return
	}
	p := w.p()
	entersyscall()
	if scan && !stopped(p) {
		s.futexWait()
	}
	w.outlast(p)
	exitsyscall()
}

//go:nosplit
//go:norace
//go:nocheckptr
func stopped(p uintptr) bool { return *(*uint32)(unsafe.Add(nil, p+pStatus)) == pStopped }

// scanPending reports whether the collector waits to scan the goroutine's stack.
// The scanning thread yields its CPU after 10 µs, so it may be long in coming back.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (w pauser) scanPending() bool { return w.g != 0 && *(*bool)(unsafe.Add(nil, w.g+gPreemptStop)) }

// asked reports whether the goroutine has been asked to yield.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (w pauser) asked() bool { return w.g != 0 && *(*bool)(unsafe.Add(nil, w.g+gPreempt)) }

// p returns the goroutine's P.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (w pauser) p() uintptr { return *(*uintptr)(unsafe.Add(nil, w.slice)) }

// outlast waits until the world is not stopped, and withdraws the request to
// yield. The goroutine is in the system-call state, and had p on entering it.
// Spinning gets it an idle P before the collector's idle workers have them all.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (w pauser) outlast(p uintptr) {
	for end := nanotime() + int64(longestPause); stopped(p); {
		if nanotime() > end {
			break
		}
	}
	*(*bool)(unsafe.Add(nil, w.g+gPreempt)) = false
}
