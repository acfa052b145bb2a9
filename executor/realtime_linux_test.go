package executor_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestRealtimeTakesTheCoreAndGivesItBack(t *testing.T) {
	if !inChild(t) {
		return
	}
	cpu := realtimeCPUs(t, 1)[0]
	before := processSettings()
	rest := slices.DeleteFunc(allowedCPUs(0), func(c int) bool { return c == cpu })
	ex := newRealtime(cpu)
	var during string
	var mode executor.Mode
	var locked, worker int
	must(ex.After("look", 0, func(executor.Job) {
		release, started := make(chan struct{}), make(chan struct{})
		defer close(release)
		for range 8 { // threads that the worker causes inherit nothing from it
			go func() {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
				started <- struct{}{}
				<-release
			}()
			<-started
		}
		during, mode, worker = threadSettings(), ex.Mode(), unix.Gettid()
		locked = status(worker, "VmLck")
		testtool.Equal(t, "the other threads' turns are short", slices.Max(turns()) <= 100_000, true)
		testtool.Equal(t, "the worker's priority", must(unix.SchedGetAttr(0, 0)).Priority, 70)
	}))
	check(ex.RunToEnd(t.Context()))
	testtool.Equal(t, "threads", during, fmt.Sprintf("policy 0/0 on %v; policy 1/70 on [%d]; policy 1/71 on [%[2]d]", rest, cpu))
	testtool.Equal(t, "mode", mode, executor.Mode{Realtime: true, CPU: cpu, Priority: 70, MemoryLocked: locked > 0, Note: mode.Note, Missing: mode.Missing, Declined: mode.Declined})
	testtool.Equal(t, "the runtime measures that are missing", mode.Missing&^executor.MeasureMemoryLock, executor.Measure(rt.RuntimeLack().Measures))
	testtool.Equal(t, "a note on the memlock limit", strings.Contains(mode.Note, "memlock"), locked == 0)
	testtool.Equal(t, "settings afterwards", processSettings(), before)
	testtool.Equal(t, "mode afterwards", ex.Mode(), executor.Mode{})
	eventually(t, "the worker's thread ends", func() bool { return !slices.Contains(threadIDs(), worker) })
}

func TestRealtimePanicLeavesNoThread(t *testing.T) {
	if !inChild(t) {
		return
	}
	cpu := realtimeCPUs(t, 1)[0]
	before := processSettings()
	for _, fail := range []func(){func() { panic("boom") }, runtime.Goexit} {
		ex := newRealtime(cpu)
		must(ex.NewTimer("faulty", ms, func(executor.Job) { fail() }))
		var p *executor.PanicError
		if err := ex.Run(t.Context()); !errors.As(err, &p) {
			t.Fatalf("Run = %v, want a PanicError", err)
		}
		testtool.Equal(t, "callback", p.Callback, "faulty")
		testtool.Equal(t, "the stack names the test", strings.Contains(string(p.Stack), t.Name()), true)
		testtool.Equal(t, "settings afterwards", processSettings(), before)
	}
}

// refused checks that Run fails with the remedy, runs nothing and changes nothing.
func refused(t *testing.T, settings executor.Realtime, mentions ...string) {
	t.Helper()
	before := processSettings()
	ex := must(executor.New(executor.Options{Realtime: &settings}))
	must(ex.After("never", 0, func(executor.Job) { t.Error("a callback ran") }))
	wantErr(t, ex.RunToEnd(t.Context()), executor.ErrRealtime, mentions...)
	testtool.Equal(t, "settings afterwards", processSettings(), before)
}

func TestRealtimeRefusesAnAbsentCore(t *testing.T) {
	if inChild(t) {
		refused(t, executor.Realtime{CPU: 1000}, "CPU 1000 is absent", "lscpu")
		refused(t, executor.Realtime{CPU: 1 << 20}, "is absent")
	}
}

func TestRealtimeRefusesAProcessOnOneCPU(t *testing.T) {
	cpu := allowedCPUs(0)[0]
	if inChild(t, "taskset", "-c", strconv.Itoa(cpu)) {
		refused(t, executor.Realtime{CPU: cpu}, "no CPU for the process's other threads", "taskset")
	}
}

func TestRealtimeRefusesWithoutThePrivilege(t *testing.T) {
	prefix := []string{"prlimit", "--rtprio=0"}
	if os.Geteuid() == 0 {
		prefix = append(prefix, "setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice")
	}
	if !inChild(t, prefix...) {
		return
	}
	cpus := allowedCPUs(0)
	if len(cpus) < 2 {
		t.Skip("needs 2 CPUs")
	}
	refused(t, executor.Realtime{CPU: cpus[1]}, "not permitted", "rtprio")
}

