//go:build (amd64 || arm64) && !takt_noruntime

package rt

import (
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Offsets in the runtime's g, m and p, and states of a P, in every series of
// checkedGo. A test holds them to the runtime's source.
const (
	gM           = 48
	gPreempt     = 177
	gPreemptStop = 178
	gLockedM     = 208
	mCurG        = 184
	mP           = 208
	pStatus      = 4
	pSchedtick   = 16
	pM           = 48

	pRunning = 1
	pStopped = 3
)

//go:linkname getm runtime.getm
func getm() uintptr

func runtimeLack() (lack Lack) {
	<-onOwnThread(func() { _, _, lack = findMeasures() })
	return lack
}

// findMeasures returns the runtime measures of the calling goroutine, which must
// be locked to its thread. One that is lacking is the zero value.
func findMeasures() (timeSlice, pauser, Lack) {
	if why := uncheckedGo(runtime.Version()); why != "" {
		return 0, pauser{}, Lack{Measures: RuntimeMeasures, Why: why}
	}
	g, m := Goroutine(), getm()
	if err := checkLayout(g, m); err != nil {
		return 0, pauser{}, Lack{Measures: RuntimeMeasures, Why: fmt.Sprintf("the layout of the Go runtime could not be confirmed (%v), %s: "+
			"build with an unchanged %s", err, soPreempted, strings.Join(checkedGo, " or "))}
	}
	slice := timeSlice(m + mP)
	if strings.Contains(os.Getenv("GODEBUG"), "asyncpreemptoff=1") || signal.Ignored(unix.SIGURG) {
		// The collector could not interrupt the pauser's sleep.
		return slice, pauser{}, Lack{Measures: CollectorPauses, Why: "the Go runtime cannot preempt by signal, so busy goroutines can delay the worker: " +
			"unset GODEBUG=asyncpreemptoff=1, and do not ignore SIGURG"}
	}
	return slice, pauser{g, slice}, Lack{}
}

// checkLayout confirms the offsets in the running program: g and m point to each
// other, m points to a running P that points back, and the P's counter rises with
// a yield. A flag cannot be recognised by its value, so those in g go by the
// fields on either side.
//
// It does not search m for the P. A g points back from the same offset, and looks
// like a running P if its stack lies between 4 and 8 GiB, where the runtime puts
// the heap in one start of 16,384.
func checkLayout(g, m uintptr) error {
	var pipe prober
	if err := unix.Pipe2(pipe[:], unix.O_CLOEXEC|unix.O_NONBLOCK); err != nil {
		return os.NewSyscallError("pipe", err)
	}
	defer func() { _, _ = unix.Close(pipe[0]), unix.Close(pipe[1]) }()
	if peek[uintptr](pipe, g+gM) != m || peek[uintptr](pipe, g+gLockedM) != m || peek[uintptr](pipe, m+mCurG) != g {
		return fmt.Errorf("g and m differ in %s", runtime.Version())
	}
	ticks := map[uintptr]uint32{}
	// A yield may end on another P, so it can take a round of them to meet one
	// twice. Being preempted between two reads wastes a turn.
	for range runtime.GOMAXPROCS(0) + 100 {
		p := peek[uintptr](pipe, m+mP)
		tick := peek[uint32](pipe, p+pSchedtick)
		if peek[uintptr](pipe, p+pM) == m && peek[uint32](pipe, p+pStatus) == pRunning {
			if before, seen := ticks[p]; seen && int32(tick-before) > 0 {
				return nil
			}
			ticks[p] = tick
		}
		runtime.Gosched()
	}
	return fmt.Errorf("p differs in %s", runtime.Version())
}

// prober reads memory that may not be there. It goes through a pipe, since a
// fault would end the process if a C library had taken over SIGSEGV.
type prober [2]int

// peek returns 0 where there is no memory.
func peek[T uint32 | uintptr](pipe prober, address uintptr) (value T) {
	// Raw calls leave the goroutine's P as it is.
	if _, _, errno := unix.RawSyscall(unix.SYS_WRITE, uintptr(pipe[1]), address, unsafe.Sizeof(value)); errno == 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_READ, uintptr(pipe[0]), uintptr(unsafe.Pointer(&value)), unsafe.Sizeof(value))
	}
	return value
}
