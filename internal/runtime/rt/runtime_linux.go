package rt

import _ "unsafe" // for go:linkname

// The runtime keeps these symbols linkable for packages outside it. Between
// entering and leaving a system call, a goroutine may run only nosplit code
// that neither allocates nor writes a pointer.

//go:linkname entersyscall runtime.entersyscall
func entersyscall()

//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:linkname exitsyscall runtime.exitsyscall
func exitsyscall()
