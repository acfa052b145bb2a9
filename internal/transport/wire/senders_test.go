//go:build linux && cgo

package wire_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/internal/transport/wire/wiretest"
	"github.com/takt-rt/takt/traffic"
)

func sendingThreads() (ids []int) {
	for _, dir := range testtool.Must(filepath.Glob("/proc/self/task/*")) {
		if name, _ := os.ReadFile(dir + "/comm"); string(name) == "takt-send\n" {
			ids = append(ids, testtool.Must(strconv.Atoi(filepath.Base(dir))))
		}
	}
	return ids
}

func TestLinksShareThreadsAndABlockedOneHoldsUpNoOther(t *testing.T) {
	const all, blocked, rounds = 300, 20, 5
	descriptors := func() int { return len(testtool.Must(os.ReadDir("/proc/self/fd"))) }
	c, before := config(traffic.Publisher, rounds), descriptors()
	var links []*wire.Link
	var writers []wiretest.Writer
	var releases []func()
	for i := range all {
		mode := wiretest.Keep
		if i%(all/blocked) == 0 {
			mode = wiretest.Block
		}
		l, w, release := looped(t, c, mode, 0)
		links, writers, releases = append(links, l), append(writers, w), append(releases, release)
	}
	await(t, "two threads", func() bool { return len(sendingThreads()) == 2 })
	if n := descriptors() - before; n > 3 { // one eventfd, and Go's poller
		t.Errorf("the links have %d descriptors", n)
	}
	for range rounds {
		for _, l := range links {
			send(l, 0, nil)
		}
	}
	for i, l := range links {
		if i%(all/blocked) != 0 {
			testtool.Equal(t, "sent beside blocked links", settled(t, l).Sent, rounds)
		}
	}
	for i, w := range writers {
		w.Set(wiretest.Keep)
		testtool.Equal(t, "sent in the end", settled(t, links[i]).Sent, rounds)
	}
	await(t, "the spare threads' end", func() bool { return len(sendingThreads()) <= 4 })
	for _, release := range releases {
		release()
	}
	await(t, "every thread's end", func() bool { return len(sendingThreads()) == 0 })
}

// A wake-up that is lost leaves a packet in its outbox for ever.
func TestNoPacketIsLeftWaiting(t *testing.T) {
	c := config(traffic.Publisher, 4)
	a, _, _ := looped(t, c, wiretest.Keep, 0)
	b, _, _ := looped(t, c, wiretest.Keep, 0)
	for n := range uint64(5000) {
		send(a, 0, nil)
		send(b, 0, nil)
		for end := time.Now().Add(testtool.Patience); a.Counts().Sent+b.Counts().Sent < 2*(n+1); runtime.Gosched() {
			if time.Now().After(end) {
				t.Fatalf("round %d: %+v and %+v", n, a.Counts(), b.Counts())
			}
		}
	}
}
