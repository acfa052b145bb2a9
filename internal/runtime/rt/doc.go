// Package rt is takt's contact with the kernel and the Go runtime: the clock,
// sleeping and waking, goroutine identity, and real-time threads.
package rt
