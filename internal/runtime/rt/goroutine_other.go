//go:build !amd64 && !arm64

package rt

import "runtime"

// Goroutine returns a non-zero number that no other living goroutine shares.
// On this architecture it comes from a stack trace, which is slow and allocates.
func Goroutine() uintptr {
	var buf [40]byte
	var id uintptr
	for _, c := range buf[len("goroutine "):runtime.Stack(buf[:], false)] {
		if c < '0' || c > '9' {
			break
		}
		id = id*10 + uintptr(c-'0')
	}
	return id
}
