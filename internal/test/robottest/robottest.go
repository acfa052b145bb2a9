//go:build unix

// Package robottest checks the example robot as real processes, for each transport's main.
package robottest

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros/transport"
)

const asExample = "TAKT_TEST_AS_EXAMPLE"

// Main is the body of TestMain. The test binary runs again as the program.
func Main(m *testing.M, main func()) {
	if os.Getenv(asExample) != "" {
		main()
		return
	}
	ddstest.Isolate()
	m.Run()
}

// Run runs each case as a subtest. via reaches the program's network.
func Run(t *testing.T, via transport.Transport) {
	t.Setenv(asExample, "1")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	t.Run("TwoProcessesCloseTheLoop", closeTheLoop)
	t.Run("ExitStatus", exitStatus)
	t.Run("TheLastCommandIsZero", func(t *testing.T) { lastCommandIsZero(t, via) })
}

func launch(t *testing.T, args string) *ddstest.Process {
	return ddstest.Start(t, testtool.Must(os.Executable()), strings.Fields("-metrics 127.0.0.1:0 -sensor-metrics 127.0.0.1:0 "+args)...)
}

func scrape(url string) (string, error) {
	resp, err := http.Get(url)
	if err != nil {
		return "", err
	}
	defer func() { _ = resp.Body.Close() }()
	body, err := io.ReadAll(resp.Body)
	return string(body), err
}

func closeTheLoop(t *testing.T) {
	p := launch(t, "--ros-args -r __ns:=/cart")
	urls := map[string]string{}
	for range 2 {
		role, url, _ := strings.Cut(p.Expect(t, "/cart/"), " serves ")
		urls[role] = url
	}
	p.Expect(t, "the wall is 0.") // the cart starts at 3 m, and only commands move it
	for role, root := range map[string]string{"sensor": "drive", "controller": "filter"} {
		jobs := regexp.MustCompile(`takt_root_response_time_seconds_count{.*root="` + root + `"} [1-9]`)
		if text, err := scrape(urls[role]); !jobs.MatchString(text) || !strings.Contains(text, `node="/cart/`+role) {
			t.Errorf("the %s shows no jobs of %s, or no traffic; error %v", role, root, err)
		}
	}
	if status := p.End(syscall.SIGINT); status != 0 {
		t.Errorf("exit status %d", status)
	}
	if _, err := scrape(urls["sensor"]); err == nil {
		t.Error("the sensor outlives the controller")
	}
}

func exitStatus(t *testing.T) {
	for args, want := range map[string]int{
		"-only motor": 2, "sensor": 2, "--ros-args -r": 2, "-metrics nowhere": 1, "-sensor-metrics nowhere": 1,
	} {
		if got := launch(t, args).Wait(t); got != want {
			t.Errorf("%s: exit status %d, want %d", args, got, want)
		}
	}
}
