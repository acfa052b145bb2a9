package doctor

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
)

const (
	anyCPU    = -1
	absentCPU = 1023 // makes any machine refuse real time
)

func TestRefusedTrialMeasuresAnOrdinaryThread(t *testing.T) {
	got, err := runTrial(t.Context(), Options{CPU: absentCPU, Priority: 70, Duration: 20 * time.Millisecond})
	if err != nil || !errors.Is(got.refusal, executor.ErrRealtime) {
		t.Fatalf("error %v, refusal %v", err, got.refusal)
	}
	if w := got.wakeup; w.Realtime || w.Samples != 20 || w.StartDelay.P50 <= 0 {
		t.Errorf("measured %+v", w)
	}
}

func TestExamineRunsTheExecutorInRealTime(t *testing.T) {
	r, err := Examine(t.Context(), Options{CPU: anyCPU, Priority: 70, Duration: 20 * time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	if priority := r.Findings[2]; priority.Status != OK {
		t.Skipf("no real time here: %s", priority.Detail)
	}
	if w := r.Wakeup; !w.Realtime || w.Samples != 20 {
		t.Errorf("measured %+v", w)
	}
}

// Without a start there is no evidence that real time would be granted.
func TestInterruptionBeforeTheStartGivesNoReport(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r, err := Examine(ctx, Options{CPU: absentCPU, Priority: 70, Duration: time.Hour}); err == nil {
		t.Errorf("got a report:\n%s", r)
	}
}
