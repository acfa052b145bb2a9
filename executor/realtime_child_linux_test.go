package executor_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
)

const childMark = "TAKT_TEST_CHILD"

// inChild runs the calling test again in a process of its own, under a kill
// timeout and behind the given command prefix. It returns true in that process.
// A hung real-time thread cannot be ended from inside.
func inChild(t *testing.T, prefix ...string) bool {
	t.Helper()
	if os.Getenv(childMark) == t.Name() {
		return true
	}
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	self := must(os.Executable())
	if out, err := exec.Command(self, "-test.run=^$").CombinedOutput(); err != nil {
		t.Skipf("this test binary cannot start itself, as under an emulator: %v %s", err, out)
	}
	args := slices.Concat([]string{"-s", "KILL", "120"}, prefix, []string{self, "-test.v", "-test.run=^" + t.Name() + "$"})
	cmd := exec.Command("timeout", args...)
	cmd.Env = append(os.Environ(), childMark+"="+t.Name())
	out, err := cmd.CombinedOutput()
	switch {
	case err != nil:
		t.Fatalf("child process: %v\n%s", err, out)
	case bytes.Contains(out, []byte("--- SKIP")):
		t.Skipf("%s", out)
	case !bytes.Contains(out, []byte("--- PASS: "+t.Name())):
		t.Fatalf("the child process did not run the test:\n%s", out)
	}
	return false
}

func allowedCPUs(tid int) (cpus []int) {
	var set unix.CPUSet
	if unix.SchedGetaffinity(tid, &set) != nil {
		return nil // the thread has ended
	}
	for cpu := range 1024 {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// realtimeCPUs returns n CPUs to take, or skips the test.
func realtimeCPUs(t *testing.T, n int) []int {
	t.Helper()
	cpus := allowedCPUs(0)
	if len(cpus) <= n {
		t.Skipf("needs %d CPUs, and the process has %d", n+1, len(cpus))
	}
	if out, err := exec.Command("timeout", "-s", "KILL", "10", "chrt", "-f", "71", "true").CombinedOutput(); err != nil {
		t.Skipf("needs the right to use SCHED_FIFO: %v %s", err, out)
	}
	return cpus[len(cpus)-n:]
}

func newRealtime(cpu int) *executor.Executor {
	return must(executor.New(executor.Options{Realtime: &executor.Realtime{CPU: cpu}}))
}

// threadIDs lists the process's threads.
func threadIDs() (tids []int) {
	for _, entry := range must(os.ReadDir("/proc/self/task")) {
		tids = append(tids, must(strconv.Atoi(entry.Name())))
	}
	return tids
}

// status returns a field of a thread's status file, as a number.
func status(tid int, field string) int {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/self/task/%d/status", tid))
	_, rest, _ := strings.Cut(string(text), "\n"+field+":")
	var n int
	_, _ = fmt.Sscan(rest, &n) // 0 for a thread that has ended
	return n
}

// threadSettings describes the threads, each distinct setting once.
func threadSettings() string {
	var all []string
	for _, tid := range threadIDs() {
		cpus := allowedCPUs(tid)
		if attr, err := unix.SchedGetAttr(tid, 0); err == nil && cpus != nil {
			all = append(all, fmt.Sprintf("policy %d/%d on %v", attr.Policy, attr.Priority, cpus))
		}
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), "; ")
}

// processSettings describes everything that Run changes and must restore.
func processSettings() string {
	return fmt.Sprintf("%s; GOMAXPROCS %d; locked %d; turns %v", threadSettings(), runtime.GOMAXPROCS(0), status(os.Getpid(), "VmLck"), turns())
}

// turns lists the ordinary threads' time slices in the kernel, which are 0 before Linux 6.12.
func turns() (all []uint64) {
	for _, tid := range threadIDs() {
		if attr, err := unix.SchedGetAttr(tid, 0); err == nil && attr.Policy == unix.SCHED_NORMAL {
			all = append(all, attr.Runtime)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

const runtimeMeasures = executor.MeasureTimeSlice | executor.MeasureCollectorPauses

func needRuntimeMeasures(t *testing.T) {
	t.Helper()
	if lack := rt.RuntimeLack(); lack.Measures != 0 {
		t.Skip(lack.Why)
	}
}

// everySetting returns each way of running a worker, with collections as frequent as Go makes them.
func everySetting(cpu int) (all []executor.Realtime) {
	for i := range 4 {
		all = append(all, executor.Realtime{CPU: cpu, GCHeadroom: -1, ReleaseFromTimerThread: i&1 != 0, NoRuntimeMeasures: i&2 != 0})
	}
	return all
}

// withoutMemoryLocking is a prefix for inChild.
func withoutMemoryLocking() []string {
	prefix := []string{"prlimit", "--memlock=65536"}
	if os.Geteuid() == 0 {
		prefix = append(prefix, "setpriv", "--bounding-set=-ipc_lock", "--inh-caps=-ipc_lock")
	}
	return prefix
}
