package conformance

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func build(t *testing.T, tool string, args ...string) {
	t.Helper()
	if out, err := exec.CommandContext(t.Context(), tool, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %s: %v\n%s", tool, strings.Join(args, " "), err, out)
	}
}

// program is another process, and what it has printed.
type program struct {
	t     *testing.T
	cmd   *exec.Cmd
	mu    sync.Mutex
	out   bytes.Buffer
	ended chan struct{}
}

// start runs a program in the rig's namespace. The end of the test interrupts it,
// and it must then end well.
func (r *rig) start(path string, args ...string) *program {
	p := &program{t: r.T, cmd: exec.Command(path, append(args, r.args...)...), ended: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = p, p, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	testtool.Check(p.cmd.Start())
	var outcome error
	go func() {
		defer close(p.ended)
		outcome = p.cmd.Wait()
	}()
	r.Cleanup(func() {
		_ = p.cmd.Process.Signal(os.Interrupt) // it may have ended
		defer time.AfterFunc(testtool.Patience, func() { _ = p.cmd.Process.Kill() }).Stop()
		if <-p.ended; outcome != nil || r.Failed() {
			r.Errorf("%s ended with %v, after:\n%s", path, outcome, p.output())
		}
	})
	return p
}

func (p *program) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(b)
}

func (p *program) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

func (p *program) awaitOutput(want string) {
	p.t.Helper()
	testtool.Eventually(p.t, "the output "+want, func() bool { return strings.Contains(p.output(), want) })
}

func (p *program) awaitExit() {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(3 * testtool.Patience):
		p.t.Fatal("the program does not end")
	}
}