func TestRealtimeRefusesATakenCore(t *testing.T) {
	if !inChild(t) {
		return
	}
	cpu := realtimeCPUs(t, 1)[0]
	first := newRealtime(cpu)
	stop := start(t, first)
	eventually(t, "the first runs", func() bool { return first.Mode().Realtime })
	wantErr(t, newRealtime(cpu).Run(t.Context()), executor.ErrRealtime, "another executor")
	check(stop())
}

// An isolated core is outside the affinity that a process inherits.
func TestRealtimeTakesACoreOutsideTheInheritedAffinity(t *testing.T) {
	if os.Getenv(childMark) == "" {
		t.Setenv("TAKT_TEST_CPU", strconv.Itoa(realtimeCPUs(t, 1)[0]))
	}
	if !inChild(t, "taskset", "-c", strconv.Itoa(allowedCPUs(0)[0])) {
		return
	}
	cpu, before := must(strconv.Atoi(os.Getenv("TAKT_TEST_CPU"))), processSettings()
	ex := newRealtime(cpu)
	var on []int
	must(ex.After("look", 0, func(executor.Job) { on = allowedCPUs(0) }))
	check(ex.RunToEnd(t.Context()))
	testtool.Equal(t, "the worker's CPUs", fmt.Sprint(on), fmt.Sprint([]int{cpu}))
	testtool.Equal(t, "settings afterwards", processSettings(), before)
}

func TestRealtimeGoesOnWithoutLockedMemory(t *testing.T) {
	if !inChild(t, withoutMemoryLocking()...) {
		return
	}
	var mode executor.Mode
	check(must(executor.New(executor.Options{
		Realtime: &executor.Realtime{CPU: realtimeCPUs(t, 1)[0]}, OnStart: func(m executor.Mode) { mode = m },
	})).RunToEnd(t.Context()))
	if !mode.Realtime || mode.MemoryLocked || !strings.Contains(mode.String(), "memlock limit of 64 KiB") {
		t.Errorf("mode = %v", mode)
	}
}

func TestRealtimeLendsItsPWhenSIGURGIsIgnored(t *testing.T) {
	needRuntimeMeasures(t)
	if !inChild(t) {
		return
	}
	signal.Ignore(unix.SIGURG)
	var mode executor.Mode
	check(must(executor.New(executor.Options{
		Realtime: &executor.Realtime{CPU: realtimeCPUs(t, 1)[0]}, OnStart: func(m executor.Mode) { mode = m },
	})).RunToEnd(t.Context()))
	if !strings.Contains(mode.Note, "do not ignore SIGURG") || mode.Missing&runtimeMeasures != executor.MeasureCollectorPauses {
		t.Errorf("mode = %v", mode)
	}
}

func TestRealtimeExecutorsOnTwoCoresFeedEachOther(t *testing.T) {
	if !inChild(t) {
		return
	}
	cpus, before := realtimeCPUs(t, 2), processSettings()
	a, b := newRealtime(cpus[0]), newRealtime(cpus[1])
	ping, pong := must(executor.NewTopic[int](a, "ping")), must(executor.NewTopic[int](b, "pong"))
	during := make(chan string, 1)
	must(ping.Subscribe("a", func(job executor.Job, n int) { check(pong.Publish(job, n+1)) }))
	must(pong.Subscribe("b", func(job executor.Job, n int) {
		if n < 1000 {
			check(ping.Publish(job, n+1))
		} else {
			during <- threadSettings()
		}
	}))
	stopA, stopB := start(t, a), start(t, b)
	check(ping.Post(0))
	testtool.Equal(t, "real-time threads", strings.Count(receive(t, during), "policy 1/"), 4)
	check(stopA())
	testtool.Equal(t, "real-time threads once one has ended", strings.Count(threadSettings(), "policy 1/"), 2)
	check(stopB())
	testtool.Equal(t, "settings afterwards", processSettings(), before)
}

var garbage []byte

// With a timer thread that is ordinary Go code, this hangs for good: the thread
// waits in the runtime for the worker, which it keeps from running.
func TestRealtimeSurvivesTheGarbageCollector(t *testing.T) {
	if !inChild(t) {
		return
	}
	check(pprof.StartCPUProfile(io.Discard))
	defer pprof.StopCPUProfile()
	for _, settings := range everySetting(realtimeCPUs(t, 1)[0]) {
		ex := must(executor.New(executor.Options{Realtime: &settings, OnFault: func(executor.Fault) {}}))
		cycles := []metrics.Sample{{Name: "/gc/cycles/total:gc-cycles"}}
		metrics.Read(cycles)
		enough := cycles[0].Value.Uint64() + 60
		must(ex.NewTimer("allocate", 100*time.Microsecond, func(executor.Job) { garbage = make([]byte, 80_000) }, watched))
		stop := start(t, ex)
		eventually(t, "many collections", func() bool {
			metrics.Read(cycles)
			return cycles[0].Value.Uint64() > enough
		})
		check(stop())
	}
}

