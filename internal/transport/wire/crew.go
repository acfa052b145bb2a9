//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Crew is the threads on the way of one participant's messages: the middleware's,
// which it finds by name, and those that send. None of them may ever enter
// Go. A thread of several crews has the highest of their priorities. governor.c
// bounds their share of a core. Any goroutine may use a crew.
type Crew struct {
	belongs  func(name string) bool
	degraded func(error)
	senders  senders

	// Guarded by roster.
	priority int
	found    map[int]string
	stop     chan struct{} // ends the watch for later threads
}

// roster is what the crews of the process share.
var roster = struct {
	sync.Mutex
	crews   map[*Crew]bool // those with a priority
	given   map[int]int    // each thread's priority, also if it was refused
	parents map[int]bool   // Go's threads that are in Spawn
}{crews: map[*Crew]bool{}, given: map[int]int{}, parents: map[int]bool{}}

// NewCrew returns a crew of the threads whose names belongs accepts, in the whole
// process. degraded hears of a later thread that could not have its priority.
// Either may be nil.
func NewCrew(belongs func(name string) bool, degraded func(error)) *Crew {
	return &Crew{belongs: belongs, degraded: degraded}
}

// Spawn calls f so that the threads which it starts in C, and theirs in turn, are
// called name until they choose another, and get no signal that is sent to the
// process. A name has at most 15 bytes.
func Spawn(name string, f func()) {
	runtime.LockOSThread() // Go starts no thread of its own from a locked one
	defer runtime.UnlockOSThread()
	tid := unix.Gettid()
	roster.Lock()
	nested := roster.parents[tid]
	roster.parents[tid] = true
	roster.Unlock()
	comm := fmt.Sprintf("/proc/self/task/%d/comm", tid)
	before := threadName(tid)
	_ = os.WriteFile(comm, []byte(name), 0) // without /proc, Realtime fails and says so
	if !nested {
		C.takt_shield(true)
	}
	defer func() {
		_ = os.WriteFile(comm, []byte(before), 0)
		if !nested {
			C.takt_shield(false)
			roster.Lock()
			delete(roster.parents, tid)
			roster.Unlock()
		}
	}()
	f()
}

func threadName(tid int) string {
	name, _ := os.ReadFile(fmt.Sprintf("/proc/self/task/%d/comm", tid))
	return strings.TrimSuffix(string(name), "\n")
}

// Realtime is that of a transport.Participant. Call it with 0 before the crew is dropped.
func (c *Crew) Realtime(priority int) error {
	roster.Lock()
	defer roster.Unlock()
	if c.stop != nil {
		close(c.stop)
	}
	c.priority, c.stop, c.found = priority, nil, nil
	delete(roster.crews, c)
	if priority == 0 {
		return errors.Join(settle(nil), c.senders.prioritize(0))
	}
	roster.crews[c] = true
	if c.belongs != nil {
		c.stop = make(chan struct{})
		go c.watch(c.stop)
	}
	return errors.Join(c.find(), settle(c), c.senders.prioritize(priority))
}

// Rescan finds at once the threads that the middleware has started since Realtime.
// Without it they are found within a second.
func (c *Crew) Rescan() {
	roster.Lock()
	err := errors.Join(c.find(), settle(nil))
	roster.Unlock()
	if err != nil && c.degraded != nil {
		c.degraded(err)
	}
}

// watch rescans when the number of threads has changed, and once more, since a
// thread names itself after it has started. Otherwise it does not allocate.
func (c *Crew) watch(stop <-chan struct{}) {
	dir, err := unix.Open("/proc/self/task", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return // find has said so
	}
	defer unix.Close(dir) //nolint:errcheck // it was only read
	tick := time.NewTicker(500 * time.Millisecond)
	defer tick.Stop()
	var now, last, before unix.Stat_t
	for {
		select {
		case <-stop:
			return
		case <-tick.C:
		}
		if unix.Fstat(dir, &now) != nil || now.Nlink != last.Nlink || now.Nlink != before.Nlink {
			c.Rescan()
		}
		before, last = last, now
	}
}

func (c *Crew) find() error {
	if c.belongs == nil || c.priority == 0 {
		return nil
	}
	entries, err := os.ReadDir("/proc/self/task")
	if err != nil {
		return fmt.Errorf("listing the middleware's threads (is /proc mounted?): %w", err)
	}
	c.found = map[int]string{}
	for _, entry := range entries {
		// Go's threads have the program's name, whatever belongs thinks of that.
		if tid, err := strconv.Atoi(entry.Name()); err == nil && !roster.parents[tid] {
			if name := threadName(tid); name != program && c.belongs(name) {
				c.found[tid] = name
			}
		}
	}
	return nil
}

var program = threadName(os.Getpid())

// settle gives each thread the priority that its crews ask for. It tries a thread
// again, which was refused, only if that is one of retry's.
func settle(retry *Crew) error {
	want, names, again := map[int]int{}, map[int]string{}, map[int]bool{}
	for tid := range roster.given {
		want[tid], names[tid] = 0, fmt.Sprint("thread ", tid)
	}
	for c := range roster.crews {
		for tid, name := range c.found {
			want[tid], names[tid], again[tid] = max(want[tid], c.priority), name, again[tid] || c == retry
		}
	}
	var refused []string
	var cause unix.Errno
	var asked int
	for _, tid := range slices.Sorted(maps.Keys(want)) {
		priority := want[tid]
		if priority == roster.given[tid] && !again[tid] {
			continue
		}
		if roster.given[tid] = priority; priority == 0 {
			delete(roster.given, tid)
		}
		if errno := unix.Errno(C.takt_govern(C.int(tid), C.int(priority))); errno != 0 && errno != unix.ESRCH {
			refused, asked, cause = append(refused, names[tid]), priority, errno
		}
	}
	return refusal(strings.Join(refused, ", "), asked, cause)
}

// refusal returns nil for an errno of 0.
func refusal(threads string, priority int, errno unix.Errno) error {
	if errno == 0 {
		return nil
	}
	err := fmt.Errorf("cannot schedule %s at priority %d: %w", threads, priority, errno)
	if errno == unix.EPERM {
		err = fmt.Errorf("%w; run as root, or raise the rtprio limit (`ulimit -r`)", err)
	}
	return err
}

// Demotions counts the times that a thread was made ordinary for a while, because
// the crews had used their share of a core.
func Demotions() uint64 { return uint64(C.takt_demotions()) }
