package executor_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/internal/test/testtool"
)

// captureLog is for a child process. Read it once Run has returned.
func captureLog() *strings.Builder {
	text := new(strings.Builder)
	log.SetOutput(text)
	return text
}

// needLockedMemory skips a test that expects a run to have it.
func needLockedMemory(t *testing.T) {
	t.Helper()
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_ONFAULT); err != nil {
		t.Skipf("needs the right to lock memory: %v", err)
	}
	check(unix.Munlockall())
}

func TestRealtimeWithoutTheRuntimeMeasuresSaysSoOnce(t *testing.T) {
	if !inChild(t) {
		return
	}
	needLockedMemory(t)
	logged := captureLog()
	ex := must(executor.New(executor.Options{Realtime: &executor.Realtime{CPU: realtimeCPUs(t, 1)[0], NoRuntimeMeasures: true, Strict: true}}))
	var mode executor.Mode
	must(ex.NewTimer("look", 10*ms, func(executor.Job) { mode = ex.Mode() }, executor.Limit(10)))
	check(ex.RunToEnd(t.Context()))
	testtool.Equal(t, "missing", mode.Missing.String(), "time_slice, collector_pauses")
	testtool.Equal(t, "declined", mode.Declined, mode.Missing)
	testtool.Equal(t, "lines in the log", strings.Count(logged.String(), "\n"), 1)
	testtool.Equal(t, "the line has the note", strings.HasSuffix(logged.String(), "runs without time_slice, collector_pauses: "+mode.Note+"\n"), true)
}

func TestRealtimeStrictRefusesUnlockedMemory(t *testing.T) {
	if inChild(t, withoutMemoryLocking()...) {
		refused(t, executor.Realtime{CPU: realtimeCPUs(t, 1)[0], Strict: true}, "memory_lock", "memlock limit of 64 KiB")
	}
}

func TestRealtimeStrictRefusesAMissingRuntimeMeasure(t *testing.T) {
	if os.Getenv(childMark) == "" {
		needRuntimeMeasures(t)
	}
	if inChild(t, "env", "GODEBUG=asyncpreemptoff=1") {
		refused(t, executor.Realtime{CPU: realtimeCPUs(t, 1)[0], Strict: true}, "collector_pauses", "asyncpreemptoff")
	}
}

func TestRealtimeTransportWithoutItsPriority(t *testing.T) {
	if !inChild(t) {
		return
	}
	needLockedMemory(t)
	logged, cpu := captureLog(), realtimeCPUs(t, 1)[0]
	admit := func(ex *executor.Executor) seam.Guest {
		return seam.Of(ex).Admit(func(int) error { return errors.New("not allowed") })
	}
	ex := newRealtime(cpu)
	stop := start(t, ex)
	eventually(t, "it runs", func() bool { return ex.Mode().Realtime })
	for range 2 {
		guest := admit(ex)
		testtool.Equal(t, "missing", ex.Mode().Missing&^runtimeMeasures, executor.MeasureThreadPriorities)
		guest.Leave()
		testtool.Equal(t, "missing once it has left", ex.Mode().Missing&^runtimeMeasures, 0)
	}
	check(stop())
	testtool.Equal(t, "lines in the log", strings.Count(logged.String(), "thread_priorities: not allowed"), 1)

	strict := executor.Options{Realtime: &executor.Realtime{CPU: cpu, Strict: true, NoRuntimeMeasures: true}}
	ex = must(executor.New(strict))
	must(ex.After("never", 0, func(executor.Job) { t.Error("a callback ran") }))
	admit(ex)
	wantErr(t, ex.RunToEnd(t.Context()), executor.ErrRealtime, "thread_priorities: not allowed")

	ex = must(executor.New(strict))
	stop = start(t, ex)
	eventually(t, "it runs", func() bool { return ex.Mode().Realtime })
	admit(ex)
	receive(t, ex.Done())
	wantErr(t, stop(), executor.ErrRealtime, "thread_priorities: not allowed")
}