// A thread that waits for a P sleeps in the kernel, so the worker's count of
// voluntary switches tells whether the runtime took its P away.
func TestRealtimeCallbackOutlastsTheRuntimesTimeSlice(t *testing.T) {
	needRuntimeMeasures(t)
	if !inChild(t) {
		return
	}
	debug.SetGCPercent(-1)
	ex := newRealtime(realtimeCPUs(t, 1)[0])
	// A paused virtual machine can cost one slice, so one clean callback of
	// many slices is the proof. Without renewal there is none.
	var switches []int
	must(ex.NewTimer("long", 150*ms, func(executor.Job) {
		var before, after unix.Rusage
		check(unix.Getrusage(unix.RUSAGE_THREAD, &before))
		for end := ex.Now() + 100*ms; ex.Now() < end; {
			runtime.KeepAlive(end)
		}
		check(unix.Getrusage(unix.RUSAGE_THREAD, &after))
		if switches = append(switches, int(after.Nvcsw-before.Nvcsw)); after.Nvcsw == before.Nvcsw {
			ex.Close()
		}
	}, executor.Limit(40)))
	check(ex.RunToEnd(t.Context()))
	if !slices.Contains(switches, 0) {
		t.Errorf("the worker lost its thread in every callback: %v times", switches)
	}
}

// Only an idle P takes what is queued on the worker's.
func TestRealtimeKeepsAPIdleBesideBusyGoroutines(t *testing.T) {
	if !inChild(t) {
		return
	}
	debug.SetGCPercent(-1)
	ex := newRealtime(realtimeCPUs(t, 1)[0])
	before, busy := processSettings(), 0
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	spin := func() {
		for range runtime.GOMAXPROCS(0) + 1 {
			busy++
			go func() {
				for ctx.Err() == nil {
					continue
				}
			}()
		}
	}
	topic, fired := must(executor.NewTopic[int](ex, "t")), make(chan int, 1)
	must(ex.NewTimer("tick", ms, idle))
	must(topic.Subscribe("s", func(executor.Job, int) { time.AfterFunc(ms, func() { fired <- 0 }) }))
	spin()
	stop := start(t, ex)
	eventually(t, "it runs", func() bool { return ex.Mode().Realtime })
	testtool.Equal(t, "an idle P from the start", runtime.GOMAXPROCS(0) > busy+1, true)
	spin()
	eventually(t, "an idle P again", func() bool { return runtime.GOMAXPROCS(0) > busy+1 })
	check(topic.Post(0))
	receive(t, fired)
	cancel()
	check(stop())
	testtool.Equal(t, "settings afterwards", processSettings(), before)
}

func TestRealtimeThreadsStopWakingWhenIdleAndComeBack(t *testing.T) {
	if !inChild(t) {
		return
	}
	ex := newRealtime(realtimeCPUs(t, 1)[0])
	ran := make(chan struct{}, 1)
	timer := must(ex.NewTimer("tick", ms, func(executor.Job) {
		select {
		case ran <- struct{}{}:
		default:
		}
	}))
	stop := start(t, ex)
	receive(t, ran)
	check(timer.Stop())
	wakeups := func() (n int) {
		for _, tid := range threadIDs() {
			if attr, err := unix.SchedGetAttr(tid, 0); err == nil && attr.Policy == unix.SCHED_FIFO {
				n += status(tid, "voluntary_ctxt_switches")
			}
		}
		return n
	}
	eventually(t, "no wake-ups for over a second", func() bool {
		before := wakeups()
		time.Sleep(1200 * ms)
		return before > 0 && wakeups() == before
	})
	runs := timer.Stats().Runs
	check(timer.Start())
	eventually(t, "the timer runs again", func() bool { return timer.Stats().Runs > runs })
	check(stop())
}

func TestGCHeadroomRaisesTheHeapGoalForTheRun(t *testing.T) {
	if !inChild(t) {
		return
	}
	const headroom = 64 << 20
	settings := executor.Realtime{CPU: realtimeCPUs(t, 1)[0], GCHeadroom: headroom}
	slack := func() uint64 {
		runtime.GC()
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		return m.NextGC - m.HeapAlloc
	}
	during := func(asked int) uint64 {
		ex := must(executor.New(executor.Options{Realtime: &executor.Realtime{CPU: settings.CPU, GCHeadroom: asked}}))
		stop := start(t, ex)
		defer func() { check(stop()) }()
		eventually(t, "it runs", func() bool { return ex.Mode().Realtime })
		return slack()
	}
	testtool.Equal(t, "headroom during the run", during(headroom) >= headroom, true)
	testtool.Equal(t, "headroom afterwards", slack() >= headroom/2, false)
	testtool.Equal(t, "headroom by default", during(0) >= headroom/2, true)
	testtool.Equal(t, "headroom when none is asked for", during(-1) >= headroom/2, false)

	debug.SetMemoryLimit(100 << 20)
	testtool.Equal(t, "headroom by default under GOMEMLIMIT", during(0) >= headroom/2, false)
	refused(t, settings, "GOMEMLIMIT")
}
