package executor_test

import (
	"bytes"
	"log"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestAMessageBeyondItsBunchingIsReportedOnce(t *testing.T) {
	r := newRig(t, executor.Options{})
	topic := r.topic("t")
	s := r.subscribe(topic, "s", 0, executor.MinInterarrival(10*ms), executor.Bunching(20*ms))
	for _, at := range []time.Duration{0, 0, 0, 7 * ms, 10 * ms, 20 * ms, 100 * ms, 100 * ms, 100 * ms} {
		check(r.RunFor(at - r.Now()))
		check(topic.Post(0))
	}
	check(r.RunFor(0))
	if len(r.faults) != 1 || r.faults[0].String() != `a message for "s" came 3ms sooner than its MinInterarrival and Bunching allow` {
		t.Errorf("faults %v", r.faults)
	}
	testtool.Equal(t, "early, and runs", [2]uint64{s.Stats().Early, s.Stats().Runs}, [2]uint64{1, 9})
	wantErr(t, errOf(topic.Subscribe("x", func(executor.Job, int) {}, executor.Bunching(0))), executor.ErrInvalid, "needs a MinInterarrival")
}

func TestAReleaseThatOverflowsAfterItsDeadlineIsAMiss(t *testing.T) {
	r := newRig(t, executor.Options{Policy: executor.RM})
	topic := r.topic("t")
	loop := r.timer("loop", ms, 0, nil, executor.Depth(1), executor.Phase(ms))
	lax := r.timer("lax", ms, 0, nil, executor.Depth(1), executor.Phase(ms), executor.Deadline(4*ms))
	sensor := r.subscribe(topic, "sensor", 0, executor.Depth(1), executor.Deadline(2*ms))
	r.once("long", time.Second, func(executor.Job) {
		for _, d := range []time.Duration{ms, 8 * ms, ms} { // the second is displaced too late
			check(topic.Post(0))
			r.clock.Advance(d)
		}
	})
	check(r.RunFor(10 * ms))
	got := [3]uint64{loop.Stats().DeadlineMisses, lax.Stats().DeadlineMisses, sensor.Stats().DeadlineMisses}
	testtool.Equal(t, "misses", got, [3]uint64{9, 6, 1})
	var told uint64
	for _, f := range r.faults {
		if f.Kind == executor.FaultDeadlineMiss {
			told += f.Count
		}
	}
	testtool.Equal(t, "reported", told, 16)
}

func TestTheDefaultPolicyWarnsOfADeadlineThatItIgnores(t *testing.T) {
	for _, c := range []struct {
		policy executor.Policy
		period time.Duration
		warns  bool
	}{{executor.Policy{}, 100 * ms, true}, {executor.Policy{}, 99 * ms, false}, {executor.RM, 100 * ms, false}, {executor.DM, 100 * ms, false}} {
		var logged bytes.Buffer
		log.SetOutput(&logged)
		r := newRig(t, executor.Options{Policy: c.policy})
		r.timer("brake", c.period, 0, nil, executor.Deadline(20*ms))
		r.timer("map", 100*ms, 0, nil)
		check(r.RunFor(0))
		log.SetOutput(os.Stderr)
		testtool.Equal(t, "it warns", strings.Contains(logged.String(), `"brake" has a deadline of 20ms, but can wait for whole jobs of "map"`), c.warns)
	}
}
