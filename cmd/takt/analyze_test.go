package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnalyzeVerdicts(t *testing.T) {
	runTakt(t, "analyze", example("many-to-many-90")).expect(0, "C     18.000 ms  50.000 ms  51.000 ms     yes", "").
		expect(0, "utilization 88.4%: schedulable", "").expect(0, "grows to 1.020 times", "").expect(0, "may hold two messages", "")
	runTakt(t, "analyze", "--policy", "EDF", example("autoware")).expect(0, "* pessimistic", "").expect(0, "No subscriber can hold two", "")
	runTakt(t, "analyze", example("many-to-many-90"), "--overhead", "2ms").expect(1, "overloaded", "").
		expect(1, "C has no bound", "").expect(1, "45.000 ms for 3 jobs of A", "")
	runTakt(t, "analyze", example("many-to-many-90"), "--jitter", "4001us").expect(1, "not_proven", "").
		expect(1, "A may end 0.001 ms after its deadline", "").expect(1, "12.000 ms blocked by the less urgent callback C", "")
	shallow := tempFile(t, "callbacks: [{name: a, period: 1s, wcet: 1ns, publishes: [x, x]}, {name: b, subscribes: x, depth: 1, wcet: 0s}]")
	runTakt(t, "analyze", shallow).expect(0, "x → b      1      2        NO", "too shallow").expect(0, "a     0.001 ms  0.001 ms", "")
}

func TestAnalyzeJSON(t *testing.T) {
	file := tempFile(t, "callbacks: [{name: a, period: 4ms, wcet: 1ms}, {name: b, period: 5ms, wcet: 5ms}]")
	p := runTakt(t, "analyze", file, "--json").expect(1, "{", "")
	const want = `{"policy":"rm","verdict":"overloaded","utilization":1.25,"headroom":0.666,"lossless":false,"roots":[` +
		`{"name":"a","deadline_ns":4000000,"bound_ns":6000000,"work_ns":1000000,"joins":false,"truncated":false,` +
		`"blocker":{"callback":"b","root":"b","time_ns":5000000},"interferers":[]},` +
		`{"name":"b","deadline_ns":5000000,"bound_ns":null,"work_ns":5000000,"joins":false,"truncated":false,` +
		`"blocker":null,"interferers":[{"root":"a","jobs":2,"time_ns":2000000}]}],"queues":[` +
		`{"callback":"a","topic":null,"depth":10,"needed_depth":2,"may_hold_two":false},` +
		`{"callback":"b","topic":null,"depth":10,"needed_depth":null,"may_hold_two":false}],"paths":[],"gaps":[]}`
	if got := strings.Join(strings.Fields(p.stdout), ""); got != want || !json.Valid([]byte(p.stdout)) {
		t.Errorf("got %s", got)
	}
	runTakt(t, "analyze", "--json", tempFile(t, "callbacks: [{name: a, period: 1s, wcet: 0s}]")).expect(0, `"headroom": null`, "")
}

func TestAnalyzeExports(t *testing.T) {
	dir, file := t.TempDir(), example("many-to-many-50")
	runTakt(t, "analyze", file, "--unfold", "--dot", filepath.Join(dir, "f.dot"), "--nptest", filepath.Join(dir, "m.csv"), "--nptest-from-zero").
		expect(0, "└─ shared → child_a", "")
	for name, want := range map[string]struct {
		lines int
		text  string
	}{"f.dot": {19, "n1 -> n2"}, "m.csv": {13174, "\n1, 1, 0, 0, 0, "}, "m.prec.csv": {8783, "\n1, 1, 1, 2\n"}} {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if lines := strings.Count(string(data), "\n"); err != nil || lines != want.lines || !strings.Contains(string(data), want.text) {
			t.Errorf("%s: %v, %d lines:\n%.300s", name, err, lines, data)
		}
	}
	runTakt(t, "analyze", file, "--dot", filepath.Join(dir, "missing", "f.dot")).expect(1, "schedulable", "cannot write the unfolded graph")
}

func TestAnalyzeRefusesBadInput(t *testing.T) {
	file := tempFile(t, "policy: fifo\ncallbacks: [{name: a, period: 1ms, wcet: 0s}]")
	out := filepath.Join(t.TempDir(), "out")
	runTakt(t, "analyze", file).expect(2, "", `cannot analyse the policy "fifo"`)
	for want, args := range map[string][]string{
		"only rm, dm, edf and fixed": {"--policy", "waitset"},
		"zero or more":               {"--overhead", "-1us"},
		"from zero to a year":        {"--jitter", "9000h"},
		"mix text into the JSON":     {"--json", "--unfold"},
		"need --nptest":              {"--nptest-from-zero"},
		"would overwrite":            {"--dot", file},
		"needs a file":               {"--nptest", "-"},
		"would both write":           {"--nptest", out, "--dot", out + ".csv"},
		"give a shorter duration":    {"--nptest", out, "--nptest-duration", "1h"},
	} {
		runTakt(t, append([]string{"analyze", file, "--policy", "rm"}, args...)...).expect(2, "", want)
	}
}
