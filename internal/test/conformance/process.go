//go:build unix

package conformance

import (
	"encoding/gob"
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

// Process is a test's handle on a [Peer] in another process. Only the test's
// goroutine may use it.
type Process struct {
	t       testing.TB
	signals Signals
	out     io.Closer
	orders  *gob.Encoder
	answers chan notice
	heard   sync.Map // topic to *testtool.Log[string]
	killed  bool
}

// Signals stop and end a peer.
type Signals interface {
	Freeze()
	Thaw()
	Kill()
}

type child struct{ *os.Process }

func (c child) Freeze() { testtool.Check(c.Signal(syscall.SIGSTOP)) }
func (c child) Thaw()   { _ = c.Signal(syscall.SIGCONT) } // it may be dead already
func (c child) Kill()   { _ = c.Process.Kill() }

// StartPeer starts the test binary as a peer with the given ROS arguments. It
// ends with the test.
func StartPeer(t testing.TB, args ...string) *Process {
	cmd := exec.Command(testtool.Must(os.Executable()), args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), peerVariable+"=1", "GORACE=atexit_sleep_ms=0"), os.Stderr
	in, out := testtool.Must(cmd.StdinPipe()), testtool.Must(cmd.StdoutPipe())
	testtool.Check(cmd.Start())
	return attach(t, child{cmd.Process}, in, out, cmd.Wait)
}

// simulatePeer serves a peer on a goroutine.
func simulatePeer(t testing.TB, peer Peer, signals Signals) *Process {
	orders, in := io.Pipe()
	out, notices := io.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- servePeer(peer, orders, notices) }()
	return attach(t, signals, in, out, func() error { return errors.Join(<-ended, notices.Close()) })
}

func attach(t testing.TB, signals Signals, in io.WriteCloser, out io.ReadCloser, wait func() error) *Process {
	p := &Process{t: t, signals: signals, out: out, orders: gob.NewEncoder(in), answers: make(chan notice, 1)}
	go p.read(gob.NewDecoder(out))
	t.Cleanup(func() {
		signals.Thaw()
		testtool.Check(in.Close())
		defer time.AfterFunc(testtool.Patience, signals.Kill).Stop()
		if err := wait(); err != nil && !p.killed {
			t.Errorf("the peer ended badly: %v", err)
		}
	})
	return p
}

func (p *Process) read(notices *gob.Decoder) {
	defer close(p.answers)
	for {
		var n notice
		if notices.Decode(&n) != nil {
			return
		}
		if n.Topic == "" {
			p.answers <- n
		} else if log, ok := p.heard.Load(n.Topic); ok {
			log.(*testtool.Log[string]).Add(n.Text)
		}
	}
}

func (p *Process) try(o order) (int64, error) {
	p.t.Helper()
	if err := p.orders.Encode(o); err != nil {
		p.t.Fatalf("writing to the peer: %v", err)
	}
	select {
	case n, alive := <-p.answers:
		if !alive {
			p.t.Fatal("the peer has died")
		}
		if n.Failure != "" {
			return 0, errors.New(n.Failure)
		}
		return n.Number, nil
	case <-time.After(testtool.Patience):
		p.t.Fatal("the peer does not answer")
		return 0, nil
	}
}

func (p *Process) do(o order) int64 {
	p.t.Helper()
	number, err := p.try(o)
	if err != nil {
		p.t.Fatalf("the peer failed: %v", err)
	}
	return number
}

// Advertise makes a publisher, and waits until it has matched that many subscriptions.
func (p *Process) Advertise(topic string, qos ros.QoS, readers int) {
	p.t.Helper()
	p.do(order{Verb: advertise, Name: topic, QoS: qos})
	p.awaitCount(countReaders, topic, readers)
}

// Subscribe makes a subscription, waits until it has matched that many
// publishers, and returns what it hears.
func (p *Process) Subscribe(topic string, qos ros.QoS, writers int) *testtool.Log[string] {
	p.t.Helper()
	log := new(testtool.Log[string])
	p.heard.Store(topic, log)
	p.do(order{Verb: subscribe, Name: topic, QoS: qos})
	p.awaitCount(countWriters, topic, writers)
	return log
}

func (p *Process) awaitCount(count verb, topic string, n int) {
	p.t.Helper()
	testtool.Eventually(p.t, "the peer matches on "+topic, func() bool { return p.do(order{Verb: count, Name: topic}) >= int64(n) })
}

// Publish sends a message for each text.
func (p *Process) Publish(topic string, texts ...string) {
	p.t.Helper()
	p.do(order{Verb: publish, Name: topic, Texts: texts})
}

// Flood publishes "0", "1" and so on, thousands a second, until the peer ends.
func (p *Process) Flood(topic string) { p.do(order{Verb: flood, Name: topic}) }

// Serve makes a service that adds.
func (p *Process) Serve(service string) { p.do(order{Verb: serve, Name: service}) }

// Call calls until it gets an answer.
func (p *Process) Call(service string, a, b int64) (sum int64) {
	p.t.Helper()
	testtool.Eventually(p.t, "an answer from "+service, func() bool {
		var err error
		sum, err = p.try(order{Verb: call, Name: service, A: a, B: b})
		return err == nil
	})
	return sum
}

// SetClock publishes a reading of simulated time.
func (p *Process) SetClock(topic string, reading time.Duration) {
	p.do(order{Verb: setClock, Name: topic, A: int64(reading)})
}

// Kill ends the peer with no farewell.
func (p *Process) Kill() {
	p.killed = true
	p.signals.Kill()
	if _, isChild := p.signals.(child); !isChild {
		testtool.Check(p.out.Close())
	}
	for open := true; open; { // until it is dead
		_, open = <-p.answers
	}
}

// Freeze stops the peer, so that it acknowledges nothing.
func (p *Process) Freeze() { p.signals.Freeze() }

// Thaw undoes Freeze.
func (p *Process) Thaw() { p.signals.Thaw() }
