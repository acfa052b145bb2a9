//go:build linux && cgo

package wire_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/internal/transport/wire/wiretest"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(30 * time.Second); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}

func config(kind traffic.Kind, depth int) wire.Config {
	bell := &seam.Bell{Signal: rt.NewSignal()}
	return wire.Config{Crew: wire.NewCrew(nil, nil), Endpoint: transport.Endpoint{Kind: kind, Name: "/t", InDepth: depth, OutDepth: depth, MaxSize: 1 << 20, Bell: bell}}
}

// looped returns a link that sends to its own inbox, and a function that releases it once.
func looped(t *testing.T, c wire.Config, mode wiretest.Mode, first int64) (*wire.Link, wiretest.Writer, func()) {
	l := testtool.Must(wire.New(c))
	w := testtool.Must(wiretest.Connect(l, l, mode, first))
	release := sync.OnceFunc(func() { l.Release(); w.Free() })
	t.Cleanup(release)
	return l, w, release
}

func send(l *wire.Link, sequence int64, data []byte) *transport.Packet {
	p := l.Loan()
	p.Data, p.ID.Sequence = append(p.Data, data...), sequence
	return l.Send(p)
}

func settled(t *testing.T, l *wire.Link) transport.Counts {
	t.Helper()
	await(t, "an empty outbox", func() bool { return l.Counts().Waiting == 0 })
	return l.Counts()
}

func TestInboxStampsRingsAndDropsItsOldest(t *testing.T) {
	c, clock := config(traffic.Subscription, 2), new(atomic.Int64)
	bell := c.Bell.(*seam.Bell)
	bell.Clock = clock
	l, _, _ := looped(t, c, wiretest.Keep, 0)
	woken := make(chan struct{})
	go func() {
		for !bell.Signal.Knocked() {
			bell.Signal.Rest(rt.Forever)
		}
		close(woken)
	}()
	await(t, "a sleeper", func() bool { return bell.Signal.Words()[1].Load() != 0 })
	for i := range int64(5) {
		clock.Store(100 + i)
		wiretest.Deliver(l, []byte{1, 2, byte(i)}, i, time.Second)
	}
	<-woken
	wiretest.Deliver(l, make([]byte, c.MaxSize+1), 0, 0)
	for i, wantSkipped := range []uint64{3, 0} {
		p, skipped := l.Take()
		if n := int64(3 + i); skipped != wantSkipped || !bytes.Equal(p.Data, []byte{1, 2, byte(n)}) || p.ID.Sequence != n ||
			p.Received != time.Duration(100+n) || p.Lifespan != time.Second {
			t.Errorf("took %+v after %d", p, skipped)
		}
	}
	if counts := l.Counts(); counts.Received != 5 || counts.Lost[traffic.Oversized] != 1 ||
		!strings.Contains(l.Causes()[traffic.Oversized].Error(), "1048577 bytes") {
		t.Errorf("counted %+v, for %v", counts, l.Causes())
	}
}

func TestBlockedWriterDisplacesTheOldestAndCloseCountsTheRest(t *testing.T) {
	l, _, _ := looped(t, config(traffic.Publisher, 3), wiretest.Block, 0)
	var displaced []int64
	for i := range int64(10) {
		if p := send(l, i, nil); p != nil {
			displaced = append(displaced, p.ID.Sequence)
			l.Discard(p)
		}
	}
	for range 8 {
		if l.Loan() == nil {
			t.Fatal("a full outbox has fewer than 8 to lend")
		}
	}
	l.Drain(time.Millisecond, nil) // no time is left to ask
	counts := l.Counts()
	if n := len(displaced); n < 6 || displaced[n-1] != 6 || counts.Lost[traffic.Closed] != uint64(10-n) || counts.Waiting+counts.Sent != 0 {
		t.Errorf("displaced %v, and counted %+v", displaced, counts)
	}
}

func TestBurstsLeaveNoAllocationBehind(t *testing.T) {
	c := config(traffic.Publisher, 3)
	c.BurstDepth, c.BurstBytes = 256, 256<<10
	l, w, _ := looped(t, c, wiretest.Block, 0)
	scan := make([]byte, 4500)
	for range 100 {
		if p := send(l, 0, scan); p != nil {
			l.Discard(p)
		}
	}
	w.Set(wiretest.Keep)
	for range 100 {
		settled(t, l)
		p := l.Loan()
		if cap(p.Data) < len(scan) {
			t.Fatalf("a loan has room for %d bytes", cap(p.Data))
		}
		p.Data = append(p.Data, scan...)
		l.Send(p)
	}
}