func TestRealtimeSurvivesSetuid(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	if !inChild(t, "prlimit", "--memlock=65536") {
		return
	}
	needLockedMemory(t)
	ex := newRealtime(realtimeCPUs(t, 1)[0])
	timer := must(ex.NewTimer("tick", ms, idle))
	stop := start(t, ex)
	eventually(t, "memory is locked", func() bool { return ex.Mode().MemoryLocked })
	locked := func() int { return status(os.Getpid(), "VmLck") }
	before, early := locked(), make([]byte, 256<<20)
	eventually(t, "new memory is locked too", func() bool { return locked() > before+128<<10 })

	check(syscall.Setresuid(65534, 65534, 0)) // the saved id is for writing a coverage profile
	defer func() { check(syscall.Setresuid(0, 0, 0)) }()
	runtime.KeepAlive([][]byte{early, make([]byte, 512<<20)})
	var limit unix.Rlimit
	if check(unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit)); limit.Cur == unix.RLIM_INFINITY {
		testtool.Equal(t, "memory is locked under the raised limit", ex.Mode().MemoryLocked, true)
	} else {
		eventually(t, "the mode names the cause", func() bool { return strings.Contains(ex.Mode().Note, "setuid") })
		testtool.Equal(t, "memory is locked", ex.Mode().MemoryLocked || locked() > 0, false)
	}
	runs := timer.Stats().Runs
	eventually(t, "the timer goes on", func() bool { return timer.Stats().Runs > runs })
	check(stop())
	check(unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit))
	testtool.Equal(t, "the limit afterwards", limit.Cur, 65536)
}

func TestRealtimeOverdueBehindAStuckCallback(t *testing.T) {
	if !inChild(t) {
		return
	}
	for _, settings := range everySetting(realtimeCPUs(t, 1)[0]) {
		t.Run(fmt.Sprint(settings), func(t *testing.T) { testOverdueBehindAStuckCallback(t, executor.Options{Realtime: &settings}) })
	}
}

// Under EDF with equal relative deadlines, jobs run in order of release however
// late the worker is, so the schedule does not depend on the machine's load.
func TestRealtimeScheduleIsTheSameWhoeverTimesIt(t *testing.T) {
	if !inChild(t) {
		return
	}
	schedule := func(options executor.Options) string {
		options.Policy = executor.EDF
		ex := must(executor.New(options))
		var runs []string
		note := func(job executor.Job, what string) {
			runs = append(runs, fmt.Sprint(what, job.Root.Name(), job.Number, "@", job.Release))
			if ex.Now() < job.Release {
				t.Errorf("%s ran early", runs[len(runs)-1])
			}
		}
		topic := must(executor.NewTopic[int](ex, "t"))
		must(topic.Subscribe("child", func(job executor.Job, _ int) { note(job, "child of ") }))
		for name, period := range map[string]time.Duration{"a": 2*ms + 1, "b": 3*ms + 100, "c": 5*ms + 10_000} {
			must(ex.NewTimer(name, period, func(job executor.Job) {
				note(job, "")
				check(topic.Publish(job, 0))
			}, executor.Limit(20), executor.Depth(20), executor.Deadline(patience), executor.Phase(period)))
		}
		check(ex.RunToEnd(t.Context()))
		return strings.Join(runs, " ")
	}
	want := schedule(executor.Options{Clock: new(executor.ManualClock)})
	for _, settings := range everySetting(realtimeCPUs(t, 1)[0]) {
		testtool.Equal(t, fmt.Sprintf("the schedule with %+v", settings), schedule(executor.Options{Realtime: &settings}), want)
	}
}

// The timer thread sleeps twice for each release that it times: once until the
// worker has named the time, and once until then.
func TestRealtimeTimerThreadTimesReleasesOnlyIfAsked(t *testing.T) {
	if !inChild(t) {
		return
	}
	for _, asked := range []bool{false, true} {
		ex := must(executor.New(executor.Options{Realtime: &executor.Realtime{
			CPU: realtimeCPUs(t, 1)[0], ReleaseFromTimerThread: asked, NoRuntimeMeasures: true,
		}}))
		var counts []int
		must(ex.NewTimer("tick", 10*ms, func(executor.Job) {
			for _, tid := range threadIDs() {
				if attr, err := unix.SchedGetAttr(tid, 0); err == nil && attr.Priority == 71 {
					counts = append(counts, status(tid, "voluntary_ctxt_switches"))
				}
			}
			if len(counts) == 50 {
				ex.Close()
			}
		}, executor.Depth(1)))
		check(ex.RunToEnd(t.Context()))
		if sleeps := counts[49] - counts[0]; (sleeps > 10) != asked {
			t.Errorf("asked %v, and the timer thread slept %d times", asked, sleeps)
		}
	}
}
