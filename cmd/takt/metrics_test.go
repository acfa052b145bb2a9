package main

import (
	"io"
	"net"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestRunServesMetrics(t *testing.T) {
	p := newProcess(t, nil, "run", example("autoware"), "--duration", "1h", "--metrics", "127.0.0.1:0").start()
	defer func() { p.interrupt().expect(0, "Interrupted", "") }()
	address, page := p.await("serving metrics at "), ""
	for jobs := regexp.MustCompile(`takt_root_jobs_total{executor="default",root="RearLidarDriver"} [1-9]`); !jobs.MatchString(page); time.Sleep(50 * time.Millisecond) {
		response, err := http.Get(address)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(response.Body)
		if _ = response.Body.Close(); err != nil || response.StatusCode != http.StatusOK {
			t.Fatalf("%s, %v:\n%s", response.Status, err, body)
		}
		page = string(body)
	}
	t.Run("lint", func(t *testing.T) {
		lint := exec.CommandContext(t.Context(), testtool.Path(t, "promtool"), "check", "metrics")
		lint.Stdin = strings.NewReader(page)
		if out, err := lint.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	})
}

func TestATakenPortFailsBeforeTheRun(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	runTakt(t, "run", example("three-timers"), "--metrics", taken.Addr().String()).expect(1, "", "address already in use")
}
