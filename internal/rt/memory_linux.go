package rt

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// memoryLock keeps the process's pages in memory.
type memoryLock struct {
	locked bool
	ours   bool // false if the program had locked memory itself
	note   string
}

// lock locks memory unless a finite limit applies: under one, MCL_FUTURE makes
// the runtime's later allocations fail. MCL_ONFAULT spares the address space
// that the runtime has reserved and not used.
func (m *memoryLock) lock() {
	*m = memoryLock{ours: strings.HasPrefix(processStatus("VmLck"), "0 ")}
	var limit unix.Rlimit
	err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit)
	if (err != nil || limit.Cur != unix.RLIM_INFINITY) && !exemptFromLimit(limit.Cur) {
		m.note = fmt.Sprintf("to lock memory, raise the memlock limit of %d KiB to unlimited in /etc/security/limits.d, "+
			"or with LimitMEMLOCK=infinity in a systemd unit", limit.Cur/1024)
		return
	}
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT); err != nil {
		m.note = "mlockall: " + err.Error()
		return
	}
	m.locked = true
	loadExecutable()
}

// loadExecutable brings in the program's code and data, so that a callback that
// has never run does not wait for the disk. What fails is loaded on first use.
func loadExecutable() {
	path, err := os.Executable()
	if err != nil {
		return
	}
	maps, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(maps)) {
		var start, end uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &start, &end); err == nil && strings.HasSuffix(line, " "+path+"\n") {
			_, _, _ = unix.Syscall(unix.SYS_MLOCK, start, end-start, 0)
		}
	}
}

func (m *memoryLock) unlock() error {
	if !m.locked || !m.ours {
		return nil
	}
	return os.NewSyscallError("munlockall", unix.Munlockall())
}

// exemptFromLimit tries to lock more untouched address space than the limit
// allows. Asking for CAP_IPC_LOCK would mislead inside a user namespace.
func exemptFromLimit(limit uint64) bool {
	size := int(limit) + os.Getpagesize()
	area, err := unix.Mmap(-1, 0, size, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_LOCKED|unix.MAP_NORESERVE)
	return err == nil && unix.Munmap(area) == nil
}

// processStatus returns a field of /proc/self/status, or "".
func processStatus(field string) string {
	text, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(text), "\n"+field+":")
	value, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(value)
}