func TestALargePacketLeavesTheRoomForBursts(t *testing.T) {
	c := config(traffic.Publisher, 3)
	c.BurstDepth, c.BurstBytes = 256, 256<<10
	l, w, _ := looped(t, c, wiretest.Keep, 0)
	send(l, 0, make([]byte, 300<<10))
	for range 3 {
		settled(t, l)
		w.Set(wiretest.Block)
		for range 200 {
			if send(l, 0, []byte("small")) != nil {
				t.Fatal("one was displaced")
			}
		}
		w.Set(wiretest.Keep)
	}
	testtool.Equal(t, "sent", settled(t, l).Sent, 601)
}

func TestSmallPacketsHaveRoomForABurstAndLargeOnesHaveNot(t *testing.T) {
	c := config(traffic.Publisher, 3)
	c.BurstDepth, c.BurstBytes = 100, 1000
	l, _, _ := looped(t, c, wiretest.Block, 0)
	var sent, displaced uint64
	for _, step := range []struct{ size, times, least, most int }{{10, 100, 100, 100}, {10, 50, 100, 101}, {900, 1, 11, 12}, {900, 9, 4, 4}} {
		for range step.times {
			if p := send(l, 0, make([]byte, step.size)); p != nil {
				displaced++
				l.Discard(p)
			}
			sent++
		}
		if n := l.Counts(); int(n.Waiting) < step.least || int(n.Waiting) > step.most || n.Waiting+n.Lost[traffic.Overflow]+displaced != sent {
			t.Errorf("after %+v, %d are displaced, and the counts are %+v", step, displaced, n)
		}
	}
}

func TestTheEarliestArrivalShowsUntilTheNextTake(t *testing.T) {
	c, clock := config(traffic.Subscription, 1), new(atomic.Int64)
	c.Bell.(*seam.Bell).Clock = clock
	l, _, _ := looped(t, c, wiretest.Keep, 0)
	for i := range int64(3) {
		clock.Store(i)
		wiretest.Deliver(l, nil, 0, 0)
	}
	testtool.Equal(t, "before", fmt.Sprint(l.Earliest()), "0s true")
	l.Take()
	if _, waits := l.Earliest(); waits {
		t.Error("something still waits")
	}
}

func TestALossIsAnnounced(t *testing.T) {
	var changes testtool.Log[bool]
	c := config(traffic.Publisher, 1)
	c.Changed = func() { changes.Add(true) }
	l, _, _ := looped(t, c, wiretest.Fail, 0)
	for n := range 2 {
		send(l, 0, nil)
		changes.Await(t, n+1)
	}
}

func TestDrainSendsWhatWaits(t *testing.T) {
	l, w, _ := looped(t, config(traffic.Publisher, 10), wiretest.Block, 0)
	for range 10 {
		send(l, 0, nil)
	}
	time.Sleep(2 * time.Millisecond)
	go w.Set(wiretest.Keep)
	var left time.Duration
	l.Drain(time.Minute, func(limit time.Duration) bool { left = limit; return false })
	counts := l.Counts()
	testtool.Equal(t, "not acknowledged", counts.Lost[traffic.Closed], 1)
	var long uint64
	for _, n := range counts.Waits.Buckets[11:] { // beyond 1,024 µs
		long += n
	}
	if left <= 0 || counts.Sent != 10 || long != 10 || counts.Waits.Sum < 20*time.Millisecond {
		t.Errorf("%v is left, after %+v", left, counts)
	}
}

func TestMessageExpiresInTheOutbox(t *testing.T) {
	c := config(traffic.Publisher, 1)
	c.QoS.Lifespan = 1
	l, _, _ := looped(t, c, wiretest.Pass, 0)
	send(l, 0, nil)
	testtool.Equal(t, "the counts", settled(t, l), transport.Counts{Lost: [traffic.NumReasons]uint64{traffic.Late: 1}})
}

