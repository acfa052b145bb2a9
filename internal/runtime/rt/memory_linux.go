package rt

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// relockPeriod is how long new memory can stay unlocked under a finite limit.
const relockPeriod = 250 * time.Millisecond

// memoryLock keeps the process's pages in memory.
//
// Under MCL_FUTURE an allocation fails if it passes the memlock limit, and the
// runtime takes that as fatal. Root is exempt, but only until it calls setuid. So
// MCL_FUTURE is used only where the limit is, or can be made, unlimited. Elsewhere
// what exists is locked, again and again, and a refusal costs only the lock.
//
// MCL_ONFAULT spares the address space that the runtime has reserved and not used.
type memoryLock struct {
	why    string        // why memory is not locked, or ""
	ours   bool          // false if the program had locked memory itself
	limit  unix.Rlimit   // as it was found
	raised bool          // and has to be put back
	relock time.Duration // when to lock again; Forever under MCL_FUTURE
}

const lockCurrent = unix.MCL_CURRENT | unix.MCL_ONFAULT

func (m *memoryLock) lock() {
	*m = memoryLock{ours: strings.HasPrefix(processStatus("VmLck"), "0 "), relock: Forever}
	_ = unix.Getrlimit(unix.RLIMIT_MEMLOCK, &m.limit) // fails only for a bad argument
	unlimited := unix.Rlimit{Cur: unix.RLIM_INFINITY, Max: unix.RLIM_INFINITY}
	m.raised = m.limit.Cur != unlimited.Cur && unix.Setrlimit(unix.RLIMIT_MEMLOCK, &unlimited) == nil
	flags := lockCurrent | unix.MCL_FUTURE
	if m.limit.Cur != unlimited.Cur && !m.raised && !locksFuture() {
		flags, m.relock = lockCurrent, Now()+relockPeriod
	}
	if err := unix.Mlockall(flags); err != nil {
		m.refused("memory cannot be locked", err)
		return
	}
	loadExecutable()
}

// tend locks the memory that is new, if that is due.
func (m *memoryLock) tend() {
	if Now() < m.relock {
		return
	}
	m.relock = Now() + relockPeriod
	if err := unix.Mlockall(lockCurrent); err != nil {
		_ = m.unlock() // munlockall needs no privilege
		m.refused("memory is no longer locked, since the process has outgrown its limit or given up the privilege, as by setuid", err)
	}
}

func (m *memoryLock) refused(what string, err error) {
	m.relock = Forever
	m.why = fmt.Sprintf("%s (mlockall: %v)", what, err)
	if m.limit.Cur != unix.RLIM_INFINITY && !m.raised {
		m.why += fmt.Sprintf(": raise the memlock limit of %d KiB to unlimited in /etc/security/limits.d, "+
			"with LimitMEMLOCK=infinity in a systemd unit, or with --ulimit memlock=-1 for a container", m.limit.Cur/1024)
	}
}

func (m *memoryLock) unlock() (err error) {
	if locked := m.why == ""; locked && !m.ours {
		return nil // it stays locked, and so needs the limit as it is
	} else if locked {
		err = os.NewSyscallError("munlockall", unix.Munlockall())
	}
	if m.raised {
		err = errors.Join(err, os.NewSyscallError("setrlimit", unix.Setrlimit(unix.RLIMIT_MEMLOCK, &m.limit)))
	}
	return err
}

// locksFuture reports whether the program has chosen MCL_FUTURE itself, which
// locking without it would undo. The kernel will not discard a locked page.
func locksFuture() bool {
	page, err := unix.Mmap(-1, 0, os.Getpagesize(), unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return false
	}
	defer func() { _ = unix.Munmap(page) }()
	return unix.Madvise(page, unix.MADV_DONTNEED) != nil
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

// processStatus returns a field of /proc/self/status, or "".
func processStatus(field string) string {
	text, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(text), "\n"+field+":")
	value, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(value)
}
