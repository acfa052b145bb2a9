package ddstest

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

// A Process is a peer that ends with its test.
type Process struct {
	cmd   *exec.Cmd
	lines chan string
	ended chan struct{}
}

// Start runs a command. Its standard input stays open as long as this process
// lives, so a peer that watches it does not outlive a test that crashes.
func Start(t testing.TB, command string, args ...string) *Process {
	t.Helper()
	p := &Process{cmd: exec.Command(command, args...), lines: make(chan string, 10000), ended: make(chan struct{})}
	p.cmd.Stderr = os.Stderr
	testtool.Must(p.cmd.StdinPipe())
	out := bufio.NewScanner(testtool.Must(p.cmd.StdoutPipe()))
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		for out.Scan() {
			select {
			case p.lines <- out.Text():
			default:
			}
		}
		_ = p.cmd.Wait()
		close(p.lines)
		close(p.ended)
	}()
	t.Cleanup(func() { p.End(syscall.SIGKILL) })
	return p
}

// Signal sends one, and does not wait.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have ended

// End sends a signal, waits for the process and returns its exit status.
func (p *Process) End(s syscall.Signal) int {
	p.Signal(s)
	<-p.ended
	return p.cmd.ProcessState.ExitCode()
}

// Wait returns the exit status of a process that ends by itself.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	Next(t, p.ended)
	return p.cmd.ProcessState.ExitCode()
}

// Expect reads the output up to a line that starts with prefix, and returns the rest of that line.
func (p *Process) Expect(t testing.TB, prefix string) string {
	t.Helper()
	var seen []string
	for timeout := time.After(testtool.Patience); ; {
		select {
		case line, open := <-p.lines:
			if !open {
				t.Fatalf("%s ended (%v) before printing %q; it printed %q", p.cmd.Path, p.cmd.ProcessState, prefix, seen)
			}
			if rest, ok := strings.CutPrefix(line, prefix); ok {
				return rest
			}
			seen = append(seen, line)
		case <-timeout:
			t.Fatalf("%s did not print %q; it printed %q", p.cmd.Path, prefix, seen)
		}
	}
}
