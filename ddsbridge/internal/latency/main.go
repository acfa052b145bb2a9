// Latency measures the time from a write in another process to the start of the
// callback, on CLOCK_MONOTONIC: first with an idle worker, then with one that a
// less urgent timer keeps busy. DDS stays on loopback.
//
// The sender is this program again. It writes straight to DDS, so the figures
// hold no outbox. With -send it runs alone, to measure another receiver the same way.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ddsbridge/internal/rmw"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/traffic"
)

const (
	topic  = "/latency"
	warmUp = 200 // messages
)

var (
	cpu    = flag.Int("cpu", -1, "run the worker on this core under SCHED_FIFO")
	count  = flag.Int("count", 10000, "messages to measure in each case")
	period = flag.Duration("period", time.Millisecond, "time between messages")
	block  = flag.Duration("block", 500*time.Microsecond, "length of each callback that keeps the worker busy")
	sender = flag.Bool("send", false, "only send: std_msgs/Int64 stamps on "+topic)
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *count < 1 || *period <= 0 || *block <= 0 {
		log.Fatal("-count, -period and -block must be positive")
	}
	if *sender {
		log.Fatal(send())
	}
	fmt.Printf("%-5s %9s %9s %9s %9s %6s\n", "case", "messages", "p50_us", "p99_us", "max_us", "lost")
	for _, name := range []string{"idle", "busy"} {
		delays, lost, err := measure(name == "busy")
		if err != nil {
			log.Fatal(err)
		}
		slices.Sort(delays)
		at := func(percent int) float64 { return float64(delays[(len(delays)-1)*percent/100]) / 1e3 }
		fmt.Printf("%-5s %9d %9.1f %9.1f %9.1f %6d\n", name, len(delays), at(50), at(99), at(100), lost)
	}
}

func monotonic() int64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now)
	return now.Nano()
}

// send returns only with an error.
func send() error {
	report := func(err error) { log.Print(err) }
	network, err := rmw.ReadNetwork(true)
	if err != nil {
		return err
	}
	participant, err := rmw.Join(network, "/")
	if err != nil {
		return err
	}
	node := participant.NewNode(rmw.Config{Name: "sender", Namespace: "/", MaxMessageSize: 64, OnError: report})
	pub, err := rmw.NewPublisher[*std_msgs.Int64](node, topic, cyclone.QoS{Depth: 10},
		rmw.Events{Incompatible: func(policy string) { log.Print("QoS mismatch: ", policy) }, WrongType: report})
	runtime.LockOSThread()
	for next, m := monotonic(), new(std_msgs.Int64); err == nil; err = pub.Write(m) {
		next = max(next+int64(*period), monotonic())
		for wake := unix.NsecToTimespec(next); monotonic() < next; {
			_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &wake, nil)
		}
		m.Data = monotonic()
	}
	return err
}

func measure(busy bool) (delays []int64, lost uint64, err error) {
	options := executor.Options{Policy: executor.Fixed}
	if *cpu >= 0 {
		options.Realtime = &executor.Realtime{CPU: *cpu}
	}
	ex, err := executor.New(options)
	if err != nil {
		return nil, 0, err
	}
	node, err := ddsbridge.NewNode(ex, "receiver", ddsbridge.Options{LocalhostOnly: true})
	if err != nil {
		return nil, 0, err
	}
	defer func() { err = errors.Join(err, node.Close()) }()

	delays = make([]int64, 0, warmUp+*count)
	_, err = ddsbridge.Subscribe(node, "", topic, ddsbridge.QoS{}, func(job executor.Job, m *std_msgs.Int64) {
		if delays = append(delays, monotonic()-m.Data); len(delays) == cap(delays) {
			lost = job.Root.Stats().Dropped // closing drops what arrives after the last sample
			ex.Close()
		}
	}, executor.Priority(2))
	if err == nil && busy {
		// The odd period lets messages meet the callback at every phase. The load is
		// 88%, below the 95% at which Linux throttles real-time threads.
		_, err = ex.NewTimer("load", *block*1137/1000, func(executor.Job) {
			for end := time.Now().Add(*block); time.Now().Before(end); { //nolint:revive // the loop is the load
			}
		}, executor.Priority(1), executor.Depth(1))
	}
	if err != nil {
		return nil, 0, err
	}

	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Duration(cap(delays))**period+20*time.Second)
	defer cancel()
	peer, err := startSender()
	if err != nil {
		return nil, 0, err
	}
	defer func() { _, _ = peer.Process.Kill(), peer.Wait() }()
	if err := ex.Run(ctx); err != nil {
		return nil, 0, err
	}
	if len(delays) < cap(delays) {
		return nil, 0, fmt.Errorf("only %d messages arrived", len(delays))
	}
	return delays[warmUp:], lost + node.Traffic().Endpoints[0].Lost[traffic.InTransit], nil
}

// startSender keeps the sender off the worker's core, where it would wait for the load.
func startSender() (*exec.Cmd, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(self, "-send", "-period", period.String())
	cmd.Stderr, cmd.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var all unix.CPUSet
	if err := unix.SchedGetaffinity(0, &all); err != nil {
		return nil, err
	}
	others := all
	if *cpu >= 0 {
		others.Clear(*cpu)
	}
	if err := unix.SchedSetaffinity(0, &others); err != nil {
		return nil, err
	}
	return cmd, errors.Join(cmd.Start(), unix.SchedSetaffinity(0, &all))
}
