package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestDoctorStatusFollowsItsVerdict(t *testing.T) {
	p := newProcess(t, killTimeout(t), "doctor", "--json", "--duration", "20ms", "--rt-priority", "60").start().wait()
	var report struct {
		Verdict  string
		Priority int
		Findings []struct{ Check, Status string }
		Wakeup   struct{ Samples int }
	}
	if err := json.Unmarshal([]byte(p.stdout), &report); err != nil {
		t.Fatalf("%v in\n%s\n%s", err, p.stdout, p.stderr)
	}
	status, known := map[string]int{"fit": 0, "usable": 0, "unfit": 1}[report.Verdict]
	if !known || p.status != status || report.Priority != 60 || report.Wakeup.Samples != 20 || len(report.Findings) == 0 {
		t.Errorf("status %d with\n%s", p.status, p.stdout)
	}
}

func TestDoctorFailsAnAbsentCore(t *testing.T) {
	runTakt(t, "doctor", "--cpu", "60000", "--duration", "5ms").
		expect(1, "CPU 60000 is not on-line", "measuring").expect(1, "Not fit for real time on CPU 60000. Fix: cpus", "")
}

func TestDoctorNamesTheMissingPrivilege(t *testing.T) {
	wrapper := append(killTimeout(t), testtool.Path(t, "prlimit"), "--rtprio=0")
	if os.Geteuid() == 0 {
		wrapper = append(wrapper, testtool.Path(t, "setpriv"), "--bounding-set=-sys_nice", "--inh-caps=-sys_nice")
	}
	p := newProcess(t, wrapper, "doctor", "--json", "--duration", "5ms").start().wait()
	p.expect(1, "the rtprio limit is 0", "").expect(1, "LimitRTPRIO=71", "").expect(1, `"realtime": false`, "")
}

func TestDoctorRefusesBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"now":              "unexpected argument",
		"--cpu -1":         "whole number from 0",
		"--rt-priority 99": "from 1 to 98",
		"--duration 0s":    "more than zero",
	} {
		runTakt(t, append([]string{"doctor"}, strings.Fields(line)...)...).expect(2, "", want)
	}
}
