package fusion_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/rostest"
	"github.com/takt-rt/takt/traffic"
)

type reading = sensor_msgs.Temperature

const ms = time.Millisecond

func at(millis int) *reading {
	return &reading{Header: std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: int32(millis / 1000), Nanosec: uint32(millis%1000) * 1e6}}, Temperature: float64(millis)}
}

// bench fuses the topics a, b and so on.
type bench struct {
	*fusion.Fusion
	node  *ros.Node
	pubs  []*ros.Publisher[*reading]
	sets  [][]int
	flush func()
}

func newBench(t *testing.T, policy fusion.Policy, gaps ...time.Duration) *bench {
	rig := rostest.New(t, executor.Options{})
	return benchOn(rig.Node("fuser"), policy, func() { rig.RunFor(0) }, gaps...)
}

func benchOn(node *ros.Node, policy fusion.Policy, flush func(), gaps ...time.Duration) *bench {
	b := &bench{node: node, flush: flush}
	var inputs []fusion.Input[*reading]
	for i, gap := range gaps {
		topic := string(rune('a' + i))
		inputs, b.pubs = append(inputs, fusion.From[*reading](topic, ros.QoS{})), append(b.pubs, testtool.Must(ros.NewPublisher[*reading](node, topic, ros.QoS{})))
		inputs[i].MinGap = gap
	}
	b.Fusion = testtool.Must(fusion.OfAll(node, "fuse", policy, inputs, func(_ executor.Job, set []*reading) {
		var stamps []int
		for _, m := range set {
			stamps = append(stamps, int(m.Temperature))
		}
		b.sets = append(b.sets, stamps)
	}))
	return b
}

// play publishes words like "a10", and returns the sets so far.
func (b *bench) play(script string) string {
	for word := range strings.FieldsSeq(script) {
		var topic rune
		var millis int
		testtool.Must(fmt.Sscanf(word, "%c%d", &topic, &millis))
		testtool.Check(b.pubs[topic-'a'].Post(at(millis)))
		b.flush()
	}
	return fmt.Sprint(b.sets)
}

func TestSets(t *testing.T) {
	near := fusion.Policy{Slop: 50 * ms}
	for _, c := range []struct {
		name         string
		policy       fusion.Policy
		gap          time.Duration
		script, want string
		unmatched    uint64
	}{
		{"equal stamps", fusion.Policy{}, 0, "a1 a2 a3 b2 b3 b4", "[[2 2] [3 3]]", 1},
		{"equal stamps out of order", fusion.Policy{}, 0, "a2 a1 a0 b1 b2", "[[1 1] [2 2]]", 1},
		{"a stamp that comes twice", fusion.Policy{}, 0, "a1 a1 b1 b1", "[[1 1]]", 1},
		{"the depth", fusion.Policy{Depth: 2}, 0, "a1 a2 a3 b1 b2", "[[2 2]]", 2},
		{"a set waits for what might be closer", near, 0, "a0 b30", "[]", 0},
		{"a later message settles it", near, 0, "a0 b30 a100", "[[0 30]]", 0},
		{"a closer one replaces it", near, 0, "a0 b30 a35 b130", "[[35 30]]", 1},
		{"a known gap settles it at once", near, 100 * ms, "a0 b30", "[[0 30]]", 0},
		{"equal stamps need no waiting", near, 0, "a7 b7", "[[7 7]]", 0},
		{"beyond the slop", near, 100 * ms, "a0 b51 a100", "[[100 51]]", 1},
		{"a source that starts over", near, 100 * ms, "a9000 b0 a10 b100 a110", "[[110 100]]", 3},
		{"one that steps back a little", near, 100 * ms, "a900 a10 a110 a210 b210", "[[210 210]]", 3},
		{"a straggler", near, 100 * ms, "a200 a100 b100 b200", "[[200 200]]", 2},
	} {
		b := newBench(t, c.policy, c.gap, c.gap)
		testtool.Equal(t, c.name, b.play(c.script), c.want)
		testtool.Equal(t, c.name+", unmatched", b.Unmatched(), c.unmatched)
		if !slices.Contains(b.node.Traffic().Discards, traffic.Discard{Name: "fuse", Reason: "unmatched", Count: c.unmatched}) {
			t.Errorf("%s: the node counts %v", c.name, b.node.Traffic().Discards)
		}
	}
}

// message_filters gives 39 sets too.
func TestAFrameThatComesLateCostsOnlyItsOwnSet(t *testing.T) {
	for _, policy := range []fusion.Policy{{Slop: 10 * ms}, {}} {
		b := newBench(t, policy, 0, 0)
		for k := range 47 {
			if k < 40 && k != 15 {
				b.play(fmt.Sprint("a", 100*k))
			}
			if k == 25 {
				b.play("a1500")
			}
			if k >= 7 {
				b.play(fmt.Sprint("b", 100*(k-7)))
			}
		}
		testtool.Equal(t, fmt.Sprintf("sets under %+v", policy), len(b.sets), 39)
	}
}