func TestFailedRequestComesBackAsAnError(t *testing.T) {
	l, _, _ := looped(t, config(traffic.Client, 1), wiretest.Fail, 0)
	send(l, 7, []byte{1})
	testtool.Equal(t, "the counts", settled(t, l), transport.Counts{Lost: [traffic.NumReasons]uint64{traffic.SendFailed: 1}})
	if p, _ := l.Take(); p.ID.Sequence != 7 || p.Data != nil || fmt.Sprint(p.Err) != "the fake refuses" {
		t.Errorf("took %+v", p)
	}
}

func TestResponsesComeUnderTheClientsNumbers(t *testing.T) {
	c := config(traffic.Client, 10)
	c.Renumber = true
	l, w, _ := looped(t, c, wiretest.Keep, 100)
	send(l, 3, nil)
	send(l, 8, nil)
	settled(t, l)
	w.Set(wiretest.Block)
	send(l, 9, nil)
	for _, number := range []int64{101, 101, 55, 56, 57, 100} { // also one twice, and strays
		wiretest.Deliver(l, nil, number, 0)
	}
	w.Set(wiretest.Pass) // this response overtakes the write
	testtool.Equal(t, "late responses", settled(t, l).Lost[traffic.Late], 4)
	for _, want := range []int64{8, 3, 9} {
		p, _ := l.Take()
		testtool.Equal(t, "the sequence", p.ID.Sequence, want)
	}
}

func TestRoundTripDoesNotAllocate(t *testing.T) {
	l, _, _ := looped(t, config(traffic.Publisher, 4), wiretest.Pass, 0)
	data := make([]byte, 100_000)
	l.Lose(traffic.Late, 1, os.ErrClosed)
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
		send(l, 0, data)
		for l.Counts().Waiting > 0 {
			runtime.Gosched()
		}
		p, _ := l.Take()
		l.Free(p)
		l.Causes()
	}), 0)
}

// body is a packet that can be checked against its number alone.
func body(number int64) []byte {
	rng := rand.New(rand.NewPCG(1, uint64(number)))
	return bytes.Repeat(binary.LittleEndian.AppendUint64(nil, rng.Uint64()), rng.IntN(1<<rng.IntN(11)))
}

// Goroutines send, deliver and take, and in half of the rounds go on while the link closes.
func TestEveryPacketIsWholeAndCountedOnce(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 2))
		l, _, release := looped(t, config(traffic.Publisher, 1+rng.IntN(8)), wiretest.Pass, 0)
		const each = 300
		var number, displaced, taken, skipped atomic.Uint64
		var seen sync.Map
		var senders, taker sync.WaitGroup
		var stop atomic.Bool
		for range 3 {
			senders.Go(func() {
				for range each {
					n := int64(number.Add(1))
					if p := send(l, n, body(n)); p != nil {
						displaced.Add(1)
						l.Discard(p)
					}
					runtime.Gosched()
				}
			})
		}
		take := func() bool {
			p, n := l.Take()
			if skipped.Add(n); p == nil {
				return false
			}
			runtime.Gosched()
			if _, twice := seen.LoadOrStore(p.ID.Sequence, true); twice || !bytes.Equal(p.Data, body(p.ID.Sequence)) {
				t.Errorf("seed %d: packet %d is damaged, or came twice", seed, p.ID.Sequence)
			}
			clear(p.Data)
			taken.Add(1)
			l.Free(p)
			return true
		}
		for range 2 {
			taker.Go(func() {
				for take() || !stop.Load() {
					runtime.Gosched()
				}
			})
		}
		for i := range int64(each) {
			wiretest.Deliver(l, body(-1-i), -1-i, 0)
		}
		if seed%2 == 0 {
			senders.Wait()
			l.Drain(time.Minute, func(time.Duration) bool { return true })
		}
		release()
		runtime.GC()
		senders.Wait()
		stop.Store(true)
		taker.Wait()
		take()
		c := l.Counts()
		if c.Waiting != 0 || c.Received != c.Sent+each || taken.Load()+skipped.Load()+displaced.Load()+c.Lost[traffic.Closed] != 4*each {
			t.Fatalf("seed %d: %d taken, %d skipped, %d displaced, and %+v", seed, taken.Load(), skipped.Load(), displaced.Load(), c)
		}
	}
}

