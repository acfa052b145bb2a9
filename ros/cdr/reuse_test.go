package cdr_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/msgtest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
)

func clone(m cdr.Message) cdr.Message {
	return reflect.ValueOf(m).MethodByName("Clone").Call(nil)[0].Interface().(cdr.Message)
}

func TestBorrowReusesAndNeverWritesToData(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var e cdr.Encoder
	var d cdr.Decoder
	for _, kind := range msgtest.All() {
		var inputs [][]byte
		for range 8 {
			inputs = append(inputs, encode(t, msgtest.Random(kind, rng)))
		}
		before := bytes.Join(inputs, nil)
		m, out := msgtest.Zero(kind), []byte(nil)
		pass := func() {
			for _, data := range inputs {
				err := d.Borrow(data, m)
				if err == nil {
					out, err = e.Append(out[:0], m)
				}
				if err != nil || !bytes.Equal(out, data) {
					t.Fatalf("%T: %x came back as %x, %v", m, data, out, err)
				}
			}
		}
		if allocs := testing.AllocsPerRun(1, pass); allocs != 0 {
			t.Errorf("%T: %v allocations in each later pass", m, allocs)
		}
		if err := d.Decode(inputs[0], m); err != nil || !bytes.Equal(bytes.Join(inputs, nil), before) {
			t.Errorf("%T: the data was written to; error %v", m, err)
		}
	}
}

func TestClonedAndDecodedMessagesOutliveTheData(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var d cdr.Decoder
	for _, kind := range msgtest.All() {
		data := encode(t, msgtest.Random(kind, rng))
		want, decoded, borrowed := bytes.Clone(data), msgtest.Zero(kind), msgtest.Zero(kind)
		if d.Decode(data, decoded) != nil || d.Borrow(data, borrowed) != nil {
			t.Fatalf("%T does not decode", kind)
		}
		cloned := clone(borrowed)
		cdr.Poison(borrowed)
		clear(data)
		if err := d.Borrow(encode(t, msgtest.Random(kind, rng)), borrowed); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(encode(t, cloned), want) || !bytes.Equal(encode(t, decoded), want) {
			t.Errorf("%T changed: the clone is %+v, and the decoded one %+v", kind, cloned, decoded)
		}
	}
}

func TestOnlyLongSequencesOfBytesAreTheData(t *testing.T) {
	var d cdr.Decoder
	var m sensor_msgs.PointCloud2
	for _, n := range []int{cdr.LendFrom, 3, cdr.LendFrom - 1, cdr.LendFrom} {
		data := encode(t, &sensor_msgs.PointCloud2{Data: bytes.Repeat([]byte{7}, n), IsDense: true})
		if err := d.Borrow(data, &m); err != nil {
			t.Fatal(err)
		}
		if clear(data); (m.Data[0] == 0) != (n >= cdr.LendFrom) || cap(m.Data) != n {
			t.Errorf("of %d bytes the first is now %d, and an append has room for %d", n, m.Data[0], cap(m.Data))
		}
	}
}

func TestBorrowedStringsAreRealAndTheirTableIsBounded(t *testing.T) {
	var d cdr.Decoder
	var m sensor_msgs.JointState
	counts, data := map[string]int{}, []byte(nil)
	var before, after runtime.MemStats
	for i := range 20_000 {
		if i == 2000 {
			runtime.GC()
			runtime.ReadMemStats(&before)
		}
		data = append(data[:0], encode(t, &sensor_msgs.JointState{Name: []string{[]string{"left", "rght"}[i%2], fmt.Sprintf("%0500d", i)}})...)
		if err := d.Borrow(data, &m); err != nil {
			t.Fatal(err)
		}
		counts[m.Name[0]]++
	}
	runtime.GC()
	runtime.ReadMemStats(&after)
	if grown := int64(after.HeapAlloc - before.HeapAlloc); fmt.Sprint(counts) != "map[left:10000 rght:10000]" || grown > 1<<20 {
		t.Errorf("counted %v, and the heap has grown by %d", counts, grown)
	}
	runtime.KeepAlive(&d)
}

func TestAnErrorDoesNotReachTheNextMessage(t *testing.T) {
	var e cdr.Encoder
	var d cdr.Decoder
	_, bad := e.Append(nil, &tif.Strings{StringValue: "\x00"})
	data, err := e.Append(nil, tif.NewStrings())
	if bad == nil || err != nil || d.Borrow(data[:9], new(tif.Strings)) == nil || d.Borrow(data, new(tif.Strings)) != nil {
		t.Errorf("encoding gave %v and then %v, or decoding kept an error", bad, err)
	}
}

func TestResetZeroesWithoutAllocating(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for _, kind := range msgtest.All() {
		m, r := msgtest.Random(kind, rng), new(cdr.Recycler)
		if allocs := testing.AllocsPerRun(1, func() { r.Reset(m) }); allocs != 0 || !bytes.Equal(encode(t, m), encode(t, msgtest.Zero(kind))) {
			t.Errorf("%T: %v allocations left %+v", m, allocs, m)
		}
	}
}

func TestRecyclerNeverHandsOutAnAssignedSlice(t *testing.T) {
	var r cdr.Recycler
	var m sensor_msgs.Image
	mine, other := []byte("mine"), []byte("else")
	allocs := testing.AllocsPerRun(1, func() {
		m.Data = mine
		r.Reset(&m)
		m.Data = append(m.Data, other...)
		r.Reset(&m)
	})
	if allocs != 0 || string(mine) != "mine" {
		t.Errorf("%v allocations, and the assigned slice holds %q", allocs, mine)
	}
}

func TestPoison(t *testing.T) {
	m := tif.UnboundedSequences{
		ByteValues: make([]byte, 5), Int16Values: []int16{0}, StringValues: []string{"constant"},
		BasicTypesValues: make([]tif.BasicTypes, 1),
	}
	kept := m
	cdr.Poison(&m)
	inner := kept.BasicTypesValues[0]
	if !bytes.Equal(kept.ByteValues, bytes.Repeat([]byte{0xDB}, 5)) || uint16(kept.Int16Values[0]) != 0xDBDB ||
		!strings.HasPrefix(kept.StringValues[0], "POISONED") || !math.IsNaN(inner.Float64Value) || !inner.BoolValue ||
		inner.Uint32Value != 0xDBDBDBDB || m.AlignmentCheck == 0 {
		t.Errorf("got %+v", m)
	}
}
