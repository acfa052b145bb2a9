package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/cmd/takt/internal/doctor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

var demoTable = regexp.MustCompile(`(?m)^fifo +[1-9].* ms +\d+\nrm +[1-9].* ms +\d+$`)

func TestDemo(t *testing.T) {
	p := newProcess(t, killTimeout(t), "demo", "--duration", "300ms").start().wait().expect(0, "under rm than under fifo", "rm for 300ms").
		expect(0, "hot_path  159.650 ms  175.000 ms  259.650 ms             -     yes", "")
	if !demoTable.MatchString(p.stdout) {
		t.Error(p.stdout)
	}
}

func TestDemoDoesWithoutRealtimeThreads(t *testing.T) {
	oneCPU := append(killTimeout(t), testtool.Path(t, "taskset"), "-c", strconv.Itoa(doctor.DefaultCPU()))
	p := newProcess(t, oneCPU, "demo", "--duration", "300ms").start().wait().expect(0, "Without real-time threads", "real-time scheduling is unavailable")
	if !demoTable.MatchString(p.stdout) {
		t.Error(p.stdout)
	}
}

func TestDemoSaysWhenLoadHidesThePolicies(t *testing.T) {
	w, err := workload.Load(example("autoware"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []demoCase
	for _, policy := range []string{"fifo", "rm"} {
		simulated, err := workload.Simulate(t.Context(), w, policy, 3*time.Second)
		if err != nil {
			t.Fatal(err)
		}
		measured := *simulated
		measured.Realtime = true
		cases = append(cases, demoCase{&measured, simulated})
	}
	if got := demoSummary(cases); got != "The worst hot path was 54% shorter under rm than under fifo." {
		t.Errorf("on a free core: %s", got)
	}
	cases[1].measured.Busy *= 2
	if got := demoSummary(cases); !strings.Contains(got, "Other programs took the core") || !strings.Contains(got, "as simulated, it is 54% shorter") {
		t.Errorf("on a crowded core: %s", got)
	}
}

func TestAnInterruptedDemoPrintsWhatItHas(t *testing.T) {
	// On one CPU it has no real-time threads, so it needs no wrapper between it and the signal.
	p := newProcess(t, []string{testtool.Path(t, "taskset"), "-c", strconv.Itoa(doctor.DefaultCPU())}, "demo", "--duration", "1h").start()
	p.await("fifo for 1h0m0s: ordinary")
	p.interrupt().expect(0, "\nfifo ", "").expect(0, "Interrupted before both runs", "")
}
