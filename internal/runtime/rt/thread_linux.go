package rt

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Run calls body on a new SCHED_FIFO thread that has cfg.CPU to itself, as far
// as this process goes. It returns once body has ended and every change to the
// process is undone. If a setting cannot be had, body is not called and the
// error gives the remedy.
func Run(cfg Config, body func(Sleep)) (err error) {
	release, err := holdHeadroom(cfg.GCHeadroom)
	if err != nil {
		return err
	}
	var warming sync.WaitGroup
	defer warming.Wait() // it stops once the headroom is released
	defer release()
	timer := &timerThread{alarms: cmp.Or(cfg.Alarms, new(Alarms)), wake: NewSignal()}
	rest := sleeper{wake: cfg.Wake, timer: timer, steward: NewSignal()}
	if cfg.TimerThreadWakes {
		rest.release = timer.alarms.New(cfg.Wake)
	}
	keeper := &steward{timer: timer, census: newCensus(), lost: cfg.Lacks, allocated: heapCount{{Name: "/gc/heap/allocs:bytes"}}, warming: &warming}
	defer Background(rest.steward, keeper.turn)()
	<-onOwnThread(func() {
		lack := Lack{RuntimeMeasures, true, "Realtime.NoRuntimeMeasures turns the runtime measures off, " + soPreempted}
		if !cfg.NoRuntimeMeasures {
			timer.slice, timer.pauser, lack = findMeasures()
		}
		timer.start()
		defer timer.end()
		if err = process.claim(cfg, timer.tid); err != nil {
			return
		}
		defer func() { err = process.release(cfg.CPU, timer.tid) }()
		if lack.Measures != 0 {
			cfg.Lacks(lack)
		}
		body(rest.sleep)
	})
	return err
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

// Nap sleeps for a short d, or until a signal. The caller keeps its P, and no Notify ends it.
func Nap(d time.Duration) {
	span := unix.NsecToTimespec(int64(d))
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&span)), 0, 0)
}
