//go:build (amd64 || arm64) && !takt_noruntime

package rt

import "unsafe"

// The Go runtime preempts a goroutine whose P has not scheduled for 10 ms. For
// a goroutine that is locked to its thread, that means waiting until an
// ordinary thread has run and handed it a P again, which takes milliseconds on
// a busy machine. No API turns this off. But the runtime judges by a counter in
// the P, schedtick, that otherwise only paces its fairness checks; counting it
// up renews the goroutine's time slice. The collector can preempt as before.

// timeSlice is the address of m.p for one thread, or 0 if that is not known.
// It is valid while the thread lives.
type timeSlice uintptr

// renew may run on any thread. If the goroutine loses its P meanwhile, another
// gets a longer slice, once. Ps are never freed.
//
//go:nosplit
//go:norace
//go:nocheckptr
func (s timeSlice) renew() {
	if p := *(*uintptr)(unsafe.Add(nil, s)); p != 0 {
		*(*uint32)(unsafe.Add(nil, p+pSchedtick))++
	}
}