func TestFourInputsOfMixedTypes(t *testing.T) {
	rig := rostest.New(t, executor.Options{})
	node, header, got := rig.Node("fuser"), at(7).Header, ""
	testtool.Must(fusion.Of4(node, "fuse", fusion.Policy{}, feed(node, "a", at(7)), feed(node, "b", &sensor_msgs.Range{Header: header, Range: 2}),
		feed(node, "c", &sensor_msgs.Image{Header: header, Width: 3}), feed(node, "d", &sensor_msgs.Joy{Header: header, Buttons: []int32{4}}),
		func(_ executor.Job, a *reading, b *sensor_msgs.Range, c *sensor_msgs.Image, d *sensor_msgs.Joy) {
			got += fmt.Sprint(a.Temperature, b.Range, c.Width, d.Buttons)
		}))
	rig.RunFor(0)
	testtool.Equal(t, "the set", got, "7 2 3 [4]")
}

// feed returns an input that will get m.
func feed[M ros.Message[T], T any](node *ros.Node, topic string, m M) fusion.Input[M] {
	latched := ros.QoS{TransientLocal: true}
	testtool.Check(testtool.Must(ros.NewPublisher[M](node, topic, latched)).Post(m))
	return fusion.From[M](topic, latched)
}

func TestEveryMessageIsFusedOnceOrCountedOrAmongTheFewHeld(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		policy := fusion.Policy{Slop: time.Duration(random.IntN(4)) * 10 * ms, Depth: 1 + random.IntN(6)}
		b, now := newBench(t, policy, 0, 0, ms), make([]int, 3)
		const total = 300
		for range total {
			i := random.IntN(3)
			now[i] = max(now[i]+1, slices.Max(now)-30) + random.IntN(5)
			b.play(fmt.Sprintf("%c%d", 'a'+i, now[i]))
		}
		last := []int{-1, -1, -1}
		for _, set := range b.sets {
			if time.Duration(slices.Max(set)-slices.Min(set))*ms > policy.Slop || set[0] <= last[0] || set[1] <= last[1] || set[2] <= last[2] {
				t.Fatalf("seed %d, %+v: the set %v follows %v", seed, policy, set, last)
			}
			last = set
		}
		if held := total - 3*len(b.sets) - int(b.Unmatched()); held < 0 || held > 3*policy.Depth {
			t.Fatalf("seed %d, %+v: %d messages are not accounted for", seed, policy, held)
		}
	}
}

func TestAJumpBackForgetsTheLastLap(t *testing.T) {
	clock := new(executor.ExternalClock)
	ex := testtool.Must(executor.New(executor.Options{Clock: clock}))
	node := testtool.Must(ros.NewNode(ex, "fuser", new(rostest.Network).NewProcess(), ros.Options{}))
	defer func() { testtool.Check(node.Close()) }()
	b := benchOn(node, fusion.Policy{}, func() {
		for ran := true; ran; {
			ran = testtool.Must(ex.Step())
		}
	}, 0, 0)
	clock.Set(time.Second)
	b.play("a5")
	clock.Set(2 * time.Second)
	clock.Set(0)
	clock.Set(ms)
	testtool.Equal(t, "sets", b.play("b5 a6 b6"), "[[6 6]]")
}

func TestFusingDoesNotAllocate(t *testing.T) {
	b, m := newBench(t, fusion.Policy{Slop: ms}, 0, 0), at(0)
	b.Close()
	runs := 0
	testtool.Must(fusion.Of2(b.node, "pair", fusion.Policy{Slop: ms}, fusion.From[*reading]("a", ros.QoS{}), fusion.From[*reading]("b", ros.QoS{}),
		func(executor.Job, *reading, *reading) { runs++ }))
	ex := b.node.Executor()
	testtool.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
		testtool.Check(errors.Join(b.pubs[0].Post(m), b.pubs[1].Post(m), ex.RunFor(0)))
	}), 0)
	testtool.Equal(t, "runs", runs, 101)
}

func TestBadInputIsRefused(t *testing.T) {
	node := rostest.New(t, executor.Options{}).Node("fuser")
	good, bare := fusion.From[*reading]("a", ros.QoS{}), fusion.From[*std_msgs.Bool]("flag", ros.QoS{})
	ignore := func(executor.Job, *reading, *reading) {}
	failure := func(_ *fusion.Fusion, err error) error { return err }
	for cause, err := range map[string]error{
		"no header":       failure(fusion.Of3(node, "f", fusion.Policy{}, good, good, bare, func(executor.Job, *reading, *reading, *std_msgs.Bool) {})),
		"cannot borrow":   failure(fusion.Of2(node, "f", fusion.Policy{}, good, good, ignore, ros.Borrow())),
		"Slop":            failure(fusion.Of2(node, "f", fusion.Policy{Slop: -1}, good, good, ignore)),
		"Depth":           failure(fusion.Of2(node, "f", fusion.Policy{Depth: -1}, good, good, ignore)),
		"From":            failure(fusion.Of2(node, "f", fusion.Policy{}, good, fusion.Input[*reading]{}, ignore)),
		"a b":             failure(fusion.Of2(node, "f", fusion.Policy{}, good, fusion.From[*reading]("a b", ros.QoS{}), ignore)),
		"callback is nil": failure(fusion.Of2(node, "f", fusion.Policy{}, good, good, nil)),
		"two inputs":      failure(fusion.OfAll(node, "f", fusion.Policy{}, nil, func(executor.Job, []*reading) {})),
	} {
		if !errors.Is(err, executor.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want an ErrInvalid that names %s", err, cause)
		}
	}
	if topics := testtool.Must(node.Graph()).Topics; slices.ContainsFunc(topics, func(e ros.GraphEntry) bool { return e.Name == "/a" }) {
		t.Errorf("a failed fusion left a subscription: %v", topics)
	}
}
