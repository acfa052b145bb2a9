//go:build unix

package conformance

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

func (f *fixture[N, M, Req, Resp]) simTime() {
	args := []string{"-p", "use_sim_time:=true", "-r", "/clock:=" + f.space + "/clock"}
	if _, _, err := f.s.NewNode(testtool.Must(executor.New(executor.Options{})), "takt", f.args(args...), ros.Options{}); !errors.Is(err, executor.ErrInvalid) {
		f.Errorf("use_sim_time on the monotonic clock: %v", err)
	}
	f.open(executor.Options{Clock: new(executor.ExternalClock)}, args...)
	timer := testtool.Must(f.ex.NewTimer("tick", time.Millisecond, func(executor.Job) {}, executor.Phase(time.Millisecond)))
	f.run()
	peer := f.peer()
	moveTo := func(reading time.Duration, runs uint64) {
		testtool.Eventually(f, "the clock is heard", func() bool {
			peer.SetClock("clock", reading)
			return f.node.Now().Equal(time.Unix(0, int64(reading))) && timer.Stats().Runs >= runs
		})
		time.Sleep(20 * time.Millisecond) // many periods of real time
		if s := timer.Stats(); s.Received != runs {
			f.Fatalf("at %v the timer has %+v, want %d runs", reading, s, runs)
		}
	}
	moveTo(100*time.Second, 0)
	moveTo(100*time.Second+time.Millisecond, 1)
	moveTo(100*time.Second+4*time.Millisecond, 4)
	moveTo(time.Second, 4)
}

// threads makes endpoints before and during a real-time run, and then looks at
// every thread of the process.
func (f *fixture[N, M, Req, Resp]) threads() {
	const core, priority = 0, 70
	if f.s.Simulate != nil {
		f.Skip("a transport in memory has no threads")
	}
	f.open(executor.Options{Realtime: &executor.Realtime{CPU: core, Priority: priority}})
	e := f.listen("in", lossless)
	var ended testtool.Log[error]
	go func() { ended.Add(f.ex.Run(context.Background())) }()
	defer func() {
		f.ex.Close()
		ended.Await(f, 1)
	}()
	testtool.Eventually(f, "the run starts", func() bool { return f.ex.Mode().Realtime || len(ended.Items()) > 0 })
	if errs := ended.Items(); len(errs) > 0 {
		f.Skipf("no real-time thread here: %v", errs[0])
	}
	pub := f.publisher("out", lossless)
	peer := f.speaker(e, "in")
	far := peer.Subscribe("out", lossless, 1)
	f.awaitMatched(pub.Matched, 1)
	peer.Publish("in", "m")
	f.inCallback(func(job executor.Job) { testtool.Check(pub.Publish(job, f.s.Message("m"))) })
	f.expect(&e.texts, "m")
	f.expect(far, "m")

	if mode := f.ex.Mode(); mode.Missing&executor.MeasureThreadPriorities != 0 {
		f.Errorf("the mode is %v", mode)
	}
	// A thread that has used up its share of a core is ordinary for a moment.
	testtool.Eventually(f, "a receiving and a sending thread are real-time", func() bool {
		own, carriers := 0, 0
		for _, t := range threads() {
			switch {
			case t.priority >= priority && t.cpus == strconv.Itoa(core):
				own++
			case t.priority >= priority && t.name != "takt-governor" || regexp.MustCompile(`^0\b`).MatchString(t.cpus):
				f.Fatalf("thread %+v is as urgent as the worker, or may run on its core", t)
			case t.priority > 0 && t.priority < priority:
				carriers++
			}
		}
		return own >= 1 && own <= 2 && carriers >= 2
	})
	f.ex.Close()
	ended.Await(f, 1)
	testtool.Eventually(f, "all threads are ordinary after the run", func() bool {
		return !slices.ContainsFunc(threads(), func(t thread) bool { return t.priority > 0 })
	})
}

type thread struct {
	name, cpus string
	priority   int // 0 unless it is real-time
}

func threads() (all []thread) {
	for _, dir := range testtool.Must(filepath.Glob("/proc/self/task/*")) {
		status, statusErr := os.ReadFile(dir + "/status")
		stat, statErr := os.ReadFile(dir + "/stat")
		if statusErr != nil || statErr != nil {
			continue // it has ended
		}
		field := func(key string) string {
			return string(regexp.MustCompile(key + `:\s*(.*)`).FindSubmatch(status)[1])
		}
		// In proc(5) the real-time priority is field 40, and the name in brackets field 2.
		priority := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))[40-3]
		all = append(all, thread{field("Name"), field("Cpus_allowed_list"), testtool.Must(strconv.Atoi(priority))})
	}
	return all
}
