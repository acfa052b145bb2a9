package main

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

// On a manual clock the observed times are exact, and so are the bounds.
func TestTheNodeIsProvedSchedulable(t *testing.T) {
	clock := new(executor.ManualClock)
	ex, err := executor.New(executor.Options{Clock: clock})
	if err != nil {
		t.Fatal(err)
	}
	defer ex.Close()
	capture := workload.NewCapture(ex)
	goals, err := newNode(ex, clock.Advance)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(goals.Post(0), ex.RunFor(time.Second)); err != nil {
		t.Fatal(err)
	}
	snapshot, err := capture.Snapshot()
	if err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	if err := prove(snapshot, &report); err != nil {
		t.Fatal(err)
	}
	// control waits for plan, 4 ms. The others wait for one job of each root.
	// A scan stays in use for a period of the lidar, and until the next is through.
	const want = "steering deadline 100ms  bound 57.1ms\n" +
		"control  deadline 20ms   bound 4.3ms\n" +
		"lidar    deadline 50ms   bound 7.8ms\n" +
		"plan     deadline 200ms  bound 7.8ms\n" +
		"schedulable under rm"
	if !strings.HasPrefix(report.String(), want) {
		t.Errorf("got:\n%s", &report)
	}
}

func TestARealRunWritesAFileThatLoads(t *testing.T) {
	// A busy machine may need longer to run every callback once.
	for d := 50 * time.Millisecond; d < time.Minute; d *= 2 {
		ctx, cancel := context.WithTimeout(t.Context(), d)
		var file strings.Builder
		snapshot, err := observe(ctx, executor.Options{}, &file)
		cancel()
		if err != nil || len(snapshot.Gaps) > 0 {
			t.Logf("after %v: error %v, file:\n%s", d, err, &file)
			continue
		}
		w, err := workload.Read("node.yaml", strings.NewReader(file.String()))
		if err != nil || len(w.Callbacks) != 5 || !strings.Contains(file.String(), "not guaranteed worst cases") {
			t.Errorf("error %v, file:\n%s", err, &file)
		}
		return
	}
	t.Error("no capture was complete")
}