// resident says whether the middle of a buffer is in memory.
func resident(data []byte) func() bool {
	page := uintptr(unsafe.Pointer(&data[len(data)/2])) &^ uintptr(os.Getpagesize()-1)
	return func() bool {
		var state byte
		_, _, errno := unix.Syscall(unix.SYS_MINCORE, page, 1, uintptr(unsafe.Pointer(&state)))
		return errno == 0 && state&1 != 0
	}
}

func TestHeldPacketOutlivesTheLinkAndItsMemoryIsReturned(t *testing.T) {
	data := bytes.Repeat([]byte{7}, 1<<20)
	for _, givenBack := range []bool{true, false} {
		c := config(traffic.Subscription, 2)
		c.MaxSize = len(data)
		l := testtool.Must(wire.New(c))
		wiretest.Deliver(l, data, 0, 0)
		wiretest.Deliver(l, data, 0, 0)
		held, _ := l.Take()
		done, _ := l.Take()
		heldStays, doneStays := resident(held.Data), resident(done.Data)
		kept := done.Data // by mistake, which must not crash
		l.Free(done)
		for range 3 { // the last displaces a pinned buffer, which is never given back
			send(l, 0, data[:1000])
		}
		l.Release()
		runtime.GC()
		if doneStays() || !heldStays() || !bytes.Equal(held.Data, data) || kept[len(kept)/2] != 0 {
			t.Error("the close kept a free buffer, or did not keep a held one")
		}
		if givenBack {
			l.Free(held)
		} else {
			l = nil
		}
		await(t, "the packet's memory", func() bool { runtime.GC(); return !heldStays() })
		runtime.KeepAlive(l)
	}
}

func TestServiceKeepsToItsBudgetAndGivesIdleMemoryBack(t *testing.T) {
	l, _, _ := looped(t, config(traffic.Service, 256), wiretest.Keep, 0)
	const fit = 14 // with an eighth to spare each, in 16 MiB
	data := make([]byte, 1<<20)
	for i := range int64(100) {
		wiretest.Deliver(l, data, i, 0)
	}
	var held []*transport.Packet
	var stay []func() bool
	for i := range int64(fit) {
		p, skipped := l.Take()
		if p.ID.Sequence != 100-fit+i || i == 0 && skipped != 100-fit {
			t.Fatalf("took %d after %d, and not the newest %d", p.ID.Sequence, skipped, fit)
		}
		held, stay = append(held, p), append(stay, resident(p.Data))
	}
	wiretest.Deliver(l, data, 100, 0)
	wiretest.Deliver(l, data[:100], 101, 0)
	if p, skipped := l.Take(); p.ID.Sequence != 101 || skipped != 1 || l.Counts().Received != 102 {
		t.Errorf("with the budget taken, took %d after %d", p.ID.Sequence, skipped)
	}
	for _, p := range held {
		l.Free(p)
	}
	await(t, "the idle buffers", func() bool { return !slices.ContainsFunc(stay, func(stays func() bool) bool { return stays() }) })
}

func TestLettersReachTheirFunctions(t *testing.T) {
	got, c := make(chan string), config(traffic.Subscription, 1)
	c.Changed = func() { got <- "changed" }
	c.Incompatible = func(policy string) { got <- "incompatible " + policy }
	c.WrongType = func(err error) { got <- "type " + err.Error() }
	c.Report = func(err error) { got <- err.Error() }
	l, _, _ := looped(t, c, wiretest.Keep, 0)
	for kind, want := range map[int]string{wiretest.Changed: "changed", wiretest.Incompatible: "incompatible x", wiretest.WrongType: "type x", wiretest.Report: "/t: x"} {
		wiretest.Post(l, kind, "x")
		testtool.Equal(t, "the letter", <-got, want)
	}

	for i := range 100 {
		wiretest.Post(l, wiretest.WrongType, fmt.Sprint(i))
	}
	wiretest.Post(l, wiretest.Changed, "")
	accounted, missed := 0, 0
	for letter := <-got; letter != "changed"; letter = <-got {
		n := 1
		if _, err := fmt.Sscanf(letter, "/t: %d more", &n); err == nil {
			missed += n
		}
		accounted += n
	}
	if accounted != 100 || missed == 0 {
		t.Errorf("%d letters are accounted for, %d of them as missed", accounted, missed)
	}
}
