package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// asTakt makes the test binary act as the takt command.
const asTakt = "TAKT_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asTakt) != "" {
		main()
	}
	os.Exit(m.Run())
}

func example(name string) string { return "../../examples/workloads/" + name + ".yaml" }

func tempFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "workload.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// process is takt in a process of its own.
type process struct {
	*exec.Cmd
	t              *testing.T
	out            strings.Builder
	errLines       *bufio.Scanner
	stdout, stderr string
	status         int
}

// newProcess prepares takt, behind the words of a wrapper such as timeout.
func newProcess(t *testing.T, wrapper []string, args ...string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	words := append(append(wrapper, self), args...)
	p := &process{Cmd: exec.CommandContext(ctx, words[0], words[1:]...), t: t}
	// The race detector would otherwise sleep for a second at each exit.
	p.Env, p.Stdout = append(os.Environ(), asTakt+"=1", "GORACE=atexit_sleep_ms=0"), &p.out
	return p
}

func runTakt(t *testing.T, args ...string) *process {
	t.Helper()
	return newProcess(t, nil, args...).start().wait()
}

// killTimeout is the wrapper of a process that may have real-time threads.
func killTimeout(t *testing.T) []string {
	return []string{testtool.Path(t, "timeout"), "-s", "KILL", "60"}
}

func (p *process) start() *process {
	p.t.Helper()
	pipe, err := p.StderrPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		p.t.Fatal(err)
	}
	p.errLines = bufio.NewScanner(pipe)
	return p
}

// await reads standard error up to text, and returns the rest of that line.
func (p *process) await(text string) string {
	p.t.Helper()
	for p.errLines.Scan() {
		p.stderr += p.errLines.Text() + "\n"
		if _, rest, found := strings.Cut(p.errLines.Text(), text); found {
			return rest
		}
	}
	p.t.Fatalf("%v ended without printing %q:\n%s", p.Args[1:], text, p.stderr)
	return ""
}

func (p *process) interrupt() *process {
	p.t.Helper()
	if err := p.Process.Signal(os.Interrupt); err != nil {
		p.t.Fatal(err)
	}
	return p.wait()
}

func (p *process) wait() *process {
	p.t.Helper()
	for p.errLines.Scan() {
		p.stderr += p.errLines.Text() + "\n"
	}
	if err := p.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		p.t.Fatal(err)
	}
	p.stdout, p.status = p.out.String(), p.ProcessState.ExitCode()
	return p
}

// expect checks the status, and that each stream has its text. An empty stdout must be just that.
func (p *process) expect(status int, stdout, stderr string) *process {
	p.t.Helper()
	if p.status != status || !strings.Contains(p.stdout, stdout) || stdout == "" && p.stdout != "" || !strings.Contains(p.stderr, stderr) {
		p.t.Errorf("%v: status %d, want %d\nstdout, which should have %q:\n%s\nstderr, which should have %q:\n%s",
			p.Args[1:], p.status, status, stdout, p.stdout, stderr, p.stderr)
	}
	return p
}

// jsonResult has the promised keys, spelled out apart from the code that writes them.
type jsonResult struct {
	Policy      string `json:"policy"`
	Realtime    *bool  `json:"realtime"`
	Interrupted bool   `json:"interrupted"`
	Roots       []struct {
		Name       string           `json:"name"`
		Jobs       int              `json:"jobs"`
		Misses     int              `json:"deadline_misses"`
		Dropped    int              `json:"dropped"`
		Response   map[string]int64 `json:"response_ns"`
		StartDelay map[string]int64 `json:"start_delay_ns"`
	} `json:"roots"`
	Paths []struct {
		Name    string           `json:"name"`
		Samples int              `json:"samples"`
		Latency map[string]int64 `json:"latency_ns"`
	} `json:"paths"`
}

func (p *process) result() (r jsonResult) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.stdout), &r); err != nil || r.Realtime == nil || r.Paths == nil || len(r.Roots) == 0 {
		p.t.Fatalf("%v: %v in\n%s\n%s", p.Args[1:], err, p.stdout, p.stderr)
	}
	return r
}
