package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

const waitingForEver = `
callbacks:
  - {name: a, min_interarrival: 10ms, wcet: 1ms, publishes: x}
  - {name: b, min_interarrival: 10ms, wcet: 1ms, publishes: y}
  - {name: fuse, subscribes: [x, y], join: all, wcet: 1ms}
paths:
  - {name: p, from: a, to: fuse, deadline: 1s}`

func TestAnalyzePrintsPaths(t *testing.T) {
	runTakt(t, "analyze", example("autoware")).expect(0, "100.000 ms waiting in the join PointCloudFusion for a job of RearLidarDriver\n"+
		"  3.500 ms of blocking by a less urgent callback\n  38.640 ms of interference from other jobs and branches\n  17.510 ms of work on the path", "")
	runTakt(t, "analyze", example("brake")).expect(1, "not_proven", "").expect(1, "stop may end 4.500 ms after its deadline", "")
	runTakt(t, "analyze", tempFile(t, waitingForEver)).expect(1, "can wait for ever in the join fuse", "")
}

func TestAnalyzePathsAsJSON(t *testing.T) {
	for file, want := range map[string]string{
		example("brake"): `{"name":"stop","deadline_ns":80000000,"bound_ns":84500000,"reaction_deadline_ns":100000000,"reaction_bound_ns":98000000,` +
			`"proved":false,"truncated":false,"root":"brake","parts":{"waiting_ns":84000000,"wakeup_ns":0,"blocking_ns":0,"interference_ns":0,"work_ns":500000},` +
			`"waits":[{"callback":"obstacles","join":false,"root":"planner","time_ns":26000000},{"callback":"route","join":false,"root":"brake","time_ns":58000000}]}`,
		tempFile(t, waitingForEver): `{"name":"p","deadline_ns":1000000000,"bound_ns":null,"reaction_deadline_ns":null,"reaction_bound_ns":null,` +
			`"proved":false,"truncated":false,"root":"b","parts":null,"waits":[{"callback":"fuse","join":true,"root":"b","time_ns":null}]}`,
	} {
		if got := strings.Join(strings.Fields(runTakt(t, "analyze", file, "--json").stdout), ""); !strings.Contains(got, `"paths":[`+want+"]") {
			t.Errorf("got %s", got)
		}
	}
}

func TestSimPrintsPathDeadlinesAndReactions(t *testing.T) {
	file := tempFile(t, "callbacks: [{name: a, period: 10ms, wcet: 2ms, run_times: [1ms, 2ms]}]\npaths: [{name: p, from: a, to: a, deadline: 1ms}]")
	runTakt(t, "sim", file, "--duration", "40ms").expectRows("PATH DEADLINE MISSED DEADLINE", "p 2 1.000 ms", "p 3 12.000 ms 12.000 ms 12.000 ms 12.000 ms")
	runTakt(t, "compare", file, "--policy", "rm").expectRows("p 1.000 ms LATE 2.000 ms")
}

func TestGapsAreNamed(t *testing.T) {
	const node = "callbacks: [{name: a, period: 10ms, wcet: 1ms}]\n"
	open := tempFile(t, node+"gaps: [{what: b never ran}]")
	runTakt(t, "analyze", open).expect(1, "not_proven", "").expect(1, "  - b never ran", "")
	runTakt(t, "analyze", open, "--json").expect(1, `"b never ran"`, "")
	runTakt(t, "suggest", open).expect(1, "  - b never ran", "")
	runTakt(t, "analyze", tempFile(t, node+"gaps: [{what: b never ran, waived: true}]")).expect(0, "waived gaps", "")
}

func TestSimReplaysWhatSearchFound(t *testing.T) {
	out := filepath.Join(t.TempDir(), "worst.yaml")
	args := []string{"search", example("autoware"), "--for", "hot_path", "--policy", "edf", "--trials", "150", "--duration", "500ms", "--json"}
	p := runTakt(t, append(args, "--out", out)...).expect(0, `"trials": 150`, "takt sim "+out+" --duration 500ms")
	var found struct {
		Cases []struct {
			AsWritten int64 `json:"as_written_ns"`
			Worst     int64 `json:"worst_ns"`
			Bound     int64 `json:"bound_ns"`
		} `json:"cases"`
	}
	testtool.Check(json.Unmarshal([]byte(p.stdout), &found))
	c, replayed := found.Cases[0], runTakt(t, "sim", out, "--duration", "500ms", "--json").result()
	if c.AsWritten > 30e6 || c.Worst < 100e6 || c.Worst > c.Bound || replayed.Policy != "edf" || replayed.Paths[0].Latency["max"] != c.Worst {
		t.Errorf("found %+v, and replayed %+v", c, replayed.Paths)
	}
	testtool.Equal(t, "the same seed", runTakt(t, args...).stdout, p.stdout)
	if other := runTakt(t, append(args, "--seed", "2")...).stdout; strings.Replace(other, `"seed": 2`, `"seed": 1`, 1) == p.stdout {
		t.Error("another seed found the same")
	}
}

func TestSearchFindsAMissThatSimDoesNot(t *testing.T) {
	file := tempFile(t, "callbacks: [{name: a, period: 10ms, deadline: 2ms, wcet: 1ms}, {name: b, period: 20ms, wcet: 5ms}]")
	runTakt(t, "search", file, "--trials", "100").expect(1, "a  response    1.000 ms     6.000 ms  6.000 ms         1.00   2.000 ms  MISSED", "")
	runTakt(t, "search", file, "--trials", "10", "--policy", "fifo", "--for", "b", "--json").expect(0, `"bound_ns": null`, "")
	for want, args := range map[string][]string{
		"no path or root is named": {"--for", "c"}, "needs --for": {"--reaction"}, "at least 1": {"--trials", "0"}, "would overwrite": {"--out", file},
	} {
		runTakt(t, append([]string{"search", file}, args...)...).expect(2, "", want)
	}
}

func TestSuggest(t *testing.T) {
	out := filepath.Join(t.TempDir(), "proved.yaml")
	for file, c := range map[string]struct {
		status int
		text   string
	}{
		example("brake"):    {0, "policy: fixed  # at the top; was rm\n  priority: 2  # in lidar; was 0"},
		example("autoware"): {0, "proved as the file stands"},
		tempFile(t, "callbacks: [{name: a, period: 10ms, deadline: 3ms, wcet: 1ms}, {name: b, period: 20ms, wcet: 6ms}]"): {
			1, "1. have b (6ms) yield at least every 2ms\n  2. shorten b by 4ms, from 6ms to 2ms",
		},
	} {
		runTakt(t, "suggest", file, "--out", out).expect(c.status, c.text, "")
		runTakt(t, "analyze", out).expect(0, ": schedulable", "")
	}
	never := tempFile(t, waitingForEver)
	runTakt(t, "suggest", never, "--out", out).expect(1, "would not be proved if no callback took any time", "is not written")
	runTakt(t, "suggest", never, "--json").expect(1, "\"hopeless_paths\": [\n    \"p\"", "")
}
