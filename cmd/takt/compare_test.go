package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

// expectRows checks for rows of a table, whatever the widths of its columns.
func (p *process) expectRows(rows ...string) {
	p.t.Helper()
	shown := "\n"
	for line := range strings.Lines(p.stdout) {
		shown += strings.Join(strings.Fields(line), " ") + "\n"
	}
	for _, row := range rows {
		if !strings.Contains(shown, "\n"+row+"\n") {
			p.t.Errorf("%v: no row %q in\n%s%s", p.Args[1:], row, p.stdout, p.stderr)
		}
	}
}

func TestComparePrintsThePoliciesSideBySide(t *testing.T) {
	runTakt(t, "compare", example("many-to-many-90"), "--policy", "rm, EDF", "--policy", "fifo,rm").expect(0, "Simulated 1m0s", "").expectRows(
		"WORST RESPONSE DEADLINE rm edf fifo",
		"A 25.000 ms 20.000 ms 20.000 ms LATE 33.000 ms",
		"C 51.000 ms 50.000 ms 43.000 ms 34.000 ms")
	runTakt(t, "compare", example("autoware"), "--duration", "6s", "--policy", "rm,edf,fifo").expectRows("hot_path 175.000 ms 25.600 ms 25.610 ms 56.110 ms")
}

func TestCompareMarksLostWork(t *testing.T) {
	file := tempFile(t, `callbacks:
  - {name: burst, period: 1s, wcet: 1ms, publishes: [out, out]}
  - {name: sink, subscribes: out, wcet: 1ms, depth: 1}
  - {name: later, period: 1s, phase: 1h, wcet: 0s}
`)
	runTakt(t, "compare", file, "--policy", "rm", "--duration", "3s").expectRows(
		"burst 1000.000 ms DROPS 2.000 ms", "later 1000.000 ms -", "jobs 3", "missed deadlines 0", "dropped releases 0", "dropped messages 3")
}

func TestCompareChoosesThePoliciesThatDiffer(t *testing.T) {
	for keys, want := range map[string]string{
		"":                "rm edf fifo waitset",
		", deadline: 5ms": "rm dm edf fifo waitset",
		", priority: 3":   "rm fixed edf fifo waitset",
	} {
		file, page := tempFile(t, "callbacks:\n  - {name: tick, period: 1s, wcet: 1ms"+keys+"}\n"), filepath.Join(t.TempDir(), "report.html")
		var printed struct{ Results []jsonResult }
		if err := json.Unmarshal([]byte(runTakt(t, "compare", file, "--json", "--report", page).stdout), &printed); err != nil {
			t.Fatal(err)
		}
		var inJSON, inPage []string
		for _, r := range printed.Results {
			inJSON = append(inJSON, r.Policy)
		}
		for _, r := range readReport(t, page) {
			inPage = append(inPage, r.Policy)
		}
		if strings.Join(inJSON, " ") != want || strings.Join(inPage, " ") != want {
			t.Errorf("with %q: printed %v and reported %v, want %s", keys, inJSON, inPage, want)
		}
	}
}

func TestCompareRefusesAnUnknownPolicy(t *testing.T) {
	for _, list := range []string{"rm,lottery", "", "rm,,edf"} {
		runTakt(t, "compare", example("three-timers"), "--policy", list).expect(2, "", "choose one of rm, dm, edf, fixed, fifo, waitset")
	}
}

func TestAnInterruptedComparisonSaysSo(t *testing.T) {
	p := newProcess(t, nil, "compare", example("autoware"), "--duration", "10000h").start()
	p.await("simulating rm")
	p.interrupt().expect(0, "Interrupted: rm got only to", "")
}
