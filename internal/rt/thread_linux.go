package rt

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Run calls body on a new SCHED_FIFO thread that has cfg.CPU to itself, as far
// as this process goes. It returns once body has ended and every change to the
// process is undone. If a setting cannot be had, body is not called and the
// error gives the remedy.
func Run(cfg Config, body func(Grant)) (err error) {
	release, err := holdHeadroom(cfg.GCHeadroom)
	if err != nil {
		return err
	}
	defer release()
	<-onOwnThread(func() {
		timer := startTimerThread()
		defer timer.end()
		var grant Grant
		if grant, err = process.claim(cfg, timer.tid); err != nil {
			return
		}
		defer func() { err = process.release(cfg.CPU, timer.tid) }()
		grant.Sleep = func(until time.Duration) { sleep(cfg.Wake, timer, until) }
		switch {
		case timer.slice == 0:
			grant.addNote("takt does not know this Go runtime's scheduler, which will interrupt the worker every 10 ms; build with Go 1.26 for amd64 or arm64")
		case timer.pauser.g == 0:
			grant.addNote("takt does not know this Go runtime's collector, which will delay the worker more; build with Go 1.26 for amd64 or arm64")
		}
		if strings.Contains(os.Getenv("GODEBUG"), "asyncpreemptoff=1") || signal.Ignored(unix.SIGURG) {
			grant.Sleep = cfg.Wake.Wait // the collector could not interrupt sleep
			grant.addNote("the Go runtime cannot preempt by signal, so busy goroutines can delay the worker; unset GODEBUG=asyncpreemptoff=1, and do not ignore SIGURG")
		}
		body(grant)
	})
	return err
}

func (g *Grant) addNote(note string) { g.Note = strings.TrimPrefix(g.Note+". "+note, ". ") }

// sleep keeps the worker's P, so that waking needs nothing from the runtime. A
// P that is lent goes to any goroutine or idle collector that wants one, and
// comes back only when an ordinary thread next schedules.
//
// Holding a P keeps the runtime's monitor and the timer thread ticking. So
// after a second without work the worker gives it up, and takes one again a
// second before its next release.
func sleep(wake *Signal, timer *timerThread, until time.Duration) {
	const linger = time.Second
	for end := min(until, Now()+linger); Now() < end; {
		w := timer.pauser
		if timer.lapsed() {
			w = pauser{} // the request to yield is meant
		}
		if w.sleep(wake, end) {
			return
		}
	}
	if until-Now() <= linger {
		return
	}
	if until != Forever {
		until -= linger
	}
	timer.set(timerParked)
	wake.Rest(until)
	timer.set(timerTicking)
}

// onOwnThread runs f on a thread that ends with it. The channel closes when f has ended.
func onOwnThread(f func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		if unix.Gettid() != unix.Getpid() {
			f() // the goroutine ends locked, so the runtime ends the thread
			return
		}
		// The main thread cannot end, and tools take its settings for the
		// process's. Holding it forces the next attempt onto another.
		defer runtime.UnlockOSThread()
		<-onOwnThread(f)
	}()
	return done
}

// promote pins a thread to cpu under SCHED_FIFO.
func promote(tid, cpu, priority int) error {
	var only unix.CPUSet
	only.Set(cpu)
	if err := unix.SchedSetaffinity(tid, &only); err != nil {
		return fmt.Errorf("CPU %d is absent, offline or outside this process's cpuset (%w): "+
			"choose one that `lscpu` lists as on-line, or widen the cpuset of the container or service", cpu, err)
	}
	err := unix.SchedSetAttr(tid, &unix.SchedAttr{
		Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK,
	}, 0)
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("SCHED_FIFO priority %d is not permitted (%w; takt needs one more than the worker's): run as root, or raise the rtprio limit "+
			"(`ulimit -r`) to 99 in /etc/security/limits.d or with LimitRTPRIO= in a systemd unit; "+
			"a container needs --cap-add SYS_NICE, and a cgroup with real-time accounting needs cpu.rt_runtime_us", priority, err)
	}
	if err != nil {
		return fmt.Errorf("setting SCHED_FIFO priority %d: %w", priority, err)
	}
	return nil
}

// demote makes a thread ordinary again, on the given CPUs.
func demote(tid int, cpus *unix.CPUSet) error {
	// Only a privileged thread may clear RESET_ON_FORK or lower its nice value.
	attr := unix.SchedAttr{Policy: unix.SCHED_NORMAL, Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if raw, err := unix.Getpriority(unix.PRIO_PROCESS, tid); err == nil {
		attr.Nice = int32(20 - raw)
	}
	return errors.Join(unix.SchedSetAttr(tid, &attr, 0), unix.SchedSetaffinity(tid, cpus))
}
