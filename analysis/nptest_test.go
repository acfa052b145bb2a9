package analysis

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/workload"
)

func TestJobSetFiles(t *testing.T) {
	w := callbacks(t, "slow, period: 20ns, phase: 5ns, jitter: 2ns, wcet: 1ns", "fast, period: 10ns, deadline: 9ns, wcet: 2ns, publishes: [x, y]",
		"plain, subscribes: x, wcet: 3ns", "fuse, subscribes: [y, z], join: all, wcet: 4ns", "never, period: 20ns, phase: 1s, wcet: 0s, publishes: z")
	set, err := NewJobSet(w, JobSetOptions{Options: Options{Overhead: 1}, Duration: 20})
	if err != nil {
		t.Fatal(err)
	}
	const want = `Task ID, Job ID, Arrival min, Arrival max, Cost min, Cost max, Deadline, Priority
2, 1, 0, 0, 3, 3, 9, 1
2, 2, 0, 0, 0, 5, 9, 2
2, 3, 0, 0, 4, 4, 9, 3
2, 4, 10, 10, 3, 3, 19, 4
2, 5, 10, 10, 0, 5, 19, 5
2, 6, 10, 10, 4, 4, 19, 6
1, 7, 5, 7, 2, 2, 25, 7
Predecessor TID, Predecessor JID, Successor TID, Successor JID
2, 1, 2, 2
2, 1, 2, 3
2, 4, 2, 5
2, 4, 2, 6
`
	if got := written(t, set.WriteJobs) + written(t, set.WritePrecedence); got != want {
		t.Errorf("got\n%s", got)
	}
}

// A plain non-preemptive scheduler, as nptest assumes, must make the executor's
// schedule out of the exported rows.
func TestJobSetGivesTheExecutorsResponses(t *testing.T) {
	type row struct{ task, id, release, cost int }
	for seed := range *graphs / 4 {
		s := newSample(policies[seed%len(policies)], seed, 1)
		w := changed(s.Workload, func(c *workload.Callback) { c.Join, c.Jitter, c.Depth, c.YieldEvery, c.Bunching = false, 0, 300, 0, 0 })
		set, err := NewJobSet(w, JobSetOptions{Options: Options{Policy: s.Options.Policy}, Duration: 200})
		if err != nil {
			t.Fatal(err)
		}
		var rows []row
		for _, line := range strings.Split(strings.TrimSpace(written(t, set.WriteJobs)), "\n")[1:] {
			var r row
			if _, err := fmt.Sscanf(line, "%d, %d, %d, %d, %d", &r.task, &r.id, &r.release, new(int), &r.cost); err != nil {
				t.Fatal(err)
			}
			rows = append(rows, r) // in order of priority, and so parents first
		}
		worst := map[int]int{}
		for now := 0; len(rows) > 0; {
			if i := slices.IndexFunc(rows, func(r row) bool { return r.release <= now }); i < 0 {
				now++
			} else {
				now += rows[i].cost
				worst[rows[i].task] = max(worst[rows[i].task], now-rows[i].release)
				rows = slices.Delete(rows, i, i+1)
			}
		}
		run, err := workload.Simulate(t.Context(), w, s.Options.Policy, 200)
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range run.Roots {
			if r.Response.Max() != time.Duration(worst[i+1]) {
				t.Fatalf("seed %d: %s takes %v, and %d in the export of\n%v", seed, r.Name, r.Response.Max(), worst[i+1], s)
			}
		}
	}
}

func TestJobSetLimits(t *testing.T) {
	late := callbacks(t, "a, period: 1ms, phase: 1s, wcet: 0s")
	for _, c := range []struct {
		w        *workload.Workload
		duration time.Duration
		want     string
	}{
		{diamonds(40, 0), 0, "one job of each root unfolds to 3298534883327 runs"},
		{late, time.Hour, "1h0m0s holds 3599000 runs"},
		{late, time.Second, "no root is released within 1s"},
		{late, -1, "negative"},
		{callbacks(t, "a, period: 1h1ns, wcet: 0s", "b, period: 1h, wcet: 0s"), 0, "more than 73 years"},
	} {
		if _, err := NewJobSet(c.w, JobSetOptions{Duration: c.duration}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
