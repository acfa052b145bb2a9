//go:build amd64 || arm64

package rt

// Goroutine returns a non-zero number that no other living goroutine shares:
// the address of its descriptor.
func Goroutine() uintptr
